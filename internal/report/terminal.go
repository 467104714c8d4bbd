package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// What fits on a screen.
const (
	terminalRows   = 24
	terminalCauses = 3
	// A pivot has at most pivotRows. It leaves out columns to fit, but keeps fewestColumns.
	pivotRows, pivotColumns, fewestColumns = 40, 10, 4
)

// Print writes a summary that fits on a screen.
func (r *Report) Print(w io.Writer) error {
	text := cli.Wrap(fmt.Sprintf("%s: %s\n", table.OneLine(r.sweep.Name), r.completeness()))
	if r.total.Stored > 0 {
		text += cli.Wrap(r.total.outcomes()+"\n\n") + r.terminalTable()
	}
	doubts, expected := splitExpected(r.warnings())
	_, err := io.WriteString(w, text+cli.Wrap(
		listCauses("failed", r.failures())+listCauses("with a warning", doubts)+listCauses("with a note", r.notes())+r.listExpected(expected)))
	return err
}

func listCauses(what string, causes []Cause) (text string) {
	for _, c := range causes[:min(len(causes), terminalCauses)] {
		text += fmt.Sprintf("\n%s %s, such as %s:\n  %s\n  Where: %s\n", units.Count(c.Trials, "trial"), what, c.Example, c.Message, c.Where)
	}
	if rest := causes[min(len(causes), terminalCauses):]; len(rest) > 0 {
		text += fmt.Sprintf("\nThe report and trials.csv have %s %s, for other causes.\n", units.Count(trialsOf(rest), "more trial"), what)
	}
	return text
}

// listExpected gives each reason one sentence.
func (r *Report) listExpected(expected []Cause) (text string) {
	for _, reason := range []string{wrongModel, beyondRecovery} {
		causes := slices.DeleteFunc(slices.Clone(expected), func(c Cause) bool { return c.Expected != reason })
		if len(causes) > 0 {
			points := slices.Concat(collect(causes, func(c *Cause) []int { return c.points })...)
			slices.Sort(points)
			text += fmt.Sprintf("\n%s with an expected warning:\n  %s\n  Where: %s\n",
				units.Count(trialsOf(causes), "trial"), reason, r.describePoints(slices.Compact(points)))
		}
	}
	return text
}

func (r *Report) terminalTable() string {
	if len(r.points) > terminalRows {
		if text, fits := r.pivot(); fits {
			return text
		}
	}
	points := sweep.Spread(indices(len(r.points)), terminalRows)
	stats := collect(points, func(i *int) pointStats { return r.points[*i] })
	t := r.shownColumns(r.sweep.Axes).Rows(points)
	if !r.isComplete() {
		t = append(t, counts("trials", stats, func(s *pointStats) int { return s.Stored }))
	}
	if r.total.Failed > 0 {
		t = append(t, counts("failed", stats, func(s *pointStats) int { return s.Failed }))
	}
	t = appendRounded(t, "NMSE dB", 2, collect(stats, func(s *pointStats) float64 { return s.median.value }))
	t = appendRounded(t, "theory", 2, collect(points, func(i *int) float64 { return r.predictor.nmse(*i) }))
	t = appendRounded(t, "success", 2, collect(stats, func(s *pointStats) float64 { return s.success.value }))
	for k, score := range r.scores {
		t = appendRounded(t, score.Name, 3, collect(stats, func(s *pointStats) float64 { return s.scores[k].value }))
	}
	note := "Success is the share of trials with " + r.successRule() + "."
	if ratios := collect(points, r.noiseRatio()); len(known(ratios)) > 0 {
		t = append(t, table.Column{Name: "σ² est/true", Texts: collect(ratios, ratioText), FlushRight: true})
		note = "NMSE, the learned noise variance σ² and iterations are medians.\n" + note
	} else {
		note = "NMSE and iterations are medians.\n" + note
	}
	t = appendRounded(t, "iterations", 0, collect(stats, func(s *pointStats) float64 { return math.Round(s.iterations.value) }))
	if len(points) < len(r.points) {
		note += fmt.Sprintf("\nThese are %d of the %d points; summary.csv has them all.", len(points), len(r.points))
	}
	return t.Plain(cli.Columns, len(r.sweep.Axes)) + cli.Wrap(note+"\n")
}

