package figure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
)

// series is one curve, looking the same in every panel.
type series struct {
	signature, label string
	style            chart.Style
	isDrawn          bool
	shift            float64 // sideways, so that error bars over one word do not overlap
}

// curves is a drawing with a curve for each series.
type curves struct {
	drawing
	x        scale // of the panel being drawn
	series   []series
	hasBands bool // among what has been drawn
}

func (d drawing) drawCurves(ctx context.Context) error {
	c := &curves{drawing: d, x: newScale(d.Grid, d.points, d.X, d.XScale)}
	c.styleSeries()
	d.f.Data = d.data(d.measures...)
	if slices.ContainsFunc(d.measures, func(m measure) bool { return c.showsThreshold(m, d.shown) }) {
		if err := d.findThresholds(ctx, slices.Concat(list.Map(d.panels, c.members)...)); err != nil {
			return err
		}
	}
	for _, m := range d.measures {
		c.addPlots(m)
	}
	c.addLegend(c.x.isWords)
	d.f.Caption = d.caption("against " + d.inPhrase(d.X))
	if d.Grid.Lacking(d.shown, d.X) > 0 && !c.x.isWords {
		d.f.Caption += " A level line without markers is a point to which that axis does not apply."
	}
	return nil
}

// addLegend puts the series that were drawn before the references, and the intervals last, as bars or else as bands.
func (c *curves) addLegend(asBars bool) {
	f, intervals := c.f, c.nameIntervals()
	drawn := list.Filter(c.series, func(s series) bool { return s.isDrawn })
	entries := list.Map(drawn, func(s series) chart.Entry { return chart.Entry{Label: cmp.Or(s.label, "Simulation"), Style: s.style} })
	f.Legend = slices.Concat(entries, f.Legend)
	if c.hasBands && asBars {
		f.addEntry(chart.Entry{Label: intervals, Kind: chart.BarEntry})
	} else if c.hasBands {
		f.addEntry(chart.Entry{Label: intervals, Kind: chart.BandEntry})
	}
}

func (c *curves) styleSeries() {
	keys := c.Series
	groups := c.Grid.Partition(c.points, keys...)
	ordered := len(keys) == 1 && c.Grid.IsNumeric(keys[0]) && len(groups) > 3
	if ordered {
		groups = c.Grid.Ascending(c.points, keys[0])
	}
	drawn := groups
	if len(groups) > chart.MaxSeries {
		drawn = sweep.Spread(groups, chart.MaxSeries-2)
		c.f.Notes = append(c.f.Notes, fmt.Sprintf("%d of %d series are drawn.", len(drawn), len(groups)))
	}
	for i, group := range drawn {
		s := series{signature: c.Grid.Signature(group[0], keys...), label: c.Grid.GroupLabel(group[0], keys, false), style: chart.Series(i)}
		if rule := slices.Index(c.Grid.Key("em").Choices, c.Sweep.Points[group[0]].Text("em")); slices.Equal(keys, []string{"em"}) && rule >= 0 {
			s.style = chart.Series(rule) // the same in every sweep
		} else if ordered {
			s.style = chart.OrderedSeries(i, len(drawn))
		}
		if slices.Equal(keys, []string{"em"}) && !slices.ContainsFunc(group, c.startsWrongOrLearns) {
			s.label = "True parameters, no EM"
		}
		switch {
		case c.x.isWords:
			s.style.Width, s.shift = 0, (float64(i)-float64(len(drawn)-1)/2)*min(0.18, 0.7/float64(len(drawn)))
		case c.X != sweep.Time && c.Grid.Lacking(group, c.X) == len(group):
			s.style.Marker = chart.NoMarker
		}
		c.series = append(c.series, s)
	}
}

func (c *curves) startsWrongOrLearns(point int) bool {
	p := c.Sweep.Points[point]
	return p.Text("em") != "off" || grid.LeavesDefault(p, "init_ratio", "prior_init_ratio", "fit_prior", "fit_channel", "signal")
}

// members returns the points of a panel in each series, from left to right.
func (c *curves) members(panel []int) [][]int {
	members := make([][]int, len(c.series))
	for _, group := range c.Grid.Partition(panel, c.Series...) {
		signature := c.Grid.Signature(group[0], c.Series...)
		if i := slices.IndexFunc(c.series, func(s series) bool { return s.signature == signature }); i >= 0 {
			c.x.sort(group)
			members[i] = group
		}
	}
	return members
}

// addPlots gives each panel a plot of m. They share their vertical scale, unless that would flatten one.
func (c *curves) addPlots(m measure) {
	plots := make([]chart.Plot, len(c.panels))
	var allMeasured, allReferences []chart.Curve
	whole := c.x
	defer func() { c.x = whole }()
	for i, panel := range c.panels {
		c.x = whole.narrowedTo(c.Grid.Levels(panel, c.X))
		members := c.members(panel)
		measured, references := c.measured(m, members), c.referenceCurves(m, members)
		if c.showsThreshold(m, panel) {
			references = append(references, c.thresholdLines(members)...)
		}
		plots[i] = c.plot(m, panel, c.x.forCurves(), measured, references)
		if plots[i].Empty == "" {
			allMeasured, allReferences = append(allMeasured, measured...), append(allReferences, references...)
		}
	}
	shared := m.axis(c.YScale, allMeasured, allReferences)
	flattens := slices.ContainsFunc(plots, func(p chart.Plot) bool { return p.Empty == "" && shared.Share(p.Y) < 0.4 })
	for i, plot := range plots {
		if !flattens {
			plot.Y = shared
		}
		c.f.Panels[i].Plots = append(c.f.Panels[i].Plots, plot)
	}
}

