package figure

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

const (
	mostThresholds = 16      // rows of one panel that are searched
	mostCells      = 400_000 // in one panel; scattered points can span far more than there are of them
)

// drawMap colours a cell for each point, and marks where theory predicts success.
func (d drawing) drawMap(ctx context.Context) error {
	f, m := d.f, d.measures[0]
	value := func(point int) float64 { return m.value(point).Value }
	f.ColorBar = new(m.axis("", []chart.Curve{{Y: list.Map(d.points, value)}}, nil))
	if m.rate {
		f.ColorBar.Min, f.ColorBar.Max = 0, 1
	}
	f.Data = predictedNMSE(d.Results).appendColumn(d.data(m), d.shown)
	sampling, other := d.X, d.Y[0]
	if isSampling(other) {
		sampling, other = other, sampling
	}
	var lines [][][]int // of changing M in each panel, as many as are worth a search
	if d.samples(sampling) && d.Grid.IsNumeric(other) {
		lines = list.Map(d.panels, func(panel []int) [][]int { return sweep.Spread(d.Grid.Ascending(panel, other), mostThresholds) })
		if err := d.findThresholds(ctx, slices.Concat(lines...)); err != nil {
			return err
		}
	}
	missing := false
	for i, panel := range d.panels {
		c := newCells(panel, newScale(d.Grid, panel, d.X, d.XScale), newScale(d.Grid, panel, d.Y[0], d.YScale))
		plot := c.plot(value)
		var boundary chart.Curve
		if lines != nil {
			boundary = d.thresholdCurve(ctx, c, lines[i], sampling)
		}
		if len(list.Known(boundary.X)) < 2 {
			boundary = c.edge(func(point int) float64 { return d.Predicted.NMSE(point) - d.Sweep.SuccessDB })
		}
		if hasValues(boundary) {
			plot.Curves = []chart.Curve{boundary}
			f.addEntry(chart.Entry{Label: thresholdEntry.Label, Style: chart.Boundary})
		}
		missing = missing || plot.Cells != nil && slices.ContainsFunc(slices.Concat(plot.Cells.Values...), math.IsNaN)
		f.Panels[i].Plots = []chart.Plot{plot}
	}
	f.Caption = d.caption("by " + d.inPhrase(d.X) + " and " + d.inPhrase(d.Y[0]))
	if len(f.Legend) > 0 {
		f.Caption += " The dashed line is where state evolution reaches " + d.SuccessRule() + "."
	}
	if missing {
		f.addEntry(chart.Entry{Label: "No result", Kind: chart.MissingEntry})
	}
	return ctx.Err() // which cuts a boundary short
}

// cells is one panel of a map.
type cells struct {
	x, y   scale
	points [][]int // by row and column, or noPoint; nil if there would be too many
}

const noPoint = -1

func newCells(points []int, x, y scale) *cells {
	c := &cells{x: x.forCells(), y: y.forCells()}
	if len(x.positions)*len(y.positions) > mostCells {
		return c
	}
	for range y.positions {
		c.points = append(c.points, slices.Repeat([]int{noPoint}, len(x.positions)))
	}
	for _, point := range points {
		row, hasRow := slices.BinarySearch(y.positions, y.place(point))
		if column, hasColumn := slices.BinarySearch(x.positions, x.place(point)); hasRow && hasColumn {
			c.points[row][column] = point
		}
	}
	return c
}

// values evaluates every cell, with NaN where there is no point.
func (c *cells) values(value func(point int) float64) [][]float64 {
	return list.Map(c.points, func(row []int) []float64 {
		return list.Map(row, func(point int) float64 {
			if point == noPoint {
				return math.NaN()
			}
			return value(point)
		})
	})
}

func (c *cells) plot(value func(point int) float64) chart.Plot {
	if c.points == nil {
		return chart.Plot{X: c.x.Axis, Y: c.y.Axis, Empty: "The points do not lie on a grid"}
	}
	return chart.Plot{X: c.x.Axis, Y: c.y.Axis, Cells: &chart.Cells{X: c.x.edges, Y: c.y.edges, Values: c.values(value)}}
}

// edge follows the borders between cells whose margin is positive and cells where it is not.
func (c *cells) edge(margin func(point int) float64) chart.Curve {
	margins := c.values(margin)
	differ := func(a, b float64) bool { return a <= 0 && b > 0 || a > 0 && b <= 0 }
	edge := chart.Curve{Style: chart.Boundary}
	add := func(x0, y0, x1, y1 float64) {
		if n := len(edge.X); n > 0 && (edge.X[n-1] != x0 || edge.Y[n-1] != y0) {
			edge.X, edge.Y = append(edge.X, math.NaN()), append(edge.Y, math.NaN())
		}
		edge.X, edge.Y = append(edge.X, x0, x1), append(edge.Y, y0, y1)
	}
	// Each border follows the one it continues, so that the dashes run on.
	for i := 1; i < len(margins); i++ {
		for j := range margins[i] {
			if differ(margins[i][j], margins[i-1][j]) {
				add(c.x.edges[j], c.y.edges[i], c.x.edges[j+1], c.y.edges[i])
			}
		}
	}
	for j := 1; j < len(c.x.positions); j++ {
		for i := range margins {
			if differ(margins[i][j], margins[i][j-1]) {
				add(c.x.edges[j], c.y.edges[i], c.x.edges[j], c.y.edges[i+1])
			}
		}
	}
	return edge
}
