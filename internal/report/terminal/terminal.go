// Package terminal sums up a sweep's results in plain text that fits on a screen.
package terminal

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// What fits on a screen.
const (
	mostRows    = 24
	mostCauses  = 3
	longestWord = 30
	// A pivot has at most pivotRows. It leaves out columns to fit, but keeps fewestColumns.
	pivotRows, pivotColumns, fewestColumns = 40, 10, 4
)

// Summary returns the counts of trials, a table of the points, and the causes of any trouble.
func Summary(r *stats.Results) string {
	text := cli.Wrap(fmt.Sprintf("%s: %s\n", table.OneLine(r.Sweep.Name), r.Completeness()))
	if r.Total.Stored > 0 {
		points, fits := pivot(r)
		if !fits {
			points = listPoints(r)
		}
		text += cli.Wrap(r.Total.Outcomes()+"\n\n") + points
	}
	causes := r.Causes
	doubts, expected := causes.SplitWarnings()
	return text + cli.Wrap(listCauses("failed", causes.Failures)+listCauses("with a warning", doubts)+
		listCauses("with a note", causes.Notes)+listExpected(r.Grid, expected))
}

func listCauses(what string, causes []stats.Cause) (text string) {
	for _, c := range causes[:min(len(causes), mostCauses)] {
		text += fmt.Sprintf("\n%s %s, such as %s:\n  %s\n  Where: %s\n", units.Count(c.Trials, "trial"), what, c.Example, c.Message, c.Where)
	}
	if rest := causes[min(len(causes), mostCauses):]; len(rest) > 0 {
		text += fmt.Sprintf("\nThe report and trials.csv have %s %s, for other causes.\n", units.Count(stats.TrialsOf(rest), "more trial"), what)
	}
	return text
}

// listExpected gives each reason one sentence.
func listExpected(g *grid.Grid, expected []stats.Cause) (text string) {
	for _, causes := range list.GroupBy(expected, func(c stats.Cause) string { return c.Expected }) {
		points := slices.Concat(list.Map(causes, func(c stats.Cause) []int { return c.Points })...)
		slices.Sort(points)
		text += fmt.Sprintf("\n%s with an expected warning:\n  %s\n  Where: %s\n",
			units.Count(stats.TrialsOf(causes), "trial"), causes[0].Expected, g.Describe(slices.Compact(points)))
	}
	return text
}

// listPoints gives each point a row, or some of them if there are many.
func listPoints(r *stats.Results) string {
	points := sweep.Spread(r.Grid.All(), mostRows)
	t := keyColumns(r.Grid, r.Sweep.Axes).Rows(points)
	if !r.IsComplete() {
		t = append(t, table.Counts("trials", points, func(i int) int { return r.Counts[i].Stored }))
	}
	if r.Total.Failed > 0 {
		t = append(t, table.Counts("failed", points, func(i int) int { return r.Counts[i].Failed }))
	}
	t = appendRounded(t, "NMSE dB", 2, list.Map(points, r.Value("nmse_db_median")))
	t = appendRounded(t, "theory", 2, list.Map(points, r.Predicted.NMSE))
	t = appendRounded(t, "success", 2, list.Map(points, r.Value("success_rate")))
	for _, score := range r.Scores {
		t = appendRounded(t, score.Name, 3, list.Map(points, r.Value(stats.ScoreColumn(score))))
	}
	medians := "NMSE"
	if ratios := noiseRatios(r, points); len(list.Known(ratios)) > 0 {
		t = append(t, table.Column{Name: "σ² est/true", Texts: list.Map(ratios, ratioText), FlushRight: true})
		medians += ", the learned noise variance σ²"
	}
	t = appendRounded(t, "iterations", 0, list.Map(list.Map(points, r.Value("iterations_median")), math.Round))
	note := medians + " and iterations are medians.\nSuccess is the share of trials with " + r.SuccessRule() + ".\n"
	if len(points) < len(r.Sweep.Points) {
		note += fmt.Sprintf("These are %d of the %d points; summary.csv has them all.\n", len(points), len(r.Sweep.Points))
	}
	return t.Plain(cli.Columns, len(r.Sweep.Axes)) + cli.Wrap(note)
}

