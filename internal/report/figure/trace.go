package figure

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

const (
	mostTracedEstimates = 10
	mostMarkedSteps     = 24
)

// Trace plots what stats.TraceTable returns for a trial at p, with the lines broken where a new start begins.
func Trace(p param.Point, data table.Table, learned []string, theoryDB float64) *Figure {
	f := newFigure()
	steps, starts := data.Named("step").Numbers, data.Named("start").Numbers
	x := chart.Axis{Label: "Iteration", Whole: true}.Span(0, float64(len(steps)), 0.05)
	var restarts []float64
	for i := 1; i < len(steps); i++ {
		if starts[i] != starts[i-1] {
			restarts, x.Label = append(restarts, steps[i]-0.5), "Iteration, over all starts"
		}
	}
	line := func(column string, series int, label string) chart.Curve {
		c := chart.Curve{Style: chart.Series(series)}
		if len(steps) > mostMarkedSteps {
			c.Style.Marker = chart.NoMarker
		}
		for i, y := range data.Named(column).Numbers {
			if i > 0 && starts[i] != starts[i-1] {
				c.X, c.Y = append(c.X, steps[i]), append(c.Y, math.NaN())
			}
			if column == "change" && y <= 0 {
				y = math.NaN() // a log axis cannot show it
			}
			c.X, c.Y = append(c.X, steps[i]), append(c.Y, y)
		}
		if hasValues(c) {
			f.addEntry(chart.Entry{Label: label, Style: c.Style})
		}
		return c
	}
	addPanel := func(m measure, level float64, ref chart.Entry, curves ...chart.Curve) {
		var references []chart.Curve
		if !math.IsNaN(level) {
			references = append(references, levelLine(x, ref.Style, stats.Exactly(level)))
		}
		y := m.axis("", curves, references)
		if level >= y.Min && level <= y.Max {
			f.addEntry(ref)
		}
		for _, at := range restarts {
			references = append(references, chart.Curve{Style: chart.Divider, X: []float64{at, at}, Y: []float64{y.Min, y.Max}})
		}
		f.Panels = append(f.Panels, chart.Panel{Plots: []chart.Plot{{X: x, Y: y, Curves: slices.Concat(curves, references)}}})
	}
	addPanel(measure{label: "NMSE (dB)", decibels: true}, unlessPerfect(theoryDB), theoryEntry,
		line("nmse_db", 0, "This trial"), line("reported_nmse_db", 1, "Solver's own estimate"))
	learned = list.Filter(learned, func(name string) bool { return list.Common(data.Named(name+"_est").Numbers) != 0 })
	for _, name := range learned[:min(len(learned), mostTracedEstimates)] {
		addPanel(measure{label: "Learned " + grid.ShortLabel(name)}, grid.Truth(p, name), truthEntry, line(name+"_est", 0, ""))
	}
	addPanel(measure{label: "Relative change in x"}, math.NaN(), chart.Entry{}, line("change", 0, ""))
	if len(restarts) > 0 {
		f.addEntry(chart.Entry{Label: "New start", Style: chart.Divider})
	}
	return f
}
