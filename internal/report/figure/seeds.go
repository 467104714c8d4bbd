package figure

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

const mostSeedsDrawn = 500

// drawSeeds shows each trial, for panels of one point, which have no axis to draw along.
func (d drawing) drawSeeds(ctx context.Context) error {
	f, seeds := d.f, d.Sweep.Seeds
	x := chart.Axis{Label: "Seed", Whole: true}.Span(float64(slices.Min(seeds)), float64(slices.Max(seeds)), 0.06)
	if len(seeds) == 1 {
		x.Values = []float64{float64(seeds[0])}
	}
	dots, centre := chart.Series(0), chart.Series(1)
	dots.Width, centre.Marker = 0, chart.NoMarker
	f.addEntry(chart.Entry{Label: "Trial", Style: dots})
	f.Panels = make([]chart.Panel, len(d.shown))
	var all []*stats.Row
	for i, point := range d.shown {
		rows, err := d.Rows(ctx, point)
		if err != nil {
			return err
		}
		all = append(all, rows...)
		drawn := sweep.Spread(rows, mostSeedsDrawn)
		f.Panels[i].Plots = list.Map(d.measures, func(m measure) chart.Plot {
			curves := []chart.Curve{{Style: dots, X: list.Map(drawn, func(row *stats.Row) float64 { return float64(row.Seed) }), Y: list.Map(drawn, m.ofTrial)}}
			if !hasValues(curves[0]) {
				return chart.Plot{X: x, Y: m.axis("", nil, nil), Empty: d.whyEmpty([]int{point})}
			}
			if value := m.value(point); len(drawn) > 1 && !math.IsNaN(value.Value) {
				curves = slices.Insert(curves, 0, levelLine(x, centre, value))
				f.addEntry(chart.Entry{Label: centreLabel(d.measures), Style: centre})
				f.addEntry(chart.Entry{Label: d.nameIntervals(), Kind: chart.BandEntry})
			}
			var references []chart.Curve
			if ref := m.reference; ref != nil && !math.IsNaN(ref.drawn(point)) {
				references = append(references, levelLine(x, ref.Style, stats.Exactly(ref.drawn(point))))
				f.addEntry(ref.Entry)
			}
			return chart.Plot{X: x, Y: m.axis(d.YScale, curves, references), Curves: slices.Concat(curves, references)}
		})
	}
	if slices.ContainsFunc(d.shown, func(i int) bool { return d.Counts[i].Stored > mostSeedsDrawn }) {
		f.addNote(fmt.Sprintf("%d seeds are drawn; the lines are of all.", mostSeedsDrawn))
	}
	f.Caption, f.Data = d.subject()+", with each trial.", d.seedData(all)
	return nil
}

func centreLabel(measures []measure) string {
	names := list.Map(measures, func(m measure) string {
		if m.isMedian() {
			return "median"
		}
		return "mean"
	})
	return capitalized(strings.Join(slices.Compact(names), ", "))
}

func (d drawing) seedData(rows []*stats.Row) table.Table {
	points := list.Map(rows, func(row *stats.Row) int { return row.Point })
	t := append(d.Grid.Columns(d.Panels...).Rows(points), table.Counts("seed", rows, func(row *stats.Row) int { return row.Seed }))
	for _, m := range d.measures {
		name := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(m.column, "_median"), "_mean"), "_rate")
		if t.Named(name) == nil {
			t = append(t, table.Numbers(name, rows, m.ofTrial))
		}
		t = m.appendColumns(t, points)
	}
	return t
}
