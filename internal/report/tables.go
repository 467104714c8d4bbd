package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

func collect[T, V any](items []T, value func(*T) V) []V {
	values := make([]V, len(items))
	for i := range items {
		values[i] = value(&items[i])
	}
	return values
}

func numbers[T any](name string, items []T, value func(*T) float64) table.Column {
	return table.Column{Name: name, Numbers: collect(items, value)}
}

func counts[T any](name string, items []T, value func(*T) int) table.Column {
	return table.Column{Name: name, Whole: true, Numbers: collect(items, func(item *T) float64 { return float64(value(item)) })}
}

func texts[T any](name string, items []T, value func(*T) string) table.Column {
	return table.Column{Name: name, Texts: collect(items, value)}
}

// withLimits returns the columns NAME, NAME_low and NAME_high.
func withLimits[T any](name string, items []T, value func(*T) interval) table.Table {
	return table.Table{
		numbers(name, items, func(item *T) float64 { return value(item).value }),
		numbers(name+"_low", items, func(item *T) float64 { return value(item).low }),
		numbers(name+"_high", items, func(item *T) float64 { return value(item).high }),
	}
}

func textAt(p param.Point, key string) string { return param.Format(sweep.Value(p, key)) }

func (r *Report) parameterColumn(k param.Key) table.Column {
	if !r.isNumeric(k.Name) {
		return texts(k.Name, r.sweep.Points, func(p *param.Point) string { return p.Text(k.Name) })
	}
	c := numbers(k.Name, r.sweep.Points, func(p *param.Point) float64 { return number(*p, k.Name) })
	c.Whole = k.Kind == param.Integer
	return c
}

// parameterTable has a row for each point, and a column for each parameter that applies to any.
func (r *Report) parameterTable() (t table.Table) {
	for _, k := range r.keys {
		if slices.ContainsFunc(r.sweep.Points, func(p param.Point) bool { return sweep.Value(p, k.Name) != nil }) {
			t = append(t, r.parameterColumn(k))
		}
	}
	return t
}

// estimateNames lists the NAME of each NAME_est column. Scripts can rely on noise_variance.
func (r *Report) estimateNames() []string {
	if slices.Contains(r.learned, "noise_variance") {
		return r.learned
	}
	return append([]string{"noise_variance"}, r.learned...)
}

func (r *Report) estimate(s *pointStats, name string) estimate {
	if i := slices.Index(r.learned, name); i >= 0 {
		return s.estimates[i]
	}
	return estimate{exactly(math.NaN()), exactly(math.NaN())}
}

func (r *Report) trialTable(parameters table.Table) table.Table {
	answer := func(name string, whole bool, value func(*trial.Result) float64) table.Column {
		return table.Column{Name: name, Whole: whole, Numbers: collect(r.rows, func(row *Row) float64 {
			if !hasAnswer(&row.Result) {
				return math.NaN()
			}
			return value(&row.Result)
		})}
	}
	t := table.Table{texts("trial", r.rows, func(row *Row) string { return row.ID })}
	t = append(t, parameters.Rows(collect(r.rows, func(row *Row) int { return row.Point }))...)
	t = append(t,
		counts("seed", r.rows, func(row *Row) int { return row.Seed }),
		texts("status", r.rows, func(row *Row) string { return row.Result.Status }),
		answer("nmse_db", false, func(t *trial.Result) float64 { return t.NMSEdB }),
		answer("reported_nmse_db", false, func(t *trial.Result) float64 { return trial.OrNaN(t.ReportedNMSEdB) }))
	for _, score := range r.scores {
		t = append(t, answer(score.Name, false, func(t *trial.Result) float64 { return valueOrNaN(t.Scores, score.Name) }))
	}
	for _, name := range r.estimateNames() {
		t = append(t, answer(name+"_est", false, func(t *trial.Result) float64 { return valueOrNaN(t.Estimates, name) }))
	}
	restarts := answer("restarts_used", true, func(t *trial.Result) float64 { return float64(t.Restarts) })
	for i := range r.rows {
		if !r.sweep.Points[r.rows[i].Point].ForSolver() {
			restarts.Numbers[i] = math.NaN()
		}
	}
	return append(t,
		answer("iterations", true, iterationsOf),
		restarts,
		answer("seconds", false, func(t *trial.Result) float64 { return t.Seconds }),
		texts("warning", r.rows, func(row *Row) string { return row.Result.Warning }),
		texts("note", r.rows, func(row *Row) string { return row.Result.Note }),
		texts("error", r.rows, func(row *Row) string { return row.Result.Error }))
}

