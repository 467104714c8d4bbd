package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Cause is the trials that have one failure, warning or note, and where in the sweep they are.
type Cause struct {
	trial.Cause
	Where string `json:"where"`
	// Expected says why a warning is no surprise, if it is none.
	Expected string `json:"expected"`
	points   []int
}

// Why a warning may be expected.
const (
	wrongModel     = "the sweep gives the solver a wrong model on purpose"
	beyondRecovery = "state evolution predicts that recovery fails, or nearly"
)

// Under noise, an error above poorDB is a failure of recovery, whatever counts as success.
const poorDB = -6

func (r *Report) failures() []Cause {
	return r.causes(func(row *Row) string { return row.Result.Failure() })
}

func (r *Report) notes() []Cause { return r.causes(func(row *Row) string { return row.Result.Note }) }

// warnings lists the expected ones last.
func (r *Report) warnings() []Cause {
	all := []Cause{}
	for _, reason := range []string{"", wrongModel, beyondRecovery} {
		for _, c := range r.causes(func(row *Row) string {
			if row.Result.Warning == "" || r.whyExpected(row) != reason {
				return ""
			}
			return row.Result.Warning
		}) {
			c.Expected = reason
			all = append(all, c)
		}
	}
	return all
}

// whyExpected returns the reason why the sweep itself calls for a trial's warning, or "".
func (r *Report) whyExpected(row *Row) string {
	p := r.sweep.Points[row.Point]
	holdsWrongGuess := p.Text("em") == "off" && leavesDefault(p, "init_ratio", "prior_init_ratio")
	fitsOtherModel := leavesDefault(p, "fit_channel") || leavesDefault(p, "fit_prior") && !p.IsFile("signal")
	failure := r.sweep.SuccessDB
	if !math.IsNaN(number(p, "snr_db")) {
		failure = max(failure, poorDB)
	}
	switch {
	case (holdsWrongGuess || fitsOtherModel) && row.Result.Status == trial.Converged:
		return wrongModel
	case r.predictor.nmse(row.Point) > failure || r.predictor.unlucky(row.Point) > failure:
		return beyondRecovery
	}
	return ""
}

// causes groups the trials that have a message, the largest group first.
func (r *Report) causes(messageOf func(*Row) string) []Cause {
	const longestMessage = 400
	var groups trial.Causes
	points := map[string][]int{} // by the group's example
	for i := range r.rows {
		row := &r.rows[i]
		if example := groups.Add(messageOf(row), row.ID); example != "" {
			points[example] = append(points[example], row.Point)
		}
	}
	return collect(groups.Commonest(), func(c *trial.Cause) Cause {
		c.Message = table.Shorten(table.OneLine(c.Message), longestMessage)
		at := slices.Compact(points[c.Example])
		return Cause{Cause: *c, Where: r.describePoints(at), points: at}
	})
}

// describePoints gives the values that some points have, on the axes where they do not have all.
func (r *Report) describePoints(points []int) string {
	var parts []string
	for _, key := range r.sweep.Axes {
		if text := r.describeValues(points, key); text != "" {
			parts = append(parts, key+": "+text)
		}
	}
	switch {
	case len(points) == len(r.points):
		return "every point"
	case parts == nil:
		return fmt.Sprintf("%d of the %d points", len(points), len(r.points))
	}
	return strings.Join(parts, "; ")
}

// describeValues writes a run of three or more numbers as a range.
func (r *Report) describeValues(points []int, key string) string {
	const shortestRange, mostTerms = 3, 5
	has := map[string]bool{}
	for _, point := range points {
		has[r.signature(point, key)] = true
	}
	levels := r.levelPoints(key)
	isAbsent := func(point int) bool { return !has[r.signature(point, key)] }
	if !slices.ContainsFunc(levels, isAbsent) {
		return ""
	}
	var terms []string
	for len(levels) > 0 {
		run := slices.IndexFunc(levels, isAbsent)
		if run < 0 {
			run = len(levels)
		}
		if run >= shortestRange && r.isNumeric(key) {
			terms = append(terms, r.valueLabel(levels[0], key)+" to "+r.valueLabel(levels[run-1], key))
		} else {
			terms = append(terms, collect(levels[:run], func(point *int) string { return r.valueLabel(*point, key) })...)
		}
		levels = levels[min(run+1, len(levels)):]
	}
	if len(terms) > mostTerms {
		terms = append(terms[:mostTerms-1], "…")
	}
	return strings.Join(terms, ", ")
}

// splitExpected takes what warnings returns.
func splitExpected(warnings []Cause) (doubts, expected []Cause) {
	if i := slices.IndexFunc(warnings, func(c Cause) bool { return c.Expected != "" }); i >= 0 {
		return warnings[:i], warnings[i:]
	}
	return warnings, nil
}

func trialsOf(causes []Cause) (trials int) {
	for _, c := range causes {
		trials += c.Trials
	}
	return trials
}
