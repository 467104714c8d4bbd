package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// signature is equal for points that agree on keys.
func (r *Report) signature(point int, keys ...string) string {
	if len(keys) == 1 {
		return r.valuesOf(keys[0])[point]
	}
	var b strings.Builder
	for _, key := range keys {
		b.WriteString(r.valuesOf(key)[point] + "\n")
	}
	return b.String()
}

// partition splits points into the groups that agree on keys, in the order of their first points.
func (r *Report) partition(points []int, keys ...string) (groups [][]int) {
	position := map[string]int{}
	for _, point := range points {
		signature := r.signature(point, keys...)
		at, found := position[signature]
		if !found {
			at, position[signature] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], point)
	}
	return groups
}

// levels returns the distinct values of a numeric key, ascending.
func (r *Report) levels(points []int, key string) []float64 {
	values := known(collect(points, func(i *int) float64 { return number(r.sweep.Points[*i], key) }))
	slices.Sort(values)
	return slices.Compact(values)
}

func (r *Report) findLevelPoints(key string) []int {
	firsts := collect(r.partition(indices(len(r.points)), key), func(group *[]int) int { return (*group)[0] })
	slices.SortStableFunc(firsts, func(a, b int) int { return cmp.Compare(number(r.sweep.Points[a], key), number(r.sweep.Points[b], key)) })
	return slices.DeleteFunc(firsts, func(point int) bool { return r.signature(point, key) == "" })
}

// leavesDefault reports whether p sets any of the keys to something other than its default.
func leavesDefault(p param.Point, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return p.Has(key) && p[key] != keyNamed(key).Default })
}

// shownAt is textAt, but names the true model where that is the one fitted.
func shownAt(p param.Point, key string) string {
	if model, isFitted := strings.CutPrefix(key, "fit_"); isFitted && p.Text(key) == "same" {
		key = model
	}
	return textAt(p, key)
}

// valueLabel writes a key's value at a point briefly.
func (r *Report) valueLabel(point int, key string) string {
	p := r.sweep.Points[point]
	if x := number(p, key); !math.IsNaN(x) && x != math.Trunc(x) {
		return table.Significant(x, 4)
	}
	return table.Shorten(table.OneLine(cmp.Or(shownAt(p, key), "none")), 40)
}

// truth returns the true value of a learned parameter, or NaN.
func truth(p param.Point, name string) float64 {
	if x, ok := p[name].(float64); ok {
		return x
	}
	if key, component, ok := sweep.Component(name); ok && component < len(p.Numbers(key)) {
		return p.Numbers(key)[component]
	}
	return math.NaN()
}

// over divides a statistic by a true value.
func (e interval) over(truth float64) interval {
	if truth < 0 {
		e.low, e.high = e.high, e.low
	}
	return interval{finite(e.value / truth), finite(e.low / truth), finite(e.high / truth)}
}
