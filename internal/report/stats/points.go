package stats

import (
	"math"
	"slices"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// addPoint sums up the trials of a point, under the names of the columns of summary.csv.
func (r *Results) addPoint(point int, rows []*Row, scores []instance.Score, learned []string) {
	add := func(column string, value Interval) {
		if r.statistics[column] == nil {
			r.statistics[column] = slices.Repeat([]Interval{missing}, len(r.Sweep.Points))
		}
		r.statistics[column][point] = value
	}
	known := func(column string) []float64 { return slices.DeleteFunc(numbers(rows, column).Numbers, math.IsNaN) }
	ranked := list.Map(rows, (*Row).rankedNMSE)
	add("nmse_db_median", median(ranked)) // which sorts them
	for _, percent := range quantilePercents {
		add("nmse_db_q"+strconv.Itoa(percent), Exactly(quantile(ranked, float64(percent)/100)))
	}
	add("success_rate", wilson(len(list.Filter(ranked, func(db float64) bool { return db <= r.Sweep.SuccessDB })), len(rows)))
	add("nmse_db_mean", meanDB(known("nmse_db")))
	add("reported_nmse_db_median", median(known("reported_nmse_db")))
	add("iterations_median", median(known("iterations")))
	seconds := mean(known("seconds"))
	add("seconds_mean", Interval{seconds.Value, max(seconds.Low, 0), seconds.High})
	for _, score := range scores {
		if score.Quality { // a failed trial ranks last
			failed := slices.Repeat([]float64{math.Inf(-1)}, len(list.Filter(rows, (*Row).failed)))
			add(ScoreColumn(score), median(append(known(score.Name), failed...)))
		} else {
			rate := mean(known(score.Name))
			add(ScoreColumn(score), Interval{rate.Value, max(rate.Low, 0), min(rate.High, 1)})
		}
	}
	for _, name := range learned {
		values := known(name + "_est")
		add(name+"_est_mean", mean(values))
		add(name+"_est_median", median(values))
	}
}

var quantilePercents = []int{10, 25, 75, 90}

// ScoreColumn names a score's statistic: the median of a quality, or the mean of a rate.
func ScoreColumn(score instance.Score) string {
	if score.Quality {
		return score.Name + "_median"
	}
	return score.Name + "_mean"
}

// Statistic gives a column of summary.csv at each point. It is missing where the sweep has no such column.
func (r *Results) Statistic(column string) func(point int) Interval {
	if values, found := r.statistics[column]; found {
		return func(point int) Interval { return values[point] }
	}
	return func(int) Interval { return missing }
}

// Value is Statistic without the limits.
func (r *Results) Value(column string) func(point int) float64 {
	statistic := r.Statistic(column)
	return func(point int) float64 { return statistic(point).Value }
}

// Estimate is the Statistic of a learned parameter, but missing at a point with EM off, which learns nothing.
func (r *Results) Estimate(column string, point int) Interval {
	if r.Sweep.Points[point].Text("em") == "off" {
		return missing
	}
	return r.Statistic(column)(point)
}

// estimateColumns lists each NAME_est. Scripts can rely on noise_variance.
func (r *Results) estimateColumns() []string {
	names := append([]string{"noise_variance"}, list.Without(r.Learned, "noise_variance")...)
	return list.Map(names, func(name string) string { return name + "_est" })
}

// pointTable returns summary.csv.
func (r *Results) pointTable() table.Table {
	t := append(slices.Clip(r.parameters),
		table.Counts("trials", r.Counts, func(c Counts) int { return c.Stored }),
		table.Counts("missing", r.Counts, func(c Counts) int { return len(r.Sweep.Seeds) - c.Stored }),
		table.Counts("converged", r.Counts, func(c Counts) int { return c.Converged }),
		table.Counts("unconverged", r.Counts, func(c Counts) int { return c.Unconverged }),
		table.Counts("diverged", r.Counts, func(c Counts) int { return c.Diverged }),
		table.Counts("failed", r.Counts, func(c Counts) int { return c.Failed }),
		table.Counts("warned", r.Counts, func(c Counts) int { return c.Warned }))
	points := r.Grid.All()
	add := func(column string) { t = append(t, table.Numbers(column, points, r.Value(column))) }
	addWithLimits := func(column string) { t = append(t, Columns(column, points, r.Statistic(column))...) }
	addWithLimits("nmse_db_median")
	t = append(t, table.Numbers("nmse_db_median_coverage", r.Counts, func(c Counts) float64 { return MedianCoverage(c.Stored) }))
	addWithLimits("nmse_db_mean")
	for _, percent := range quantilePercents {
		add("nmse_db_q" + strconv.Itoa(percent))
	}
	t = append(t, table.Numbers("theory_nmse_db", points, r.Predicted.NMSE))
	add("reported_nmse_db_median")
	addWithLimits("success_rate")
	for _, score := range r.Scores {
		addWithLimits(ScoreColumn(score))
	}
	for _, column := range r.estimateColumns() {
		addWithLimits(column + "_mean")
	}
	add("iterations_median")
	add("seconds_mean")
	for _, column := range r.estimateColumns() {
		addWithLimits(column + "_median")
	}
	return t
}
