package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
)

// view is a figure with every choice made. Each axis of its points has a role, so that no two
// points share a place and nothing is averaged across points.
type view struct {
	sweep.Figure
	*stats.Results
	points []int
	tied   []string // axes that move together with x or y
	along  []string // axes that change along a curve against time
}

// views returns those of the sweep file, or else some that suit the results.
func views(r *stats.Results) []view {
	if len(r.Sweep.Figures) > 0 {
		return list.Map(r.Sweep.Figures, func(f sweep.Figure) view { return newView(r, f) })
	}
	main := newView(r, sweep.Figure{Name: "nmse"})
	chosen := []view{main}
	add := func(name, x string, y ...string) {
		chosen = append(chosen, newView(r, sweep.Figure{Name: name, X: x, Y: y}))
	}
	var others []string
	for _, name := range list.Without(r.Learned, "noise_variance") {
		hasTruth := slices.ContainsFunc(r.Sweep.Points, func(p param.Point) bool { return !math.IsNaN(grid.Truth(p, name)) })
		if m := main.learnedIn(name); m != "" && hasTruth {
			others = append(others, m)
		}
	}
	if len(others) > 0 {
		add("learned", "", others[:min(len(others), 3)]...)
	}
	for _, name := range []string{"quality", "errors"} {
		if scores := list.Filter(r.Scores, func(s instance.Score) bool { return s.Quality == (name == "quality") }); len(scores) > 0 {
			add(name, "", list.Map(scores, func(s instance.Score) string { return s.Name })...)
		}
	}
	if slices.Contains(r.Sweep.Axes, "method") {
		add("time", sweep.Time)
	}
	if x, y := main.mapAxes(); y != "" {
		add("success_map", x, y)
	} else if main.X != "" && hasTransition(r) {
		add("success", "", "success_rate")
	}
	return chosen
}

func hasTransition(r *stats.Results) bool {
	rates := list.Known(list.Map(r.Grid.All(), r.Value("success_rate")))
	return len(r.Sweep.Seeds) > 1 && len(rates) > 0 && slices.Min(rates) < 0.5 && slices.Max(rates) >= 0.5
}

// mapAxes returns two numeric axes that every point has and that vary on their own, if there are two.
// M/N goes across.
func (v view) mapAxes() (x, y string) {
	axes := list.Without(v.varying(), v.tied...)
	keys := slices.DeleteFunc(v.Grid.ByMerit(v.points, axes), func(key string) bool {
		return !v.Grid.IsNumeric(key) || v.Grid.Lacking(v.points, key) > 0 || v.count(list.Without(axes, key)...) == len(v.points)
	})
	if len(keys) < 2 {
		return "", ""
	}
	if isSampling(keys[1]) {
		return keys[1], keys[0]
	}
	return keys[0], keys[1]
}

// samples reports whether key changes the number of measurements and nothing else moves with it,
// so that one threshold holds all along it.
func (v view) samples(key string) bool {
	return isSampling(key) && len(list.Without(v.tied, "oversampling", "m")) == 0
}

func isSampling(key string) bool { return key == "oversampling" || key == "m" }

// newView makes the choices that f leaves open.
func newView(r *stats.Results, f sweep.Figure) view {
	v := view{Figure: f, Results: r}
	v.points = list.Filter(r.Grid.All(), func(i int) bool {
		return f.Selects(r.Sweep.Points[i]) && (!f.IsMap() || sweep.Value(r.Sweep.Points[i], f.Y[0]) != nil)
	})
	taken := slices.Concat([]string{f.X}, f.Y, f.Series, f.Panels)
	free := v.Grid.ByMerit(v.points, list.Without(v.varying(), taken...))
	switch {
	case v.X == sweep.Time:
		return v.completeTimed(free)
	case v.X != "":
	case len(free) > 0:
		v.X, free = free[0], free[1:]
	case f.IsMap():
		v.X = list.Without([]string{"oversampling", "n"}, f.Y[0])[0]
		v.Panels = list.Without(v.Panels, v.X)
	}
	for _, key := range free {
		if v.isTied(key, list.Without(slices.Concat(free, taken, []string{v.X}), append(v.tied, key)...)) {
			v.tied = append(v.tied, key)
		}
	}
	free = list.Without(free, v.tied...)
	if given := slices.Concat(f.Series, f.Panels); len(given) > 0 {
		groups := v.count(given...)
		free = slices.DeleteFunc(free, func(key string) bool { return v.count(append(given, key)...) == groups })
	}
	if len(v.Series) == 0 && !f.IsMap() && v.X != "" {
		v.Series = v.chooseSeries(free)
	}
	v.Panels = slices.Concat(v.Panels, v.inFileOrder(list.Without(free, v.Series...)))
	if v.X == "" {
		v.Panels, v.Series = slices.Concat(v.Panels, v.Series), nil
	}
	if f.IsMap() {
		v.Color = cmp.Or(v.Color, "success_rate")
	} else if len(v.Y) == 0 {
		v.Y = list.Without([]string{"nmse_db", v.learnedIn("noise_variance")}, "")
	}
	return v
}

