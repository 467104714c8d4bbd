package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/chart"
)

// completeTimed gives roles to the free axes of a view against time. Each way to solve is a curve.
// It runs along the numeric settings, such as an iteration limit, or else along the first free number.
func (r *Report) completeTimed(v view, free []string) view {
	numeric := slices.DeleteFunc(slices.Clone(free), func(key string) bool { return !r.isNumeric(key) })
	if v.along = slices.DeleteFunc(slices.Clone(numeric), func(key string) bool { return !isVariant(key) }); len(v.along) == 0 {
		v.along = numeric[:min(len(numeric), 1)]
	}
	free = without(free, v.along...)
	if len(v.Series) == 0 {
		v.Series = r.inFileOrder(slices.DeleteFunc(slices.Clone(free), func(key string) bool { return !isVariant(key) }))
	}
	v.Panels = slices.Concat(v.Panels, r.inFileOrder(without(free, v.Series...)))
	if len(v.Y) == 0 {
		v.Y = []string{"nmse_db"}
	}
	return v
}

// timeFigure draws measures against the mean time of a trial.
func (r *Report) timeFigure(v view, panels [][]int) *figure {
	f, points, time := &figure{Figure: chart.Figure{Panels: make([]chart.Panel, len(panels))}}, slices.Concat(panels...), r.measure(sweep.Time)
	// A curve passes through its points in the sweep's order.
	c := &curves{Report: r, view: v, figure: f, x: scale{place: func(point int) float64 { return float64(point) }}}
	c.styleSeries()
	seconds := func(point *int) float64 { return max(time.value(*point).value, shortestTime) }
	x := chart.Axis{Label: time.label, Log: v.XScale != "linear"}.Span(shortestTime, 1, 0)
	if times := known(collect(points, seconds)); len(times) > 0 {
		x = x.Span(slices.Min(times)/timeMargin, slices.Max(times)*timeMargin, 0)
	}
	measures := r.drawnMeasures(v, v.Y...)
	for _, m := range measures {
		for i, panel := range panels {
			var list []chart.Curve
			for k, members := range c.members(panel) {
				members = slices.DeleteFunc(members, func(point int) bool { return math.IsNaN(seconds(&point)) })
				bars := c.trace(members, c.series[k].style, 0, m.value)[0]
				bars.X, bars.Style.Width = collect(members, seconds), 0
				line := chart.Curve{Style: c.series[k].style, X: bars.X, Y: bars.Y}
				line.Style.Marker = chart.NoMarker
				list, c.series[k].isDrawn, c.hasBands = append(list, line, bars), c.series[k].isDrawn || hasValues(bars), c.hasBands || len(known(bars.Low)) > 0
			}
			plot := chart.Plot{X: x, Y: m.axis(v.YScale, list, nil), Curves: list}
			if !slices.ContainsFunc(list, hasValues) {
				plot.Empty, plot.Curves = r.whyEmpty(panel), nil
			}
			f.Panels[i].Plots = append(f.Panels[i].Plots, plot)
		}
	}
	c.addLegend(r.nameIntervals(f, points, measures), true)
	f.caption = fmt.Sprintf("%s against %s, set-up included, over %s.", sentence(measures), time.meaning, units.Count(len(r.sweep.Seeds), "seed"))
	if len(v.along) > 0 {
		f.Notes = append(f.Notes, "The points of a curve differ in "+strings.Join(collect(v.along, func(key *string) string { return r.inPhrase(*key) }), " and ")+".")
	}
	if !slices.Contains(v.Y, sweep.Time) {
		measures = append(measures, time)
	}
	f.data = r.figureData(v, points, measures)
	return f
}

const (
	shortestTime = 1e-7 // in seconds, since a coarse clock can give 0
	timeMargin   = 1.3
)
