package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

func (r replayed) text() string {
	var text strings.Builder
	fmt.Fprintf(&text, "trial %s: seed=%d %s\n\n", r.ID, r.Seed, strings.Join(strings.Fields(r.Parameters.Identity()), " "))
	if len(r.Trace) > 0 {
		const keys = 2 // the start and the iteration
		fmt.Fprintln(&text, r.traceTable().Plain(cli.Columns, keys))
	}
	if r.Status == trial.Failed {
		return text.String()
	}
	text.WriteString(r.Status)
	if r.Iterations > 0 {
		fmt.Fprintf(&text, " after %d iterations", r.Iterations)
	}
	fmt.Fprintf(&text, ": NMSE %.2f dB", r.NMSEdB)
	for _, name := range slices.Sorted(maps.Keys(r.Scores)) {
		fmt.Fprintf(&text, ", %s %.4g", name, r.Scores[name])
	}
	text.WriteString("\n")
	if r.Warning != "" {
		fmt.Fprintln(&text, "warning:", r.Warning)
	}
	return text.String()
}

func (r replayed) traceTable() (t table.Table) {
	add := func(name, format string, value func(trial.Step) *float64) {
		c := table.Column{Name: name, FlushRight: true}
		for _, step := range r.Trace {
			cell := "-"
			if x := value(step); x != nil {
				cell = fmt.Sprintf(format, *x)
			}
			c.Texts = append(c.Texts, cell)
		}
		t = append(t, c)
	}
	add("start", "%.0f", func(s trial.Step) *float64 { return new(float64(s.Start)) })
	add("iteration", "%.0f", func(s trial.Step) *float64 { return new(float64(s.Iteration)) })
	add("nmse_db", "%.2f", func(s trial.Step) *float64 { return &s.NMSEdB })
	add("reported_nmse_db", "%.2f", func(s trial.Step) *float64 { return s.ReportedNMSEdB })
	add("change", "%.1e", func(s trial.Step) *float64 { return &s.Change })
	add("damping", "%.2f", func(s trial.Step) *float64 { return s.Damping })
	for _, name := range slices.Sorted(maps.Keys(r.Estimates)) {
		add(name+"_est", "%.5g", func(s trial.Step) *float64 { return new(s.Estimates[name]) })
	}
	return t
}
