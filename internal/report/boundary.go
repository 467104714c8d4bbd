package report

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
)

// Both are fractions of a plot's side.
const (
	straightEnough = 0.01  // a gap that bends less is drawn as two straight halves
	narrowestGap   = 0.008 // between rows, where halving ends in any case
)

// boundary traces the threshold in the sampling key across a map.
type boundary struct {
	*Report
	sampling, key string
	along, across chart.Axis // of sampling and of key
}

// knot is the threshold, or NaN, at one value of the other key.
type knot struct{ threshold, value float64 }

// thresholdCurve draws the threshold through lines, the map's rows of changing M.
func (g *grid) thresholdCurve(ctx context.Context, lines [][]int, sampling string) (chart.Curve, error) {
	b, rows, edges := boundary{g.Report, sampling, g.y.key, g.xAxis, g.yAxis}, g.y, g.yEdges
	if g.y.key == sampling {
		b, rows, edges = boundary{g.Report, sampling, g.x.key, g.yAxis, g.xAxis}, g.x, g.xEdges
	}
	points := collect(lines, func(line *[]int) param.Point { return g.sweep.Points[(*line)[0]] })
	var knots []knot
	if gaps := b.gaps(points); gaps != nil && rows.Names == nil {
		parts := make([][]knot, len(gaps))
		err := inParallel(ctx, len(gaps), func(i int) error {
			parts[i] = b.refine(ctx, gaps[i], b.knotAt(points[i]), b.knotAt(points[i+1]))
			return nil
		})
		if err != nil {
			return chart.Curve{}, err
		}
		knots = append(slices.Concat(parts...), b.knotAt(points[len(gaps)]))
	} else {
		// No model lies between the rows, so each gets a stroke of its own.
		for i, line := range lines {
			if row, found := slices.BinarySearch(rows.positions, rows.place(line[0])); found {
				threshold := b.knotAt(points[i]).threshold
				knots = append(knots, knot{threshold, edges[row]}, knot{threshold, edges[row+1]}, knot{math.NaN(), math.NaN()})
			}
		}
	}
	c := chart.Curve{Style: chart.Boundary, X: collect(knots, func(k *knot) float64 { return k.threshold }), Y: collect(knots, func(k *knot) float64 { return k.value })}
	if !slices.ContainsFunc(c.X, func(x float64) bool { return x >= b.along.Min && x <= b.along.Max }) {
		return chart.Curve{}, nil
	}
	if g.y.key == sampling {
		c.X, c.Y = c.Y, c.X
	}
	return c, nil
}

func (b boundary) knotAt(p param.Point) knot {
	return knot{b.thresholdAlong(b.sampling, p), number(p, b.key)}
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
			return keyNamed(name).Group != param.MatrixGroup && given.Text(name) != ends[1].Text(name)
		})
		if b.key == "n" && given.Text("matrix_variance") != ends[1].Text("matrix_variance") {
			delete(given, "matrix_variance")
		}
		between := func(value float64) param.Point {
			p := maps.Clone(given)
			p[b.key] = value
			for _, name := range []string{b.key, "oversampling", "snr_db"} {
				if p.Has(name) {
					delete(p, sweep.OtherSpelling(name))
				}
			}
			resolved, _ := param.Resolve(p) // nil on an error
			return resolved
		}
		if slices.ContainsFunc(ends, func(end param.Point) bool {
			value := number(end, b.key)
			return math.IsNaN(value) || modelOf(between(value)) != modelOf(end)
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
	if keyNamed(b.key).Kind == param.Integer {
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
