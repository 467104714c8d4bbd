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

const (
	mostThresholds = 16      // rows of one panel that are searched
	mostCells      = 400_000 // in one panel; scattered points can span far more than there are of them
)

func (r *Report) mapFigure(ctx context.Context, v view, panels [][]int) (*figure, error) {
	f, points, m := &figure{}, slices.Concat(panels...), r.drawnMeasures(v, v.Color)[0]
	bar := m.axis("", []chart.Curve{{Y: collect(v.points, func(i *int) float64 { return m.value(*i).value })}}, nil)
	if m.rate {
		bar.Min, bar.Max = 0, 1
	}
	f.ColorBar = &bar
	f.data = r.measure("nmse_db").appendReference(r.figureData(v, points, []measure{m}), points)
	sampling, other := v.X, v.Y[0]
	if isSampling(other) {
		sampling, other = other, sampling
	}
	var lines [][][]int
	if v.samples(sampling) && r.isNumeric(other) {
		lines = collect(panels, func(panel *[]int) [][]int { return r.linesAlong(*panel, other) })
		column, err := r.thresholdColumn(ctx, slices.Concat(lines...), points)
		if err != nil {
			return nil, err
		}
		f.data = append(f.data, column)
	}
	missing := false
	for i, panel := range panels {
		g := r.newGrid(panel, r.newScale(panel, v.X, v.XScale), r.newScale(panel, v.Y[0], v.YScale))
		plot := g.plot(m)
		var boundary chart.Curve
		if lines != nil {
			var err error
			if boundary, err = g.thresholdCurve(ctx, lines[i], sampling); err != nil {
				return nil, err
			}
		}
		if len(known(boundary.X)) < 2 {
			boundary = g.predictedEdge()
		}
		if hasValues(boundary) {
			plot.Curves = []chart.Curve{boundary}
			f.addEntry(chart.Entry{Label: thresholdLabel, Style: chart.Boundary})
		}
		missing = missing || plot.Cells != nil && slices.ContainsFunc(plot.Cells.Values, func(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) })
		f.Panels = append(f.Panels, chart.Panel{Plots: []chart.Plot{plot}})
	}
	if missing {
		f.addEntry(chart.Entry{Label: "No result", Kind: chart.MissingEntry})
	}
	f.caption = fmt.Sprintf("%s by %s and %s, over %s.", sentence([]measure{m}), r.inPhrase(v.X), r.inPhrase(v.Y[0]), units.Count(len(r.sweep.Seeds), "seed"))
	if len(f.Legend) > 0 && f.Legend[0].Label == thresholdLabel {
		f.caption += " The dashed line is where state evolution reaches " + r.successRule() + "."
	}
	return f, nil
}

// linesAlong splits points by a numeric key, ascending, and keeps as many groups as are worth a search.
func (r *Report) linesAlong(points []int, key string) [][]int {
	lines := r.partition(points, key)
	slices.SortFunc(lines, func(a, b []int) int {
		return cmp.Compare(number(r.sweep.Points[a[0]], key), number(r.sweep.Points[b[0]], key))
	})
	return sweep.Spread(lines, mostThresholds)
}

// grid is the cells of one panel of a map.
type grid struct {
	*Report
	x, y           scale
	xAxis, yAxis   chart.Axis
	xEdges, yEdges []float64
	points         [][]int // by row and column, or noPoint; nil if there would be too many
}

const noPoint = -1

func (r *Report) newGrid(points []int, x, y scale) *grid {
	g := &grid{Report: r, x: x, y: y}
	g.xAxis, g.xEdges = x.forCells()
	g.yAxis, g.yEdges = y.forCells()
	if len(x.positions)*len(y.positions) > mostCells {
		return g
	}
	for range y.positions {
		g.points = append(g.points, slices.Repeat([]int{noPoint}, len(x.positions)))
	}
	for _, point := range points {
		row, hasRow := slices.BinarySearch(y.positions, y.place(point))
		if column, hasColumn := slices.BinarySearch(x.positions, x.place(point)); hasRow && hasColumn {
			g.points[row][column] = point
		}
	}
	return g
}

// values evaluates every cell, with NaN where there is no point.
func (g *grid) values(value func(point int) float64) [][]float64 {
	return collect(g.points, func(row *[]int) []float64 {
		return collect(*row, func(point *int) float64 {
			if *point == noPoint {
				return math.NaN()
			}
			return value(*point)
		})
	})
}

func (g *grid) plot(m measure) chart.Plot {
	if g.points == nil {
		return chart.Plot{X: g.xAxis, Y: g.yAxis, Empty: "The points do not lie on a grid"}
	}
	return chart.Plot{X: g.xAxis, Y: g.yAxis, Cells: &chart.Cells{X: g.xEdges, Y: g.yEdges, Values: g.values(func(i int) float64 { return m.value(i).value })}}
}

// predictedEdge follows the borders between cells where theory predicts success and cells where it does not.
func (g *grid) predictedEdge() chart.Curve {
	margins := g.values(func(i int) float64 { return g.predictor.nmse(i) - g.sweep.SuccessDB })
	differ := func(a, b float64) bool { return a <= 0 && b > 0 || a > 0 && b <= 0 }
	c := chart.Curve{Style: chart.Boundary}
	add := func(x0, y0, x1, y1 float64) {
		if n := len(c.X); n > 0 && (c.X[n-1] != x0 || c.Y[n-1] != y0) {
			c.X, c.Y = append(c.X, math.NaN()), append(c.Y, math.NaN())
		}
		c.X, c.Y = append(c.X, x0, x1), append(c.Y, y0, y1)
	}
	// Each border follows the one it continues, so that the dashes run on.
	for i := 1; i < len(margins); i++ {
		for j := range margins[i] {
			if differ(margins[i][j], margins[i-1][j]) {
				add(g.xEdges[j], g.yEdges[i], g.xEdges[j+1], g.yEdges[i])
			}
		}
	}
	for j := 1; j < len(g.x.positions); j++ {
		for i := range margins {
			if differ(margins[i][j], margins[i][j-1]) {
				add(g.xEdges[j], g.yEdges[i], g.xEdges[j], g.yEdges[i+1])
			}
		}
	}
	return c
}