// pivot lays the median NMSE of many points out with one axis across the page.
func pivot(r *stats.Results) (text string, fits bool) {
	all := r.Grid.All()
	if len(all) <= mostRows {
		return "", false
	}
	for _, across := range r.Grid.ByMerit(all, r.Sweep.Axes) {
		rows, columns := r.Grid.Partition(all, list.Without(r.Sweep.Axes, across)...), r.Grid.Partition(all, across)
		if len(rows) < 2 || len(rows) > pivotRows || 4*len(all) < 3*len(rows)*len(columns) {
			continue
		}
		for shown := min(len(columns), pivotColumns); shown >= min(len(columns), fewestColumns); shown-- {
			for _, decimals := range []int{2, 1} {
				if t := pivotTable(r, across, rows, sweep.Spread(columns, shown), decimals); t.Fits(cli.Columns) {
					if shown < len(columns) {
						across += fmt.Sprintf(" (%d of its %d values)", shown, len(columns))
					}
					return cli.Wrap("Median NMSE in dB, by "+across+":\n") + t.Plain(cli.Columns, 0) + cli.Wrap(noiseSentence(r)), true
				}
			}
		}
	}
	return "", false
}

func pivotTable(r *stats.Results, across string, rows, columns [][]int, decimals int) table.Table {
	t := keyColumns(r.Grid, list.Without(r.Sweep.Axes, across)).Rows(list.Firsts(rows))
	for _, column := range columns {
		t = append(t, table.Column{Name: r.Grid.ValueLabel(column[0], across), Decimals: decimals, Numbers: list.Map(rows, func(row []int) float64 {
			if i := slices.IndexFunc(row, func(point int) bool { return slices.Contains(column, point) }); i >= 0 {
				return r.Value("nmse_db_median")(row[i])
			}
			return math.NaN()
		})})
	}
	predicted := list.Map(rows, func(row []int) []float64 { return list.Known(list.Map(row, r.Predicted.NMSE)) })
	if slices.ContainsFunc(predicted, func(row []float64) bool { return len(row) > 0 && math.IsNaN(list.Common(row)) }) {
		return t
	}
	return appendRounded(t, "theory", decimals, list.Map(predicted, list.Common))
}

// noiseRatios returns each point's median learned noise variance over the true one.
func noiseRatios(r *stats.Results, points []int) []float64 {
	return list.Map(points, func(i int) float64 {
		return r.Estimate("noise_variance_est_median", i).Over(grid.Truth(r.Sweep.Points[i], "noise_variance")).Value
	})
}

func noiseSentence(r *stats.Results) string {
	ratios := list.Known(noiseRatios(r, r.Grid.All()))
	if len(ratios) == 0 {
		return ""
	}
	ends := []string{ratioText(slices.Min(ratios)), ratioText(slices.Max(ratios))}
	return "The median learned noise variance is " + strings.Join(slices.Compact(ends), " to ") + " times the true one.\n"
}

func ratioText(ratio float64) string {
	const leastPlain, mostPlain = 0.01, 100
	switch {
	case math.IsNaN(ratio):
		return ""
	case ratio < leastPlain || ratio > mostPlain:
		return table.Significant(ratio, 2)
	}
	return fmt.Sprintf("%.2f", ratio)
}

func keyColumns(g *grid.Grid, keys []string) table.Table {
	t := g.ShownColumns(keys, 4)
	for _, c := range t {
		for i, text := range c.Texts {
			c.Texts[i] = table.Shorten(text, longestWord)
		}
	}
	return t
}

// appendRounded adds a column unless it is empty.
func appendRounded(t table.Table, name string, decimals int, values []float64) table.Table {
	if len(list.Known(values)) == 0 {
		return t
	}
	return append(t, table.Column{Name: name, Decimals: decimals, Numbers: values})
}
