package figure

import (
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

const (
	shortestTime = 1e-7 // in seconds, since a coarse clock can give 0
	timeMargin   = 1.3
)

// drawAgainstTime draws the measures against the mean time of a trial.
func (d drawing) drawAgainstTime() {
	// A curve passes through its points in the sweep's order.
	c := &curves{drawing: d, x: scale{place: func(point int) float64 { return float64(point) }}}
	c.styleSeries()
	time := newMeasure(d.Results, sweep.Time)
	seconds := func(point int) float64 { return max(time.value(point).Value, shortestTime) }
	x := chart.Axis{Label: time.label, Log: d.XScale != "linear"}.Span(shortestTime, 1, 0)
	if times := list.Known(list.Map(d.shown, seconds)); len(times) > 0 {
		x = x.Span(slices.Min(times)/timeMargin, slices.Max(times)*timeMargin, 0)
	}
	for i, panel := range d.panels {
		members := c.members(list.Filter(panel, func(point int) bool { return !math.IsNaN(seconds(point)) }))
		for _, m := range d.measures {
			var drawn []chart.Curve
			for k, bars := range c.measured(m, members) {
				bars.X = list.Map(members[k], seconds)
				line := chart.Curve{Style: bars.Style, X: bars.X, Y: bars.Y}
				line.Style.Marker, bars.Style.Width = chart.NoMarker, 0
				drawn = append(drawn, line, bars)
			}
			d.f.Panels[i].Plots = append(d.f.Panels[i].Plots, c.plot(m, panel, x, drawn, nil))
		}
	}
	c.addLegend(true)
	d.f.Caption = d.caption("against " + time.meaning + ", set-up included")
	if len(d.along) > 0 {
		d.f.addNote("The points of a curve differ in " + strings.Join(list.Map(d.along, d.inPhrase), " and ") + ".")
	}
	d.f.Data = d.data(d.measures...)
	if !slices.Contains(d.Y, sweep.Time) {
		d.f.Data = time.appendColumns(d.f.Data, d.shown)
	}
}