// plot holds the curves, or says why a panel has none.
func (c *curves) plot(m measure, panel []int, x chart.Axis, measured, references []chart.Curve) chart.Plot {
	plot := chart.Plot{X: x, Y: m.axis(c.YScale, measured, references), Curves: slices.Concat(measured, references)}
	if !slices.ContainsFunc(measured, hasValues) {
		plot.Empty, plot.Curves = c.whyEmpty(panel), nil
	}
	return plot
}

func hasValues(c chart.Curve) bool { return len(list.Known(c.Y)) > 0 }

// trace returns value along points. One to which x does not apply becomes a level line.
func (c *curves) trace(points []int, style chart.Style, shift float64, value func(int) stats.Interval) []chart.Curve {
	along := chart.Curve{Style: style}
	var level []chart.Curve
	for _, point := range points {
		v := value(point)
		if x := c.x.place(point); !math.IsNaN(x) {
			along.X, along.Y, along.Low, along.High = append(along.X, x+shift), append(along.Y, v.Value), append(along.Low, v.Low), append(along.High, v.High)
		} else {
			level = append(level, levelLine(c.x.forCurves(), style, v))
		}
	}
	return append(level, along)
}

func levelLine(x chart.Axis, style chart.Style, v stats.Interval) chart.Curve {
	style.Marker = chart.NoMarker
	return chart.Curve{Style: style, X: []float64{x.Min, x.Max}, Y: []float64{v.Value, v.Value}, Low: []float64{v.Low, v.Low}, High: []float64{v.High, v.High}}
}

func (c *curves) measured(m measure, members [][]int) (drawn []chart.Curve) {
	for i, points := range members {
		s := &c.series[i]
		own := c.trace(points, s.style, s.shift, m.value)
		drawn, s.isDrawn = append(drawn, own...), s.isDrawn || slices.ContainsFunc(own, hasValues)
	}
	c.hasBands = c.hasBands || slices.ContainsFunc(drawn, func(curve chart.Curve) bool { return len(list.Known(curve.Low)) > 0 })
	return drawn
}

// referenceCurves returns one black line if the series agree on it, and else one in each series' colour.
func (c *curves) referenceCurves(m measure, members [][]int) (drawn []chart.Curve) {
	if m.reference == nil {
		return nil
	}
	value := func(point int) stats.Interval { return stats.Exactly(m.reference.drawn(point)) }
	members = list.Map(members, func(points []int) []int {
		return list.Filter(points, func(i int) bool { return !math.IsNaN(m.reference.drawn(i)) })
	})
	if level := list.Common(list.Map(slices.Concat(members...), m.reference.drawn)); !math.IsNaN(level) && !m.decibels {
		drawn = []chart.Curve{levelLine(c.x.forCurves(), m.reference.Style, stats.Exactly(level))}
	} else if merged, agree := c.mergeByPlace(members, m.reference.drawn); agree {
		drawn = c.trace(merged, m.reference.Style, 0, value)
	} else {
		for i, points := range members {
			drawn = append(drawn, c.trace(points, m.reference.Style.For(c.series[i].style), c.series[i].shift, value)...)
		}
	}
	for i := range drawn {
		if n := len(drawn[i].X); n == 1 || n > 1 && c.x.isWords && c.x.forCurves().Min < drawn[i].X[0] {
			drawn[i] = c.dashesAt(drawn[i])
		}
	}
	if slices.ContainsFunc(drawn, hasValues) {
		c.f.addEntry(m.reference.Entry)
	}
	return drawn
}

// mergeByPlace returns a point for each x, if all points there have the same value.
func (c *curves) mergeByPlace(members [][]int, value func(int) float64) (merged []int, agree bool) {
	all := slices.Concat(members...)
	for _, group := range c.Grid.Partition(all, c.X) {
		if math.IsNaN(list.Common(list.Map(group, value))) || math.IsNaN(c.x.place(group[0])) && len(group) < len(all) {
			return nil, false
		}
		merged = append(merged, group[0])
	}
	// Series on different values of x agree only by default.
	if !slices.ContainsFunc(members, func(points []int) bool { return len(points) == len(merged) }) {
		return nil, false
	}
	c.x.sort(merged)
	return merged, true
}

// dashesAt turns each point of a curve into a short level line.
func (c *curves) dashesAt(curve chart.Curve) chart.Curve {
	axis := c.x.forCurves()
	half := 0.04
	if c.x.isWords {
		half = 0.4 / float64(len(c.x.positions))
	}
	dashes := chart.Curve{Style: curve.Style}
	for i, x := range curve.X {
		dashes.X, dashes.Y = append(dashes.X, axis.Moved(x, -half), axis.Moved(x, half), x), append(dashes.Y, curve.Y[i], curve.Y[i], math.NaN())
	}
	return dashes
}
