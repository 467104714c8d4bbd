package stats

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Causes is what the trials say of themselves, each list with its largest group first.
type Causes struct {
	Failures []Cause `json:"failures"`
	Warnings []Cause `json:"warnings"` // the expected ones last
	Notes    []Cause `json:"notes"`
}

// Cause is the trials that have one failure, warning or note, and where in the sweep they are.
type Cause struct {
	trial.Cause
	Where string `json:"where"`
	// Expected says why a warning is no surprise, if it is none.
	Expected string `json:"expected"`
	Points   []int  `json:"-"`
}

// Why a warning may be expected.
const (
	wrongModel     = "the sweep gives the solver a wrong model on purpose"
	beyondRecovery = "state evolution predicts that recovery fails, or nearly"
)

// Under noise, an error above poorDB is a failure of recovery, whatever counts as success.
const poorDB = -6

// causeTallies groups the trials by their messages, and those with a warning by its code.
type causeTallies struct {
	failures, notes *tally
	warnings        map[string]*tally // by why they are expected
}

func newCauseTallies() causeTallies {
	return causeTallies{newTally(), newTally(), map[string]*tally{"": newTally(), wrongModel: newTally(), beyondRecovery: newTally()}}
}

func (c causeTallies) add(r *Results, row *Row) {
	c.failures.locate(c.failures.Add(row.Result.Failure(), row.ID), row)
	c.notes.locate(c.notes.Add(row.Result.Note, row.ID), row)
	if row.Result.Warning != "" {
		t := c.warnings[r.whyExpected(row)]
		t.locate(t.AddWarning(&row.Result, row.ID), row)
	}
}

func (c causeTallies) sorted(g *grid.Grid) Causes {
	causes := Causes{Failures: c.failures.causes(g, ""), Warnings: []Cause{}, Notes: c.notes.causes(g, "")}
	for _, reason := range []string{"", wrongModel, beyondRecovery} {
		causes.Warnings = append(causes.Warnings, c.warnings[reason].causes(g, reason)...)
	}
	return causes
}

// whyExpected returns the reason why the sweep itself calls for a trial's warning, or "".
func (r *Results) whyExpected(row *Row) string {
	p := r.Sweep.Points[row.Point]
	holdsWrongGuess := p.Text("em") == "off" && grid.LeavesDefault(p, "init_ratio", "prior_init_ratio")
	fitsOtherModel := grid.LeavesDefault(p, "fit_channel") || grid.LeavesDefault(p, "fit_prior") && !p.IsFile("signal")
	failure := r.Sweep.SuccessDB
	if !math.IsNaN(grid.Number(p, "snr_db")) {
		failure = max(failure, poorDB)
	}
	switch {
	case (holdsWrongGuess || fitsOtherModel) && row.Result.Status == trial.Converged:
		return wrongModel
	case r.Predicted.NMSE(row.Point) > failure || r.Predicted.unlucky(row.Point) > failure:
		return beyondRecovery
	}
	return ""
}

// tally is trial.Causes with the points of each group.
type tally struct {
	trial.Causes
	points map[string][]int // by the group's example
}

func newTally() *tally { return &tally{points: map[string][]int{}} }

// locate adds the row's point to the group with that example, if there is one.
func (t *tally) locate(example string, row *Row) {
	if points := t.points[example]; example != "" && (len(points) == 0 || points[len(points)-1] != row.Point) {
		t.points[example] = append(points, row.Point)
	}
}

func (t *tally) causes(g *grid.Grid, expected string) []Cause {
	const longestMessage = 400
	return list.Map(t.Commonest(), func(c trial.Cause) Cause {
		c.Message = table.Shorten(table.OneLine(c.Message), longestMessage)
		points := t.points[c.Example]
		return Cause{Cause: c, Where: g.Describe(points), Expected: expected, Points: points}
	})
}

// SplitWarnings sets the expected ones apart.
func (c Causes) SplitWarnings() (doubts, expected []Cause) {
	doubts = list.Filter(c.Warnings, func(c Cause) bool { return c.Expected == "" })
	return doubts, c.Warnings[len(doubts):]
}

// TrialsOf counts the trials that have any of the causes.
func TrialsOf(causes []Cause) (trials int) {
	for _, c := range causes {
		trials += c.Trials
	}
	return trials
}
