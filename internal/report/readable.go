package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// shown is a column of a table that people read. It is left out if it has no value at all.
type shown struct {
	name, heading    string
	decimals, digits int
	unlessZero       bool // left out too if it is all zeros
}

// readableSummary fits the width of a printed page, unless it is to be wide.
func (r *Report) readableSummary(summary table.Table, wide bool) table.Table {
	columns := []shown{
		{name: "trials", heading: "Trials"},
		{name: "diverged", heading: "Diverged", unlessZero: true},
		{name: "failed", heading: "Failed", unlessZero: true},
		{name: "nmse_db_median", heading: "Median NMSE (dB)", decimals: 2},
		{name: "nmse_db_median_low", heading: "CI low", decimals: 2},
		{name: "nmse_db_median_high", heading: "CI high", decimals: 2},
		{name: "theory_nmse_db", heading: "Theory (dB)", decimals: 2},
		{name: "success_rate", heading: "Success rate", decimals: 2},
	}
	for _, score := range r.scores {
		columns = append(columns, shown{name: scoreColumn(score), heading: score.Label, digits: 4})
	}
	if slices.Contains(r.sweep.Axes, "method") {
		columns = append(columns, shown{name: "seconds_mean", heading: "Time (s)", digits: 3})
	}
	learned := r.learned[:min(len(r.learned), 1)]
	if wide {
		learned = r.learned
		columns = slices.Insert(columns, 1, shown{name: "unconverged", heading: "At limit", unlessZero: true})
		columns = append(columns,
			shown{name: "success_rate_low", heading: "Rate low", decimals: 2},
			shown{name: "success_rate_high", heading: "Rate high", decimals: 2},
			shown{name: "reported_nmse_db_median", heading: "Reported NMSE (dB)", decimals: 2},
			shown{name: "iterations_median", heading: "Iterations"})
	}
	for _, name := range learned {
		columns = append(columns, shown{name: name + "_est_median", heading: "Learned " + shortLabel(name), digits: 4})
	}
	return r.readable(summary, columns)
}

func (r *Report) readablePairs(paired table.Table) table.Table {
	t := r.readable(paired, []shown{
		{name: "pairs", heading: "Pairs"},
		{name: "failed", heading: "Failed", unlessZero: true},
		{name: "wins", heading: "Wins"},
		{name: "nmse_db_diff_mean", heading: "Mean ΔNMSE (dB)", decimals: 2},
		{name: "nmse_db_diff_mean_low", heading: "CI low", decimals: 2},
		{name: "nmse_db_diff_mean_high", heading: "CI high", decimals: 2},
	})
	key, reference := columnNamed(paired, "compared"), columnNamed(paired, "reference")
	against := texts("Against", indices(paired.Len()), func(i *int) string {
		first, _, several := strings.Cut(key.Text(*i), " ")
		value, _, _ := strings.Cut(reference.Text(*i), " ")
		if several {
			value += ", …"
		}
		return first + " = " + value
	})
	return slices.Insert(t, len(r.sweep.Axes), against)
}

// readable returns the axes and the given columns of t.
func (r *Report) readable(t table.Table, columns []shown) (picked table.Table) {
	for _, name := range r.sweep.Axes {
		c := columnNamed(t, name)
		if c.IsText() {
			c.Texts = collect(r.sweep.Points, func(p *param.Point) string { return shownAt(*p, name) })
		}
		if c.Heading = r.key(name).Label; !c.IsText() && !c.Whole {
			c.Digits = 6
		}
		picked = append(picked, c)
	}
	for _, s := range columns {
		c := columnNamed(t, s.name)
		c.Heading, c.Decimals, c.Digits = s.heading, s.decimals, s.digits
		if slices.ContainsFunc(c.Numbers, func(x float64) bool { return x < 0 || x > 0 || x == 0 && !s.unlessZero }) {
			picked = append(picked, c)
		}
	}
	return picked
}

// columnNamed returns an empty column if t has none of that name.
func columnNamed(t table.Table, name string) table.Column {
	if i := slices.IndexFunc(t, func(c table.Column) bool { return c.Name == name }); i >= 0 {
		return t[i]
	}
	return table.Column{Name: name, Texts: make([]string, t.Len())}
}

// shortLabel names a parameter within a phrase.
func shortLabel(name string) string {
	if name == "noise_variance" {
		return "σ²"
	}
	return strings.ReplaceAll(name, "_", " ")
}

func (r *Report) successRule() string {
	return "NMSE ≤ " + strings.Replace(param.Format(r.sweep.SuccessDB), "-", "−", 1) + " dB"
}

func (r *Report) summaryNote() string {
	return fmt.Sprintf("CI is the %s confidence interval of the median. Learned values are medians. Success is %s.", medianLevel(r.points), r.successRule())
}

const pairedNote = "Each variant against a reference on the same instances. A negative ΔNMSE is a gain, and a win is a seed with the lower error. " +
	"CI is the 95% confidence interval of the mean."

func (r *Report) caption(note string) string {
	return fmt.Sprintf("Sweep %s: %s. %s", r.sweep.Name, r.completeness(), note)
}

// medianLevel gives the confidence level of the intervals for the medians, which few trials lower.
func medianLevel(points []pointStats) string {
	low, high := 100.0, 0.0
	for i := range points {
		if n := points[i].Stored; n > 1 {
			level := 100 * min(medianCoverage(n), confidence)
			low, high = min(low, level), max(high, level)
		}
	}
	switch {
	case high == 0:
		return "95%"
	case high-low < 0.5:
		return fmt.Sprintf("%.0f%%", low)
	}
	return fmt.Sprintf("%.0f to %.0f%%", low, high)
}
