package figure

import (
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// The legend's entries for references.
var (
	theoryEntry    = chart.Entry{Label: "State evolution", Style: chart.Predicted}
	thresholdEntry = chart.Entry{Label: "Predicted threshold", Style: chart.Threshold}
	truthEntry     = chart.Entry{Label: "True value", Style: chart.Actual}
)

// measure is something that a figure can show of each point.
type measure struct {
	column  string // in the figure's data
	label   string // on its axis
	meaning string // in a caption
	value   func(point int) stats.Interval
	ofTrial func(*stats.Row) float64
	// mean, unless it is nil, goes into the figure's data beside the median that is drawn.
	mean func(point int) stats.Interval

	reference *reference // or nil

	decibels, rate bool
	// share says that it lies from 0 to 1.
	share bool
	// bound, unless it is 0, is the level at which values further from 0 are drawn.
	bound float64
}

func (m measure) isMedian() bool { return strings.HasSuffix(m.column, "_median") }

// reference is what a measure should come to.
type reference struct {
	chart.Entry
	column       string // in the figure's data, or ""
	value, drawn func(point int) float64
}

// unlessPerfect leaves out perfect recovery, which is no level on a scale of decibels.
func unlessPerfect(db float64) float64 {
	if db <= theory.PerfectDB {
		return math.NaN()
	}
	return db
}

// plainMeasures are those that are the same in every sweep, by their names in a sweep file.
var plainMeasures = map[string]measure{
	"nmse_db":          {column: "nmse_db_median", label: "NMSE (dB)", meaning: "median NMSE", decibels: true},
	"nmse_db_mean":     {column: "nmse_db_mean", label: "Mean NMSE (dB)", meaning: "mean NMSE", decibels: true},
	"reported_nmse_db": {column: "reported_nmse_db_median", label: "Reported NMSE (dB)", meaning: "median of the solver's own estimate of its NMSE", decibels: true},
	"iterations":       {column: "iterations_median", label: "Iterations", meaning: "median number of iterations"},
	sweep.Time:         {column: "seconds_mean", label: "Time per trial (s)", meaning: "mean time per trial"},
}

func newMeasure(r *stats.Results, name string) measure {
	m, isPlain := plainMeasures[name]
	m.ofTrial = func(row *stats.Row) float64 { return row.Number(strings.TrimSuffix(name, "_mean")) }
	switch i := slices.IndexFunc(instance.Scores, func(s instance.Score) bool { return s.Name == name }); {
	case i >= 0:
		score := instance.Scores[i]
		m.column, m.label, m.meaning = stats.ScoreColumn(score), score.Label, "mean "+strings.ToLower(score.Label)
		if score.Quality {
			m.meaning = "median " + strings.TrimSuffix(score.Label, " (dB)")
		}
		m.decibels = strings.HasSuffix(name, "_db")
		m.share = !m.decibels
	case name == "success_rate":
		m = successMeasure(r)
	case !isPlain:
		return learnedMeasure(r, name)
	case m.decibels:
		m.reference = predictedNMSE(r)
	}
	m.value = r.Statistic(m.column)
	return m
}

func predictedNMSE(r *stats.Results) *reference {
	return &reference{theoryEntry, "theory_nmse_db", r.Predicted.NMSE, func(i int) float64 { return unlessPerfect(r.Predicted.NMSE(i)) }}
}

func successMeasure(r *stats.Results) measure {
	m := measure{column: "success_rate", label: "Success rate (" + grid.Unbroken(r.SuccessRule()) + ")", meaning: "fraction of trials with " + r.SuccessRule(), rate: true}
	m.ofTrial = func(row *stats.Row) float64 {
		switch db := row.Number("nmse_db"); {
		case db <= r.Sweep.SuccessDB:
			return 1
		case db > r.Sweep.SuccessDB:
			return 0
		}
		return math.NaN()
	}
	return m
}

// learnedMeasure is NAME_est or NAME_ratio. It is the median, since a few wild trials can own the mean.
func learnedMeasure(r *stats.Results, column string) measure {
	name, isRatio := strings.CutSuffix(strings.TrimSuffix(column, "_est"), "_ratio")
	actual := func(i int) float64 { return grid.Truth(r.Sweep.Points[i], name) }
	unit := func(int) float64 { return 1 }
	m := measure{
		column: column + "_median", label: "Learned " + grid.ShortLabel(name), meaning: "median learned " + strings.ReplaceAll(name, "_", " "),
		reference: &reference{truthEntry, name + "_true", actual, actual},
	}
	if isRatio {
		m.label, m.meaning = "Learned / true "+grid.ShortLabel(name), m.meaning+" over its true value"
		m.reference, unit = &reference{Entry: truthEntry, drawn: unit}, actual
	}
	m.value = func(i int) stats.Interval { return r.Estimate(name+"_est_median", i).Over(unit(i)) }
	m.mean = func(i int) stats.Interval { return r.Estimate(name+"_est_mean", i).Over(unit(i)) }
	m.ofTrial = func(row *stats.Row) float64 {
		return stats.Exactly(row.Number(name + "_est")).Over(unit(row.Point)).Value
	}
	return m
}

func (m measure) appendColumns(t table.Table, points []int) table.Table {
	if m.mean != nil {
		t = append(t, stats.Columns(strings.TrimSuffix(m.column, "_median")+"_mean", points, m.mean)...)
	}
	return m.reference.appendColumn(append(t, stats.Columns(m.column, points, m.value)...), points)
}

func (ref *reference) appendColumn(t table.Table, points []int) table.Table {
	if ref == nil || ref.column == "" || t.Named(ref.column) != nil {
		return t
	}
	return append(t, table.Numbers(ref.column, points, ref.value))
}
