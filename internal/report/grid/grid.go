// Package grid answers questions about the points of a sweep, whatever their results: which agree on
// some keys, what values a key takes, and how to name them. A point is its index in the sweep's Points.
package grid

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Grid is the points of a sweep. It is safe for concurrent use.
type Grid struct {
	Keys     []param.Key // those of every sweep, and the options of users' methods
	sweep    *sweep.Sweep
	valuesOf func(key string) []string // as text, at each point
	// levelPoints returns a point for each value of a key, with numbers ascending.
	levelPoints func(key string) []int
}

// New returns the grid of a sweep.
func New(s *sweep.Sweep) *Grid {
	g := &Grid{Keys: param.KeysOf(s.Points), sweep: s}
	g.valuesOf = work.Memoized(func(key string) []string {
		return list.Map(s.Points, func(p param.Point) string { return param.Format(sweep.Value(p, key)) })
	})
	g.levelPoints = work.Memoized(func(key string) []int {
		return list.Filter(list.Firsts(g.Ascending(g.All(), key)), func(point int) bool { return g.Text(point, key) != "" })
	})
	return g
}

// All returns every point.
func (g *Grid) All() []int { return list.Indices(len(g.sweep.Points)) }

// Key returns a key's definition.
func (g *Grid) Key(name string) param.Key { return keyAmong(g.Keys, name) }

// keyAmong makes up a definition if there is none, since a sweep stored by a later release may have other keys.
func keyAmong(keys []param.Key, name string) param.Key {
	if i := slices.IndexFunc(keys, func(k param.Key) bool { return k.Name == name }); i >= 0 {
		return keys[i]
	}
	return param.Key{Name: name, Label: name, Kind: param.Choice}
}

// IsNumeric reports whether a key's values are numbers.
func (g *Grid) IsNumeric(key string) bool { return sweep.IsNumeric(g.Key(key)) }

// Text returns a key's value at a point, or "" if it does not apply.
func (g *Grid) Text(point int, key string) string { return g.valuesOf(key)[point] }

// Number returns a numeric key's value at a point, or NaN.
func (g *Grid) Number(point int, key string) float64 { return Number(g.sweep.Points[point], key) }

// Signature is equal for points that agree on keys.
func (g *Grid) Signature(point int, keys ...string) string {
	return strings.Join(list.Map(keys, func(key string) string { return g.Text(point, key) }), "\n")
}

// Partition splits points into the groups that agree on keys, in the order of their first points.
func (g *Grid) Partition(points []int, keys ...string) [][]int {
	return list.GroupBy(points, func(point int) string { return g.Signature(point, keys...) })
}

// Ascending is Partition by one key, in the order of its values if they are numbers.
func (g *Grid) Ascending(points []int, key string) [][]int {
	groups := g.Partition(points, key)
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(g.Number(a[0], key), g.Number(b[0], key)) })
	return groups
}

// Count returns how many combinations of values points have for keys.
func (g *Grid) Count(points []int, keys ...string) int { return len(g.Partition(points, keys...)) }

// Follows reports whether points that agree on others agree on key.
func (g *Grid) Follows(points []int, key string, others ...string) bool {
	return g.Count(points, append(slices.Clip(others), key)...) == g.Count(points, others...)
}

// Lacking counts the points to which a key does not apply.
func (g *Grid) Lacking(points []int, key string) int {
	return len(list.Filter(points, func(point int) bool { return g.Text(point, key) == "" }))
}

// Levels returns the distinct values of a numeric key, ascending.
func (g *Grid) Levels(points []int, key string) []float64 {
	values := list.Known(list.Map(points, func(point int) float64 { return g.Number(point, key) }))
	slices.Sort(values)
	return slices.Compact(values)
}

// ByMerit orders keys by how well they serve as x: numbers first, then those with more values,
// with a lean towards M/N. A number that follows from the words comes last, as its curves would
// be single points.
func (g *Grid) ByMerit(points []int, keys []string) []string {
	merit, words := map[string]float64{}, slices.DeleteFunc(slices.Clone(keys), g.IsNumeric)
	for _, key := range keys {
		if g.IsNumeric(key) && g.Follows(points, key, words...) {
			continue
		}
		merit[key] = float64(g.Count(points, key)) * (1 - float64(g.Lacking(points, key))/float64(len(points)))
		if key == "oversampling" {
			merit[key] *= 1.5
		}
		if g.IsNumeric(key) {
			merit[key] += 2 * sweep.MaxPoints
		}
		if !IsVariant(key) {
			merit[key] += 0.5
		}
	}
	return slices.SortedStableFunc(slices.Values(keys), func(a, b string) int { return cmp.Compare(merit[b], merit[a]) })
}

// Columns has a row for each point, and a column for each key.
func (g *Grid) Columns(keys ...string) table.Table {
	return list.Map(keys, func(key string) table.Column {
		if !g.IsNumeric(key) {
			return table.Column{Name: key, Texts: g.valuesOf(key)}
		}
		c := table.Numbers(key, g.sweep.Points, func(p param.Point) float64 { return Number(p, key) })
		c.Whole = g.Key(key).Kind == param.Integer
		return c
	})
}

// Number returns a numeric key's value at p, or NaN.
func Number(p param.Point, key string) float64 {
	if x, ok := sweep.Value(p, key).(float64); ok {
		return x
	}
	return math.NaN()
}

// Truth returns the true value of a learned parameter, or NaN.
func Truth(p param.Point, name string) float64 {
	if x, ok := p[name].(float64); ok {
		return x
	}
	if key, component, ok := sweep.Component(name); ok && component < len(p.Numbers(key)) {
		return p.Numbers(key)[component]
	}
	return math.NaN()
}

// LeavesDefault reports whether p sets any of the keys to something other than its default.
func LeavesDefault(p param.Point, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return p.Has(key) && p[key] != keyAmong(param.Keys, key).Default })
}

// IsVariant reports whether a key changes how an instance is solved, and not the instance.
func IsVariant(name string) bool {
	return keyAmong(param.Keys, name).Group >= param.SolverGroup || strings.Contains(name, ".") ||
		slices.Contains([]string{"fit_prior", "fit_channel", "learn", "init_ratio", "prior_init_ratio"}, name)
}

// Model is equal for points that differ only in M and in how they are solved, and so have one threshold.
func Model(p param.Point) string {
	model := maps.Clone(p)
	maps.DeleteFunc(model, func(name string, _ any) bool {
		return name == "m" || name == "init_ratio" || name == "prior_init_ratio" || keyAmong(param.Keys, name).Group == param.SolverGroup
	})
	return model.Identity()
}
