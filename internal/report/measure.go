package report

import (
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// The legend's names for references.
const (
	theoryLabel    = "State evolution"
	thresholdLabel = "Predicted threshold"
	truthLabel     = "True value"
)

// measure is something that a figure can show of each point.
type measure struct {
	column   string // in the figure's data
	label    string // on its axis
	meaning  string // in a caption
	isMedian bool
	value    func(point int) interval
	ofTrial  func(point int, result *trial.Result) float64
	// mean, unless it is nil, goes into the figure's data beside the median that is drawn.
	mean func(point int) interval

	reference *reference // or nil

	decibels, rate bool
	// share says that it lies from 0 to 1.
	share bool
	// bound, unless it is 0, is the level at which values further from 0 are drawn.
	bound float64
}

// reference is what a measure should come to.
type reference struct {
	column, label string
	style         chart.Style
	value         func(point int) float64
}

// drawn is value, except that perfect recovery is no level on a scale of decibels.
func (ref *reference) drawn(point int) float64 {
	if ref.label == theoryLabel {
		return unlessPerfect(ref.value(point))
	}
	return ref.value(point)
}

func unlessPerfect(db float64) float64 {
	if db <= theory.PerfectDB {
		return math.NaN()
	}
	return db
}

func (r *Report) measure(name string) measure {
	predicted := &reference{"theory_nmse_db", theoryLabel, chart.Predicted, r.predictor.nmse}
	nmse := func(_ int, t *trial.Result) float64 { return t.NMSEdB }
	switch name {
	case "nmse_db":
		return measure{column: "nmse_db_median", label: "NMSE (dB)", meaning: "median NMSE", isMedian: true, decibels: true, reference: predicted,
			value: func(i int) interval { return r.points[i].median }, ofTrial: nmse}
	case "nmse_db_mean":
		return measure{column: name, label: "Mean NMSE (dB)", meaning: "mean NMSE", decibels: true, reference: predicted,
			value: func(i int) interval { return r.points[i].mean }, ofTrial: nmse}
	case "reported_nmse_db":
		return measure{column: name + "_median", label: "Reported NMSE (dB)", meaning: "median of the solver's own estimate of its NMSE", isMedian: true, decibels: true, reference: predicted,
			value: func(i int) interval { return r.points[i].reported }, ofTrial: func(_ int, t *trial.Result) float64 { return trial.OrNaN(t.ReportedNMSEdB) }}
	case "iterations":
		return measure{column: name + "_median", label: "Iterations", meaning: "median number of iterations", isMedian: true,
			value: func(i int) interval { return r.points[i].iterations }, ofTrial: func(_ int, t *trial.Result) float64 { return iterationsOf(t) }}
	case sweep.Time:
		return measure{column: name + "_mean", label: "Time per trial (s)", meaning: "mean time per trial",
			value: func(i int) interval { return r.points[i].seconds }, ofTrial: func(_ int, t *trial.Result) float64 { return t.Seconds }}
	case "success_rate":
		return measure{column: name, label: "Success rate (" + unbroken(r.successRule()) + ")", meaning: "fraction of trials with " + r.successRule(), rate: true,
			value: func(i int) interval { return r.points[i].success },
			ofTrial: func(_ int, t *trial.Result) float64 {
				if t.NMSEdB <= r.sweep.SuccessDB {
					return 1
				}
				return 0
			}}
	}
	if i := slices.IndexFunc(instance.Scores, func(s instance.Score) bool { return s.Name == name }); i >= 0 {
		return r.scoreMeasure(instance.Scores[i])
	}
	return r.learnedMeasure(name)
}

// learnedMeasure is NAME_est or NAME_ratio. It leaves out points with EM off, which learn nothing.
func (r *Report) learnedMeasure(column string) measure {
	name, isRatio := strings.CutSuffix(strings.TrimSuffix(column, "_est"), "_ratio")
	actual := func(i int) float64 { return truth(r.sweep.Points[i], name) }
	unit := func(int) float64 { return 1 }
	m := measure{
		column: column + "_median", label: "Learned " + shortLabel(name), meaning: "median learned " + strings.ReplaceAll(name, "_", " "),
		isMedian: true, reference: &reference{name + "_true", truthLabel, chart.Actual, actual},
	}
	if isRatio {
		m.label, m.meaning = "Learned / true "+shortLabel(name), m.meaning+" over its true value"
		m.reference.column, m.reference.value, unit = "", unit, actual
	}
	learned := func(i int) estimate {
		if r.sweep.Points[i].Text("em") == "off" {
			return estimate{exactly(math.NaN()), exactly(math.NaN())}
		}
		return r.estimate(&r.points[i], name)
	}
	m.value = func(i int) interval { return learned(i).median.over(unit(i)) }
	m.mean = func(i int) interval { return learned(i).mean.over(unit(i)) }
	m.ofTrial = func(i int, t *trial.Result) float64 { return finite(valueOrNaN(t.Estimates, name) / unit(i)) }
	return m
}

// unbroken keeps a phrase on one line.
func unbroken(text string) string { return strings.ReplaceAll(text, " ", "\u00a0") }
