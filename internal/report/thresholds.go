package report

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/table"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// showsThreshold reports whether a plot marks the M/N at which theory recovers the signal.
func (c *curves) showsThreshold(m measure, points []int) bool {
	isPerfect := func(i int) bool { return c.predictor.nmse(i) <= theory.PerfectDB }
	return c.view.samples(c.view.X) && (m.rate || m.decibels && slices.ContainsFunc(points, isPerfect))
}

// findThresholds computes the thresholds side by side, and adds them to the figure's data.
func (c *curves) findThresholds(ctx context.Context, panels [][]int) error {
	var lines [][]int
	for _, panel := range panels {
		lines = append(lines, c.members(panel)...)
	}
	column, err := c.thresholdColumn(ctx, lines, slices.Concat(panels...))
	c.figure.data = append(c.figure.data, column)
	return err
}

// thresholdColumn has, for each of points that lies on one of lines of changing M, that line's threshold.
func (r *Report) thresholdColumn(ctx context.Context, lines [][]int, points []int) (table.Column, error) {
	lines = slices.DeleteFunc(slices.Clone(lines), func(line []int) bool { return len(line) == 0 })
	if err := inParallel(ctx, len(lines), func(i int) error { r.predictor.threshold(lines[i][0]); return nil }); err != nil {
		return table.Column{}, err
	}
	thresholds := map[int]float64{}
	for _, line := range lines {
		threshold := r.predictor.threshold(line[0])
		for _, point := range line {
			thresholds[point] = threshold
		}
	}
	return numbers("threshold_oversampling", points, func(i *int) float64 { return valueOrNaN(thresholds, *i) }), nil
}

// thresholdAlong returns the predicted threshold at a point in the units of key, which is oversampling or m.
func (r *Report) thresholdAlong(key string, p param.Point) float64 {
	if key == "m" {
		return r.predictor.thresholdAt(p) * p.Number("n")
	}
	return r.predictor.thresholdAt(p)
}

func (c *curves) thresholdLines(members [][]int) (list []chart.Curve) {
	var places []float64
	for i, points := range members {
		if len(points) == 0 {
			continue
		}
		if x, axis := c.thresholdAlong(c.view.X, c.sweep.Points[points[0]]), c.x.forCurves(); x >= axis.Min && x <= axis.Max {
			style := chart.Threshold
			style.Color = c.series[i].style.Color
			list, places = append(list, chart.Curve{Style: style, X: []float64{x, x}, Y: []float64{-math.MaxFloat32, math.MaxFloat32}}), append(places, x)
			c.references = append(c.references, chart.Entry{Label: thresholdLabel, Style: chart.Threshold})
		}
	}
	if len(places) == len(members) && !math.IsNaN(commonValue(places)) {
		list[0].Style = chart.Threshold
		return list[:1]
	}
	return list
}
