package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

const mostSeedsDrawn = 500

// seedFigure shows each trial, for panels of one point, which have no axis to draw along.
func (r *Report) seedFigure(v view, panels [][]int) *figure {
	f, points := &figure{}, slices.Concat(panels...)
	measures := r.drawnMeasures(v, v.Y...)
	x := chart.Axis{Label: "Seed", Whole: true}.Span(float64(slices.Min(r.sweep.Seeds)), float64(slices.Max(r.sweep.Seeds)), 0.06)
	if len(r.sweep.Seeds) == 1 {
		x.Values = []float64{float64(r.sweep.Seeds[0])}
	}
	dots, centre := chart.Series(0), chart.Series(1)
	dots.Width, centre.Marker = 0, chart.NoMarker
	f.addEntry(chart.Entry{Label: "Trial", Style: dots})
	var rows []Row
	for _, point := range points {
		rows = append(rows, r.points[point].rows...)
		drawn := sweep.Spread(r.points[point].rows, mostSeedsDrawn)
		var panel chart.Panel
		for _, m := range measures {
			curves := []chart.Curve{{Style: dots, X: collect(drawn, func(row *Row) float64 { return float64(row.Seed) }), Y: collect(drawn, m.ofRow)}}
			if !hasValues(curves[0]) {
				panel.Plots = append(panel.Plots, chart.Plot{X: x, Y: m.axis("", nil, nil), Empty: r.whyEmpty([]int{point})})
				continue
			}
			if value := m.value(point); len(drawn) > 1 && !math.IsNaN(value.value) {
				curves = slices.Insert(curves, 0, levelLine(x, centre, value))
				f.addEntry(chart.Entry{Label: centreLabel(measures), Style: centre})
				f.addEntry(chart.Entry{Label: r.nameIntervals(f, points, measures), Kind: chart.BandEntry})
			}
			var references []chart.Curve
			if ref := m.reference; ref != nil && !math.IsNaN(ref.drawn(point)) {
				references = append(references, levelLine(x, ref.style, exactly(ref.drawn(point))))
				f.addEntry(chart.Entry{Label: ref.label, Style: ref.style})
			}
			panel.Plots = append(panel.Plots, chart.Plot{X: x, Y: m.axis(v.YScale, curves, references), Curves: slices.Concat(curves, references)})
		}
		f.Panels = append(f.Panels, panel)
	}
	if slices.ContainsFunc(points, func(i int) bool { return r.points[i].Stored > mostSeedsDrawn }) {
		f.Notes = append(f.Notes, fmt.Sprintf("%d seeds are drawn; the lines are of all.", mostSeedsDrawn))
	}
	f.caption = sentence(measures) + ", with each trial."
	f.data = r.seedData(v, rows, measures)
	return f
}

func (m measure) ofRow(row *Row) float64 {
	if !hasAnswer(&row.Result) {
		return math.NaN()
	}
	return m.ofTrial(row.Point, &row.Result)
}

func centreLabel(measures []measure) string {
	names := collect(measures, func(m *measure) string {
		if m.isMedian {
			return "median"
		}
		return "mean"
	})
	text := strings.Join(slices.Compact(names), ", ")
	return strings.ToUpper(text[:1]) + text[1:]
}

func (r *Report) seedData(v view, rows []Row, measures []measure) table.Table {
	points := collect(rows, func(row *Row) int { return row.Point })
	t := append(r.axisColumns(v.Panels).Rows(points), counts("seed", rows, func(row *Row) int { return row.Seed }))
	for _, m := range measures {
		name := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(m.column, "_median"), "_mean"), "_rate")
		if !slices.ContainsFunc(t, func(c table.Column) bool { return c.Name == name }) {
			t = append(t, numbers(name, rows, m.ofRow))
		}
		t = m.appendColumns(t, points)
	}
	return t
}
