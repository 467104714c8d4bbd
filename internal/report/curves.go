package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/chart"
)

// series is one curve, looking the same in every panel.
type series struct {
	signature, label string
	style            chart.Style
	isDrawn          bool
	shift            float64 // sideways, so that error bars over one word do not overlap
}

// curves draws the pages of one view.
type curves struct {
	*Report
	view   view
	x      scale // of the panel being drawn
	series []series
	figure *figure
	// What has been drawn, for the legend.
	references []chart.Entry
	hasBands   bool
}

func (r *Report) curveFigure(ctx context.Context, v view, panels [][]int) (*figure, error) {
	f, points := &figure{}, slices.Concat(panels...)
	c := &curves{Report: r, view: v, x: r.newScale(v.points, v.X, v.XScale), figure: f}
	c.styleSeries()
	measures := r.drawnMeasures(v, v.Y...)
	f.data = r.figureData(v, points, measures)
	if slices.ContainsFunc(measures, func(m measure) bool { return c.showsThreshold(m, points) }) {
		if err := c.findThresholds(ctx, panels); err != nil {
			return nil, err
		}
	}
	f.Panels = make([]chart.Panel, len(panels))
	for _, m := range measures {
		for i, plot := range c.plots(m, panels) {
			f.Panels[i].Plots = append(f.Panels[i].Plots, plot)
		}
	}
	c.addLegend(r.nameIntervals(f, points, measures), c.x.isWords)
	f.caption = fmt.Sprintf("%s against %s, over %s.", sentence(measures), r.inPhrase(v.X), units.Count(len(r.sweep.Seeds), "seed"))
	if r.lacking(points, v.X) > 0 && !c.x.isWords {
		f.caption += " A level line without markers is a point to which that axis does not apply."
	}
	return f, nil
}

// addLegend lists what has been drawn. Intervals are shown as bars, or else as bands.
func (c *curves) addLegend(intervals string, asBars bool) {
	f := c.figure
	for _, s := range c.series {
		if s.isDrawn {
			f.Legend = append(f.Legend, chart.Entry{Label: cmp.Or(s.label, "Simulation"), Style: s.style})
		}
	}
	for _, e := range c.references {
		f.addEntry(e)
	}
	if c.hasBands && asBars {
		f.addEntry(chart.Entry{Label: intervals, Kind: chart.BarEntry})
	} else if c.hasBands {
		f.addEntry(chart.Entry{Label: intervals, Kind: chart.BandEntry})
	}
}

func (c *curves) styleSeries() {
	keys := c.view.Series
	groups := c.partition(c.view.points, keys...)
	ordered := len(keys) == 1 && c.isNumeric(keys[0]) && len(groups) > 3
	if ordered {
		slices.SortStableFunc(groups, func(a, b []int) int {
			return cmp.Compare(number(c.sweep.Points[a[0]], keys[0]), number(c.sweep.Points[b[0]], keys[0]))
		})
	}
	drawn := groups
	if len(groups) > chart.MaxSeries {
		drawn = sweep.Spread(groups, chart.MaxSeries-2)
		c.figure.Notes = append(c.figure.Notes, fmt.Sprintf("%d of %d series are drawn.", len(drawn), len(groups)))
	}
	for i, group := range drawn {
		s := series{signature: c.signature(group[0], keys...), label: c.groupLabel(group[0], keys, false), style: chart.Series(i)}
		if rule := slices.Index(keyNamed("em").Choices, c.sweep.Points[group[0]].Text("em")); slices.Equal(keys, []string{"em"}) && rule >= 0 {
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
		case c.view.X != sweep.Time && c.lacking(group, c.view.X) == len(group):
			s.style.Marker = chart.NoMarker
		}
		c.series = append(c.series, s)
	}
}

func (r *Report) startsWrongOrLearns(point int) bool {
	p := r.sweep.Points[point]
	return p.Text("em") != "off" || leavesDefault(p, "init_ratio", "prior_init_ratio", "fit_prior", "fit_channel", "signal")
}

// members returns the points of a panel in each series, from left to right.
func (c *curves) members(panel []int) [][]int {
	members := make([][]int, len(c.series))
	for _, group := range c.partition(panel, c.view.Series...) {
		signature := c.signature(group[0], c.view.Series...)
		if i := slices.IndexFunc(c.series, func(s series) bool { return s.signature == signature }); i >= 0 {
			places := make(map[int]float64, len(group))
			for _, point := range group {
				places[point] = c.x.place(point)
			}
			slices.SortFunc(group, func(a, b int) int { return cmp.Compare(places[a], places[b]) })
			members[i] = group
		}
	}
	return members
}

