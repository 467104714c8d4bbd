package figure

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
	"github.com/emgvamp/emgvamp/internal/report/table"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// showsThreshold reports whether a plot marks the M/N at which theory recovers the signal.
func (c *curves) showsThreshold(m measure, points []int) bool {
	isPerfect := func(i int) bool { return c.Predicted.NMSE(i) <= theory.PerfectDB }
	return c.samples(c.X) && (m.rate || m.decibels && slices.ContainsFunc(points, isPerfect))
}

// findThresholds computes the threshold of each line of changing M, side by side, and adds them to the figure's data.
func (d drawing) findThresholds(ctx context.Context, lines [][]int) error {
	thresholds := slices.Repeat([]float64{math.NaN()}, len(d.Sweep.Points))
	d.f.Data = append(d.f.Data, table.Column{Name: "threshold_oversampling", Numbers: thresholds, Index: d.shown})
	return work.InParallel(ctx, list.Filter(lines, func(line []int) bool { return len(line) > 0 }), func(line []int) error {
		threshold := d.Predicted.Threshold(d.Sweep.Points[line[0]])
		for _, point := range line {
			thresholds[point] = threshold
		}
		return nil
	})
}

// thresholdAlong returns the predicted threshold at a point in the units of key, which is oversampling or m.
func (v view) thresholdAlong(key string, p param.Point) float64 {
	if key == "m" {
		return v.Predicted.Threshold(p) * p.Number("n")
	}
	return v.Predicted.Threshold(p)
}

func (c *curves) thresholdLines(members [][]int) (drawn []chart.Curve) {
	var places []float64
	for i, points := range members {
		if len(points) == 0 {
			continue
		}
		if x, axis := c.thresholdAlong(c.X, c.Sweep.Points[points[0]]), c.x.forCurves(); x >= axis.Min && x <= axis.Max {
			style := chart.Threshold
			style.Color = c.series[i].style.Color
			drawn, places = append(drawn, chart.Curve{Style: style, X: []float64{x, x}, Y: []float64{-math.MaxFloat32, math.MaxFloat32}}), append(places, x)
			c.f.addEntry(thresholdEntry)
		}
	}
	if len(places) == len(members) && !math.IsNaN(list.Common(places)) {
		drawn[0].Style = chart.Threshold
		return drawn[:1]
	}
	return drawn
}

// Both are fractions of a plot's side.
const (
	straightEnough = 0.01  // a gap that bends less is drawn as two straight halves
	narrowestGap   = 0.008 // between rows, where halving ends in any case
)

// boundary traces the threshold in the sampling key across a map.
type boundary struct {
	view
	along, across scale // of the sampling key, and of the other
}

// knot is the threshold, or NaN, at one value of the other key.
type knot struct{ threshold, value float64 }

// thresholdCurve draws the threshold through lines, the map's rows of changing M. It is unfinished if ctx ends.
func (v view) thresholdCurve(ctx context.Context, g *cells, lines [][]int, sampling string) chart.Curve {
	b := boundary{v, g.x, g.y}
	if g.y.key == sampling {
		b.along, b.across = g.y, g.x
	}
	points := list.Map(lines, func(line []int) param.Point { return v.Sweep.Points[line[0]] })
	var knots []knot
	if gaps := b.gaps(points); gaps != nil && b.across.Names == nil {
		parts := make([][]knot, len(gaps))
		_ = work.InParallel(ctx, list.Indices(len(gaps)), func(i int) error { // only ctx can fail it
			parts[i] = b.refine(ctx, gaps[i], b.knotAt(points[i]), b.knotAt(points[i+1]))
			return nil
		})
		knots = append(slices.Concat(parts...), b.knotAt(points[len(gaps)]))
	} else {
		// No model lies between the rows, so each gets a stroke of its own.
		for i, line := range lines {
			if row, found := slices.BinarySearch(b.across.positions, b.across.place(line[0])); found {
				threshold := b.knotAt(points[i]).threshold
				knots = append(knots, knot{threshold, b.across.edges[row]}, knot{threshold, b.across.edges[row+1]}, knot{math.NaN(), math.NaN()})
			}
		}
	}
	c := chart.Curve{Style: chart.Boundary, X: list.Map(knots, func(k knot) float64 { return k.threshold }), Y: list.Map(knots, func(k knot) float64 { return k.value })}
	if !slices.ContainsFunc(c.X, func(x float64) bool { return x >= b.along.Min && x <= b.along.Max }) {
		return chart.Curve{}
	}
	if g.y.key == sampling {
		c.X, c.Y = c.Y, c.X
	}
	return c
}

func (b boundary) knotAt(p param.Point) knot {
	return knot{b.thresholdAlong(b.along.key, p), grid.Number(p, b.across.key)}
}

// gap returns the point at a value of the key between two rows, or nil if there is none.
type gap func(value float64) param.Point

// gaps returns what lies between each point and the next, or nil if more than the key and what
// follows from it sets them apart.
func (b boundary) gaps(points []param.Point) (gaps []gap) {
	for i := 1; i < len(points); i++ {
		ends := points[i-1 : i+1]
		given := maps.Clone(ends[0])
		maps.DeleteFunc(given, func(name string, _ any) bool {
			return b.Grid.Key(name).Group != param.MatrixGroup && given.Text(name) != ends[1].Text(name)
		})
		if b.across.key == "n" && given.Text("matrix_variance") != ends[1].Text("matrix_variance") {
			delete(given, "matrix_variance")
		}
		between := func(value float64) param.Point {
			p := maps.Clone(given)
			p[b.across.key] = value
			for _, name := range []string{b.across.key, "oversampling", "snr_db"} {
				if p.Has(name) {
					delete(p, sweep.OtherSpelling(name))
				}
			}
			resolved, _ := param.Resolve(p) // nil on an error
			return resolved
		}
		if slices.ContainsFunc(ends, func(end param.Point) bool {
			value := grid.Number(end, b.across.key)
			return math.IsNaN(value) || grid.Model(between(value)) != grid.Model(end)
		}) {
			return nil
		}
		gaps = append(gaps, between)
	}
	return gaps
}

// refine returns from, and the knots short of to that straight lines need to follow the threshold.
func (b boundary) refine(ctx context.Context, between gap, from, to knot) []knot {
	height := b.across.Fraction(to.value) - b.across.Fraction(from.value)
	value := b.across.Moved(from.value, height/2)
	if b.Grid.Key(b.across.key).Kind == param.Integer {
		value = math.Round(value)
	}
	// Where there is no threshold, no M is enough.
	unseen := !(from.threshold <= b.along.Max) && !(to.threshold <= b.along.Max) || max(from.threshold, to.threshold) < b.along.Min
	p := between(value)
	if unseen || height < narrowestGap || value <= from.value || value >= to.value || p == nil || ctx.Err() != nil {
		return []knot{from}
	}
	middle := b.knotAt(p)
	if b.bend(from, middle, to) < straightEnough {
		return []knot{from, middle}
	}
	return append(b.refine(ctx, between, from, middle), b.refine(ctx, between, middle, to)...)
}

// bend returns how far middle is from the line through the others, or NaN.
func (b boundary) bend(from, middle, to knot) float64 {
	offset := func(k knot) (x, y float64) {
		return b.along.Fraction(k.threshold) - b.along.Fraction(from.threshold), b.across.Fraction(k.value) - b.across.Fraction(from.value)
	}
	x, y := offset(middle)
	width, height := offset(to)
	return math.Abs(x*height-y*width) / math.Hypot(width, height)
}