// completeTimed gives roles to the free axes of a view against time. Each way to solve is a curve.
// It runs along the numeric settings, such as an iteration limit, or else along the first free number.
func (v view) completeTimed(free []string) view {
	numeric := list.Filter(free, v.Grid.IsNumeric)
	v.along = list.Filter(numeric, grid.IsVariant)
	if len(v.along) == 0 {
		v.along = numeric[:min(len(numeric), 1)]
	}
	free = list.Without(free, v.along...)
	if len(v.Series) == 0 {
		v.Series = v.inFileOrder(list.Filter(free, grid.IsVariant))
	}
	v.Panels = slices.Concat(v.Panels, v.inFileOrder(list.Without(free, v.Series...)))
	if len(v.Y) == 0 {
		v.Y = []string{"nmse_db"}
	}
	return v
}

func (v view) inFileOrder(keys []string) []string {
	return list.Filter(v.Sweep.Axes, func(key string) bool { return slices.Contains(keys, key) })
}

// isTied reports whether a numeric key needs no role of its own: it moves in step with x or y, or
// is another spelling of one of the other keys.
func (v view) isTied(key string, others []string) bool {
	if !v.Grid.IsNumeric(key) {
		return false
	}
	if slices.Contains(others, sweep.OtherSpelling(key)) && sweep.OtherSpelling(key) != "" && v.count(others...) == len(v.points) {
		return true
	}
	if v.X != "" && !v.Grid.IsNumeric(v.X) && v.Grid.Follows(v.points, key, v.X) {
		return true
	}
	own := v.count(key)
	return slices.ContainsFunc(append([]string{v.X}, v.Y...), func(axis string) bool {
		return v.count(axis) == own && v.count(axis, key) == own
	})
}

// chooseSeries prefers to compare solver variants, then models, within a panel.
func (v view) chooseSeries(free []string) []string {
	if len(free) == 0 {
		return nil
	}
	rank := func(key string) (rank int) {
		for i, drawback := range []bool{!grid.IsVariant(key), v.Grid.IsNumeric(key), v.Grid.Lacking(v.points, key) > 0, v.count(key) > chart.MaxSeries} {
			if drawback {
				rank += 1 << i
			}
		}
		return rank
	}
	series := []string{slices.MinFunc(free, func(a, b string) int { return rank(a) - rank(b) })}
	// A key that is not crossed with the series would leave them in separate panels.
	for _, key := range list.Without(free, series[0]) {
		if joint := v.count(append(series, key)...); joint <= chart.MaxSeries && joint < v.count(series...)*v.count(key) {
			series = append(series, key)
		}
	}
	return v.inFileOrder(series)
}

// learnedIn returns the measure that best shows a learned parameter in v, or "" if it is not learned:
// the estimate where each panel has one true value, and else its ratio to the truth.
func (v view) learnedIn(name string) string {
	estimate := learnedMeasure(v.Results, name+"_est")
	if !slices.ContainsFunc(v.points, func(i int) bool { return math.Abs(estimate.value(i).Value) > 0 }) {
		return ""
	}
	for _, panel := range v.Grid.Partition(v.points, v.Panels...) {
		truths := list.Known(list.Map(panel, func(i int) float64 { return grid.Truth(v.Sweep.Points[i], name) }))
		if len(truths) > 0 && slices.Min(truths) > 0 && slices.Min(truths) < slices.Max(truths) {
			return name + "_ratio"
		}
	}
	return name + "_est"
}

func (v view) count(keys ...string) int { return v.Grid.Count(v.points, keys...) }

func (v view) varying() []string {
	return list.Filter(v.Sweep.Axes, func(key string) bool { return v.count(key) > 1 })
}
