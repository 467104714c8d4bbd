package stats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Table is one of the tables that sum up a sweep: in full, and cut down for people to read.
type Table struct {
	Name, Title           string // of its files, and on the page
	Data                  table.Table
	Print, Screen         table.Table // Print fits the width of a sheet of paper
	PrintNote, ScreenNote string
}

// Tables returns the summary, and the paired differences if the sweep varies who solves it, or how.
func (r *Results) Tables() []Table {
	tables := []Table{r.summary()}
	if len(r.comparisons) > 0 {
		tables = append(tables, r.paired())
	}
	return tables
}

func (r *Results) summary() Table {
	columns := table.Table{
		{Name: "trials", Heading: "Trials"},
		{Name: "diverged", Heading: "Diverged"},
		{Name: "failed", Heading: "Failed"},
		{Name: "nmse_db_median", Heading: "Median NMSE (dB)", Decimals: 2},
		{Name: "nmse_db_median_low", Heading: "CI low", Decimals: 2},
		{Name: "nmse_db_median_high", Heading: "CI high", Decimals: 2},
		{Name: "theory_nmse_db", Heading: "Theory (dB)", Decimals: 2},
		{Name: "success_rate", Heading: "Success rate", Decimals: 2},
	}
	for _, score := range r.Scores {
		columns = append(columns, table.Column{Name: ScoreColumn(score), Heading: score.Label, Digits: 4})
	}
	if slices.Contains(r.Sweep.Axes, "method") {
		columns = append(columns, table.Column{Name: "seconds_mean", Heading: "Time (s)", Digits: 3})
	}
	learned := list.Map(r.Learned, func(name string) table.Column {
		return table.Column{Name: name + "_est_median", Heading: "Learned " + grid.ShortLabel(name), Digits: 4}
	})
	wide := slices.Concat(columns[:1], table.Table{{Name: "unconverged", Heading: "At limit"}}, columns[1:], table.Table{
		{Name: "success_rate_low", Heading: "Rate low", Decimals: 2},
		{Name: "success_rate_high", Heading: "Rate high", Decimals: 2},
		{Name: "reported_nmse_db_median", Heading: "Reported NMSE (dB)", Decimals: 2},
		{Name: "iterations_median", Heading: "Iterations"},
	}, learned)
	data, axes := r.pointTable(), r.axes()
	note := fmt.Sprintf("CI is the %s confidence interval of the median. Learned values are medians. Success is %s.", medianLevel(r.Counts), r.SuccessRule())
	return Table{
		Name: "summary", Title: "Summary", Data: data,
		Print: slices.Concat(axes, pick(data, append(columns, learned[:min(len(learned), 1)]...))), PrintNote: note,
		Screen: slices.Concat(axes, pick(data, wide)), ScreenNote: note + " Rate low and Rate high bound its rate with 95% confidence.",
	}
}

func (r *Results) paired() Table {
	const note = "Each variant against a reference on the same instances. A negative ΔNMSE is a gain, and a win is a seed with the lower error. " +
		"CI is the 95% confidence interval of the mean."
	data := r.pairedTable()
	against := table.Texts("Against", list.Indices(data.Len()), func(i int) string {
		first, _, several := strings.Cut(data.Named("compared").Text(i), " ")
		value, _, _ := strings.Cut(data.Named("reference").Text(i), " ")
		if several {
			value += ", …"
		}
		return first + " = " + value
	})
	shown := slices.Concat(r.axes().Rows(r.comparedPoints()), table.Table{against}, pick(data, table.Table{
		{Name: "pairs", Heading: "Pairs"},
		{Name: "failed", Heading: "Failed"},
		{Name: "wins", Heading: "Wins"},
		{Name: "nmse_db_diff_mean", Heading: "Mean ΔNMSE (dB)", Decimals: 2},
		{Name: "nmse_db_diff_mean_low", Heading: "CI low", Decimals: 2},
		{Name: "nmse_db_diff_mean_high", Heading: "CI high", Decimals: 2},
	}))
	return Table{Name: "paired", Title: "Paired differences", Data: data, Print: shown, Screen: shown, PrintNote: note, ScreenNote: note}
}

func (r *Results) axes() table.Table {
	t := r.Grid.ShownColumns(r.Sweep.Axes, 6)
	for j, c := range t {
		t[j].Heading = r.Grid.Key(c.Name).Label
	}
	return t
}

// pick fills columns with the numbers of their namesakes in data. It leaves out those that have
// no value at all, and the counts of troubles that did not occur.
func pick(data, columns table.Table) (picked table.Table) {
	for _, c := range columns {
		c.Numbers = data.Named(c.Name).Numbers
		isTrouble := c.Name == "unconverged" || c.Name == "diverged" || c.Name == "failed"
		if slices.ContainsFunc(c.Numbers, func(x float64) bool { return !math.IsNaN(x) && (x != 0 || !isTrouble) }) {
			picked = append(picked, c)
		}
	}
	return picked
}

// medianLevel gives the confidence level of the intervals for the medians, which few trials lower.
func medianLevel(points []Counts) string {
	levels := list.Known(list.Map(points, func(c Counts) float64 { return 100 * min(MedianCoverage(c.Stored), Confidence) }))
	if len(levels) == 0 {
		return "95%"
	}
	low, high := slices.Min(levels), slices.Max(levels)
	if high-low < 0.5 {
		return fmt.Sprintf("%.0f%%", low)
	}
	return fmt.Sprintf("%.0f to %.0f%%", low, high)
}

// SuccessRule says what counts as a success.
func (r *Results) SuccessRule() string {
	return "NMSE ≤ " + strings.Replace(param.Format(r.Sweep.SuccessDB), "-", "−", 1) + " dB"
}

// IsComplete reports whether every trial is stored.
func (r *Results) IsComplete() bool { return r.Total.Stored >= r.Sweep.Trials() }

// Completeness says how many trials there are, or how many of them are stored.
func (r *Results) Completeness() string {
	planned := units.Count(r.Sweep.Trials(), "trial")
	if r.IsComplete() {
		return fmt.Sprintf("%s (%s × %s)", planned, units.Count(len(r.Counts), "point"), units.Count(len(r.Sweep.Seeds), "seed"))
	}
	return fmt.Sprintf("incomplete, %d of %s (%d%%)", r.Total.Stored, planned, 100*r.Total.Stored/r.Sweep.Trials())
}