// plots returns a plot of m for each panel. They share their vertical scale, unless that would flatten one.
func (c *curves) plots(m measure, panels [][]int) []chart.Plot {
	plots := make([]chart.Plot, len(panels))
	var allMeasured, allReferences []chart.Curve
	whole := c.x
	defer func() { c.x = whole }()
	for i, panel := range panels {
		c.x = whole.narrowedTo(c.levels(panel, c.view.X))
		members := c.members(panel)
		measured, references := c.measured(m, members), c.referenceCurves(m, members)
		if c.showsThreshold(m, panel) {
			references = append(references, c.thresholdLines(members)...)
		}
		plots[i] = chart.Plot{X: c.x.forCurves(), Y: m.axis(c.view.YScale, measured, references), Curves: slices.Concat(measured, references)}
		if !slices.ContainsFunc(measured, hasValues) {
			plots[i].Empty, plots[i].Curves = c.whyEmpty(panel), nil
			continue
		}
		allMeasured, allReferences = append(allMeasured, measured...), append(allReferences, references...)
	}
	shared := m.axis(c.view.YScale, allMeasured, allReferences)
	if !slices.ContainsFunc(plots, func(p chart.Plot) bool { return p.Empty == "" && shared.Share(p.Y) < 0.4 }) {
		for i := range plots {
			plots[i].Y = shared
		}
	}
	return plots
}

func hasValues(c chart.Curve) bool { return len(known(c.Y)) > 0 }

func (r *Report) whyEmpty(points []int) string {
	switch {
	case !slices.ContainsFunc(points, func(i int) bool { return r.points[i].Stored > 0 }):
		return "No trials yet"
	case !slices.ContainsFunc(points, func(i int) bool { return 2*r.points[i].Failed < r.points[i].Stored }):
		return "Too many trials failed"
	}
	return "Does not apply here"
}

// trace returns value along points. One to which x does not apply becomes a level line.
func (c *curves) trace(points []int, style chart.Style, shift float64, value func(int) interval) []chart.Curve {
	along := chart.Curve{Style: style}
	var level []chart.Curve
	for _, point := range points {
		v := value(point)
		if x := c.x.place(point); !math.IsNaN(x) {
			along.X, along.Y, along.Low, along.High = append(along.X, x+shift), append(along.Y, v.value), append(along.Low, v.low), append(along.High, v.high)
		} else {
			level = append(level, levelLine(c.x.forCurves(), style, v))
		}
	}
	return append(level, along)
}

func levelLine(x chart.Axis, style chart.Style, v interval) chart.Curve {
	style.Marker = chart.NoMarker
	return chart.Curve{Style: style, X: []float64{x.Min, x.Max}, Y: []float64{v.value, v.value}, Low: []float64{v.low, v.low}, High: []float64{v.high, v.high}}
}

func (c *curves) measured(m measure, members [][]int) (list []chart.Curve) {
	for i, points := range members {
		s := &c.series[i]
		own := c.trace(points, s.style, s.shift, m.value)
		list, s.isDrawn = append(list, own...), s.isDrawn || slices.ContainsFunc(own, hasValues)
	}
	c.hasBands = c.hasBands || slices.ContainsFunc(list, func(curve chart.Curve) bool { return len(known(curve.Low)) > 0 })
	return list
}

// referenceCurves returns one black line if the series agree on it, and else one in each series' colour.
func (c *curves) referenceCurves(m measure, members [][]int) (list []chart.Curve) {
	if m.reference == nil {
		return nil
	}
	value := func(point int) interval { return exactly(m.reference.drawn(point)) }
	members = collect(members, func(points *[]int) []int {
		return slices.DeleteFunc(slices.Clone(*points), func(i int) bool { return math.IsNaN(m.reference.drawn(i)) })
	})
	if level := commonValue(collect(slices.Concat(members...), func(i *int) float64 { return m.reference.drawn(*i) })); !math.IsNaN(level) && !m.decibels {
		list = []chart.Curve{levelLine(c.x.forCurves(), m.reference.style, exactly(level))}
	} else if merged, agree := c.mergeByPlace(members, m.reference.drawn); agree {
		list = c.trace(merged, m.reference.style, 0, value)
	} else {
		for i, points := range members {
			list = append(list, c.trace(points, m.reference.style.For(c.series[i].style), c.series[i].shift, value)...)
		}
	}
	for i := range list {
		if n := len(list[i].X); n == 1 || n > 1 && c.x.isWords && c.x.forCurves().Min < list[i].X[0] {
			list[i] = c.dashesAt(list[i])
		}
	}
	if slices.ContainsFunc(list, hasValues) {
		c.references = append(c.references, chart.Entry{Label: m.reference.label, Style: m.reference.style})
	}
	return list
}

// mergeByPlace returns a point for each x, if all points there have the same value.
func (c *curves) mergeByPlace(members [][]int, value func(int) float64) (merged []int, agree bool) {
	all := slices.Concat(members...)
	for _, group := range c.partition(all, c.view.X) {
		if math.IsNaN(commonValue(collect(group, func(i *int) float64 { return value(*i) }))) || math.IsNaN(c.x.place(group[0])) && len(group) < len(all) {
			return nil, false
		}
		merged = append(merged, group[0])
	}
	// Series on different values of x agree only by default.
	if !slices.ContainsFunc(members, func(points []int) bool { return len(points) == len(merged) }) {
		return nil, false
	}
	slices.SortFunc(merged, func(a, b int) int { return cmp.Compare(c.x.place(a), c.x.place(b)) })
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