// noiseRatio gives a point's median learned noise variance over the true one.
func (r *Report) noiseRatio() func(point *int) float64 {
	ratio := r.measure("noise_variance_ratio")
	return func(point *int) float64 { return ratio.value(*point).value }
}

func ratioText(ratio *float64) string {
	const leastPlain, mostPlain = 0.01, 100
	switch {
	case math.IsNaN(*ratio):
		return ""
	case *ratio < leastPlain || *ratio > mostPlain:
		return table.Significant(*ratio, 2)
	}
	return fmt.Sprintf("%.2f", *ratio)
}

// pivot lays the median NMSE out with one axis across the page.
func (r *Report) pivot() (text string, fits bool) {
	all := indices(len(r.points))
	for _, across := range r.byMerit(all, r.sweep.Axes) {
		rows := r.partition(all, without(r.sweep.Axes, across)...)
		if len(rows) < 2 || len(rows) > pivotRows || 4*len(all) < 3*len(rows)*r.count(all, across) {
			continue
		}
		columns := r.partition(all, across)
		for shown := min(len(columns), pivotColumns); shown >= min(len(columns), fewestColumns); shown-- {
			for _, decimals := range []int{2, 1} {
				if t := r.pivotTable(across, rows, sweep.Spread(columns, shown), decimals); t.Fits(cli.Columns) {
					if shown < len(columns) {
						across += fmt.Sprintf(" (%d of its %d values)", shown, len(columns))
					}
					return cli.Wrap("Median NMSE in dB, by "+across+":\n") + t.Plain(cli.Columns, 0) + cli.Wrap(r.noiseSentence()), true
				}
			}
		}
	}
	return "", false
}

func (r *Report) pivotTable(across string, rows, columns [][]int, decimals int) table.Table {
	t := r.shownColumns(without(r.sweep.Axes, across)).Rows(collect(rows, func(row *[]int) int { return (*row)[0] }))
	for _, column := range columns {
		t = append(t, table.Column{Name: r.valueLabel(column[0], across), Decimals: decimals, Numbers: collect(rows, func(row *[]int) float64 {
			if i := slices.IndexFunc(*row, func(point int) bool { return slices.Contains(column, point) }); i >= 0 {
				return r.points[(*row)[i]].median.value
			}
			return math.NaN()
		})})
	}
	predicted := collect(rows, func(row *[]int) []float64 {
		return known(collect(*row, func(i *int) float64 { return r.predictor.nmse(*i) }))
	})
	if slices.ContainsFunc(predicted, func(row []float64) bool { return len(row) > 0 && math.IsNaN(commonValue(row)) }) {
		return t
	}
	return appendRounded(t, "theory", decimals, collect(predicted, func(row *[]float64) float64 { return commonValue(*row) }))
}

func (r *Report) noiseSentence() string {
	ratios := known(collect(indices(len(r.points)), r.noiseRatio()))
	if len(ratios) == 0 {
		return ""
	}
	ends := collect([]float64{slices.Min(ratios), slices.Max(ratios)}, ratioText)
	return "The median learned noise variance is " + strings.Join(slices.Compact(ends), " to ") + " times the true one.\n"
}

func (r *Report) axisColumns(names []string) table.Table {
	return collect(names, func(name *string) table.Column {
		c := r.parameterColumn(r.key(*name))
		if !c.Whole {
			c.Digits = 4
		}
		return c
	})
}

// shownColumns is axisColumns with words as people should read them.
func (r *Report) shownColumns(names []string) table.Table {
	const longestWord = 30
	t := r.axisColumns(names)
	for j := range t {
		if t[j].IsText() {
			t[j].Texts = collect(r.sweep.Points, func(p *param.Point) string { return table.Shorten(shownAt(*p, names[j]), longestWord) })
		}
	}
	return t
}

// appendRounded adds a column unless it is empty.
func appendRounded(t table.Table, name string, decimals int, values []float64) table.Table {
	if len(known(values)) == 0 {
		return t
	}
	return append(t, table.Column{Name: name, Decimals: decimals, Numbers: values})
}

// known returns the values that are not NaN.
func known(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

// commonValue returns the value that all have, or NaN.
func commonValue(values []float64) float64 {
	if len(values) == 0 || slices.Min(values) != slices.Max(values) {
		return math.NaN()
	}
	return values[0]
}
