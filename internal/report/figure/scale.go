package figure

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// scale lays the values of one parameter along an axis.
type scale struct {
	chart.Axis
	key       string
	positions []float64               // distinct and ascending
	place     func(point int) float64 // NaN where the key does not apply
	isWords   bool
	edges     []float64 // of the cells, in a map
}

// newScale picks a linear or a log axis, or equal steps for words and for what a log axis cannot hold.
func newScale(g *grid.Grid, points []int, key, wanted string) scale {
	k := g.Key(key)
	s := scale{Axis: chart.Axis{Label: k.Label, Whole: k.Kind == param.Integer}, key: key, isWords: !g.IsNumeric(k.Name)}
	if s.isWords {
		position := map[string]float64{}
		for i, group := range g.Partition(points, key) {
			position[g.Text(group[0], key)] = float64(i)
			s.Names, s.positions = append(s.Names, g.ValueLabel(group[0], key)), append(s.positions, float64(i))
		}
		s.place = func(point int) float64 { return position[g.Text(point, key)] }
		return s
	}
	levels := g.Levels(points, key)
	if len(levels) == 0 {
		levels = []float64{1}
	}
	s.positions, s.place = levels, func(point int) float64 { return g.Number(point, key) }
	switch automatic := wanted == "" && !strings.HasSuffix(key, "_db"); {
	case levels[0] > 0:
		s.Log = wanted == "log" || automatic && looksGeometric(levels)
		if s.Log && !slices.ContainsFunc(levels, isPowerOfTen) || s.Log && levels[len(levels)-1] < 100*levels[0] || s.Whole && !s.Log {
			s.Values = levels
		}
	case wanted == "log", automatic && levels[0] == 0 && len(levels) > 2 && looksGeometric(levels[1:]):
		s.Names = list.Map(levels, grid.NumberLabel)
		s.positions = list.Map(list.Indices(len(levels)), func(i int) float64 { return float64(i) })
		s.place = func(point int) float64 {
			if i, found := slices.BinarySearch(levels, g.Number(point, key)); found {
				return float64(i)
			}
			return math.NaN()
		}
	}
	return s
}

// sort puts points in order from left to right.
func (s scale) sort(points []int) {
	places := make(map[int]float64, len(points)) // since a derived key is slow to compute
	for _, point := range points {
		places[point] = s.place(point)
	}
	slices.SortFunc(points, func(a, b int) int { return cmp.Compare(places[a], places[b]) })
}

func isPowerOfTen(x float64) bool { return x != 1 && math.Abs(math.Remainder(math.Log10(x), 1)) < 1e-9 }

// looksGeometric reports whether ascending positive values span a wide range in steps that are
// more even on a log axis.
func looksGeometric(values []float64) bool {
	if values[len(values)-1] < 8*values[0] {
		return false
	}
	var steps, ratios []float64
	for i := 1; i < len(values); i++ {
		steps, ratios = append(steps, values[i]-values[i-1]), append(ratios, math.Log(values[i]/values[i-1]))
	}
	return slices.Max(ratios)/slices.Min(ratios) <= slices.Max(steps)/slices.Min(steps)
}

// narrowedTo returns the scale for a panel with these values, if they take up little of the whole.
func (s scale) narrowedTo(levels []float64) scale {
	if s.Names != nil || len(levels) < 2 {
		return s
	}
	part := s
	part.positions = levels
	if s.forCurves().Share(part.forCurves()) > 0.7 {
		return s
	}
	if s.Values != nil {
		part.Values = levels
	}
	return part
}

// forCurves returns the axis with a margin around the values.
func (s scale) forCurves() chart.Axis {
	first, last := s.positions[0], s.positions[len(s.positions)-1]
	if s.isWords {
		return s.Span(first-0.5, last+0.5, 0)
	}
	return s.Span(first, last, 0.06)
}

// forCells returns the scale with the edges of cells that fill it.
func (s scale) forCells() scale {
	s.edges = s.Edges(s.positions)
	s.Min, s.Max, s.Values = s.edges[0], s.edges[len(s.edges)-1], s.positions
	return s
}
