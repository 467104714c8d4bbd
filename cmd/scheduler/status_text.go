package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

// statusTable is for a terminal of that width, or for a script if it is 0.
func statusTable(statuses []jobs.Status, width int) string {
	if len(statuses) == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString(countTable(statuses, width))
	said := map[string]bool{} // a worker's trouble is a note of every sweep
	for _, s := range statuses {
		for _, f := range s.Failures[:min(len(s.Failures), mostCauses)] {
			fmt.Fprintf(&text, "%s: failed: %s\n", s.Name, describeFailure(f))
		}
		if more := len(s.Failures) - mostCauses; more > 0 {
			fmt.Fprintf(&text, "%s: and %s; --json lists all\n", s.Name, units.Count(more, "other cause"))
		}
		for _, note := range s.Notes {
			if !said[note] {
				said[note] = slices.Contains(s.WorkerNotes, note)
				fmt.Fprintf(&text, "%s: %s\n", s.Name, note)
			}
		}
	}
	return text.String()
}

// countTable makes room on a terminal by leaving out the columns of an idle queue, and by giving a long name a line of its own.
func countTable(statuses []jobs.Status, width int) string {
	idle := width > 0 && !slices.ContainsFunc(statuses, func(s jobs.Status) bool { return s.Running+s.Queued+s.Workers > 0 })
	var counts strings.Builder
	table := tabwriter.NewWriter(&counts, 0, 0, 2, ' ', 0)
	row := func(state, trials, done, running, queued, failed, missing, workers, left string) {
		cells := []string{state, trials, done, running, queued, failed, missing, workers, left}
		if idle {
			cells = []string{state, trials, done, failed, missing}
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	row("STATE", "TRIALS", "DONE", "RUNNING", "QUEUED", "FAILED", "MISSING", "WORKERS", "LEFT")
	names, n := []string{"SWEEP"}, strconv.Itoa
	for _, s := range statuses {
		left := "-"
		if s.SecondsLeft != nil {
			left = units.Seconds(*s.SecondsLeft)
		}
		names = append(names, s.Name)
		row(s.State, n(s.Trials), n(s.Done), n(s.Running), n(s.Queued), n(s.Failed), n(s.Missing), n(s.Workers), left)
	}
	table.Flush()
	lines := strings.Split(counts.String(), "\n")
	room := cli.Widest(names)
	if width > 0 {
		room = max(min(room, width-cli.Widest(lines)-2), len("SWEEP"))
	}
	var text strings.Builder
	for i, name := range names {
		if utf8.RuneCountInString(name) > room {
			text.WriteString(name + "\n")
			name = ""
		}
		fmt.Fprintf(&text, "%-*s  %s\n", room, name, lines[i])
	}
	return text.String()
}