func valueOrNaN[K comparable](values map[K]float64, key K) float64 {
	if x, ok := values[key]; ok {
		return x
	}
	return math.NaN()
}

func (r *Report) summaryTable(parameters table.Table) table.Table {
	points := r.points
	t := append(slices.Clip(parameters),
		counts("trials", points, func(s *pointStats) int { return s.Stored }),
		counts("missing", points, func(s *pointStats) int { return len(r.sweep.Seeds) - s.Stored }),
		counts("converged", points, func(s *pointStats) int { return s.Converged }),
		counts("unconverged", points, func(s *pointStats) int { return s.Unconverged }),
		counts("diverged", points, func(s *pointStats) int { return s.Diverged }),
		counts("failed", points, func(s *pointStats) int { return s.Failed }),
		counts("warned", points, func(s *pointStats) int { return s.Warned }))
	t = append(t, withLimits("nmse_db_median", points, func(s *pointStats) interval { return s.median })...)
	t = append(t, numbers("nmse_db_median_coverage", points, func(s *pointStats) float64 { return medianCoverage(s.Stored) }))
	t = append(t, withLimits("nmse_db_mean", points, func(s *pointStats) interval { return s.mean })...)
	for i, percent := range quantilePercents {
		t = append(t, numbers(fmt.Sprintf("nmse_db_q%d", percent), points, func(s *pointStats) float64 { return s.quantiles[i] }))
	}
	t = append(t,
		numbers("theory_nmse_db", indices(len(points)), func(i *int) float64 { return r.predictor.nmse(*i) }),
		numbers("reported_nmse_db_median", points, func(s *pointStats) float64 { return s.reported.value }))
	t = append(t, withLimits("success_rate", points, func(s *pointStats) interval { return s.success })...)
	for k, score := range r.scores {
		t = append(t, withLimits(scoreColumn(score), points, func(s *pointStats) interval { return s.scores[k] })...)
	}
	for _, name := range r.estimateNames() {
		t = append(t, withLimits(name+"_est_mean", points, func(s *pointStats) interval { return r.estimate(s, name).mean })...)
	}
	t = append(t,
		numbers("iterations_median", points, func(s *pointStats) float64 { return s.iterations.value }),
		numbers("seconds_mean", points, func(s *pointStats) float64 { return s.seconds.value }))
	for _, name := range r.estimateNames() {
		t = append(t, withLimits(name+"_est_median", points, func(s *pointStats) interval { return r.estimate(s, name).median })...)
	}
	return t
}

// pairedTable is nil in a sweep that varies nothing about who solves it, or how.
func (r *Report) pairedTable(parameters table.Table) table.Table {
	list := r.comparisons()
	if len(list) == 0 {
		return nil
	}
	t := append(parameters.Rows(collect(list, func(c *comparison) int { return c.point })),
		texts("compared", list, func(c *comparison) string { return strings.Join(c.keys, " ") }),
		texts("reference", list, func(c *comparison) string {
			return strings.Join(collect(c.keys, func(key *string) string { return r.valuesOf(*key)[c.reference] }), " ")
		}),
		counts("pairs", list, func(c *comparison) int { return c.pairs }),
		counts("failed", list, func(c *comparison) int { return c.failed }),
		counts("wins", list, func(c *comparison) int { return c.wins }),
		counts("losses", list, func(c *comparison) int { return c.losses }))
	t = append(t, withLimits("nmse_db_diff_mean", list, func(c *comparison) interval { return c.mean })...)
	return append(t,
		numbers("nmse_db_diff_median", list, func(c *comparison) float64 { return c.median.value }),
		numbers("iterations_diff_mean", list, func(c *comparison) float64 { return c.iterations.value }))
}

func indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
