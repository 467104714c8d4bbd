package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/emgvamp/emgvamp/internal/report/table"
	"github.com/emgvamp/emgvamp/internal/trial"
	"github.com/emgvamp/emgvamp/internal/units"
)

// Summary is the report as one JSON value.
type Summary struct {
	Name    string `json:"name"`
	Planned int    `json:"trials"`
	Counts
	SuccessDB float64     `json:"success_nmse_db"`
	Failures  []Cause     `json:"failures"`
	Warnings  []Cause     `json:"warnings"`
	Notes     []Cause     `json:"notes"`
	Builds    []Build     `json:"builds"`
	Points    table.Table `json:"points"` // the rows of summary.csv
}

// Cause is a group of trials whose messages differ at most in their numbers.
type Cause struct {
	Message string `json:"cause"` // of the first of them
	Trials  int    `json:"trials"`
	Example string `json:"example_trial"`
}

// Build counts the trials computed by one build on one kernel.
type Build struct {
	Build  string `json:"build"`
	Kernel string `json:"kernel"`
	Trials int    `json:"trials"`
}

// Summary returns the value that --json prints.
func (r *Report) Summary() Summary { return r.summary(r.summaryTable(r.parameterTable())) }

func (r *Report) summary(points table.Table) Summary {
	return Summary{
		Name: r.sweep.Name, Planned: r.sweep.Trials(), Counts: r.total, SuccessDB: r.sweep.SuccessDB,
		Failures: r.causes(failureOf), Warnings: r.causes(warningOf), Notes: r.causes(noteOf), Builds: r.builds(), Points: points,
	}
}

func failureOf(result *trial.Result) string {
	if hasAnswer(result) {
		return ""
	}
	return cmp.Or(strings.TrimSpace(result.Error), "no cause was recorded")
}

func warningOf(result *trial.Result) string { return result.Warning }

func noteOf(result *trial.Result) string { return result.Note }

// causes groups the trials that have a message, the largest group first.
func (r *Report) causes(messageOf func(*trial.Result) string) []Cause {
	causes, position := []Cause{}, map[string]int{}
	for i := range r.rows {
		message, _, _ := strings.Cut(messageOf(&r.rows[i].Result), "\n")
		if message == "" {
			continue
		}
		words := slices.DeleteFunc(strings.Fields(message), func(word string) bool { return strings.ContainsFunc(word, unicode.IsDigit) })
		kind := strings.Join(words, " ")
		at, found := position[kind]
		if !found {
			at, position[kind] = len(causes), len(causes)
			causes = append(causes, Cause{Message: table.Shorten(table.OneLine(message), 400), Example: r.rows[i].ID})
		}
		causes[at].Trials++
	}
	slices.SortStableFunc(causes, func(a, b Cause) int { return b.Trials - a.Trials })
	return causes
}

func (r *Report) builds() []Build {
	trials := map[Build]int{}
	for i := range r.rows {
		trials[Build{Build: r.rows[i].Build, Kernel: r.rows[i].Kernel}]++
	}
	builds := []Build{}
	for b, n := range trials {
		builds = append(builds, Build{b.Build, b.Kernel, n})
	}
	slices.SortFunc(builds, func(a, b Build) int {
		return cmp.Or(b.Trials-a.Trials, cmp.Compare(a.Build, b.Build), cmp.Compare(a.Kernel, b.Kernel))
	})
	return builds
}

func (r *Report) isComplete() bool { return r.total.Stored >= r.sweep.Trials() }

func (r *Report) completeness() string {
	planned := units.Count(r.sweep.Trials(), "trial")
	if r.isComplete() {
		return fmt.Sprintf("%s (%s × %s)", planned, units.Count(len(r.points), "point"), units.Count(len(r.sweep.Seeds), "seed"))
	}
	return fmt.Sprintf("incomplete, %d of %s (%d%%)", r.total.Stored, planned, 100*r.total.Stored/r.sweep.Trials())
}

// outcomes lists the statuses that occur, as in "80 converged, 4 failed".
func (c Counts) outcomes() string {
	var parts []string
	for i, n := range []int{c.Converged, c.Unconverged, c.Diverged, c.Failed} {
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, []string{"converged", "at the iteration limit", "diverged", "failed"}[i]))
		}
	}
	return strings.Join(parts, ", ")
}
