package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/table"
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
		Failures: r.failures(), Warnings: r.warnings(), Notes: r.notes(), Builds: r.builds(), Points: points,
	}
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
