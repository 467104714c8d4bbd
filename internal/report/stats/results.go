// Package stats turns the trials of a sweep into tables: the statistics of each point with their intervals,
// paired comparisons, the causes of failures and warnings, and what theory predicts.
package stats

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Results is the trials of a sweep, complete or not, summed up by point.
type Results struct {
	Sweep     *sweep.Sweep
	Grid      *grid.Grid
	Predicted *Predictor
	Total     Counts
	Counts    []Counts         // by point
	Scores    []instance.Score // those that apply to some point
	Learned   []string         // the names in any trial's Estimates

	rows       []*Row                // by point, then seed
	statistics map[string][]Interval // by column, then point
	parameters table.Table           // a row for each point, and a column for each key that applies to any
}

// New sums up trials, which may come in any order and be incomplete.
func New(s *sweep.Sweep, trials []Row, theory Theory) *Results {
	rows := list.Map(list.Indices(len(trials)), func(i int) *Row { return &trials[i] })
	byPlace := func(a, b *Row) int { return cmp.Or(a.Point-b.Point, a.Seed-b.Seed) }
	slices.SortFunc(rows, byPlace)
	rows = slices.CompactFunc(rows, func(a, b *Row) bool { return byPlace(a, b) == 0 })
	r := &Results{
		Sweep: s, Grid: grid.New(s), Predicted: newPredictor(s, theory), Total: count(rows), Scores: scoresOf(s, rows),
		Learned: learnedIn(rows, func(row *Row) map[string]float64 { return row.Result.Estimates }),
		rows:    rows, statistics: map[string][]Interval{},
	}
	keys := list.Map(r.Grid.Keys, func(k param.Key) string { return k.Name })
	r.parameters = r.Grid.Columns(list.Filter(keys, func(key string) bool {
		return slices.ContainsFunc(s.Points, func(p param.Point) bool { return sweep.Value(p, key) != nil })
	})...)
	for point := range s.Points {
		r.addPoint(r.Rows(point))
	}
	return r
}

// Rows returns the trials at a point, by seed.
func (r *Results) Rows(point int) []*Row {
	start := func(point int) int {
		return sort.Search(len(r.rows), func(i int) bool { return r.rows[i].Point >= point })
	}
	return slices.Clip(r.rows[start(point):start(point+1)])
}

// learnedIn returns the names of the items' estimates: the noise variance first, and the rest by name.
func learnedIn[T any](items []T, estimates func(T) map[string]float64) []string {
	seen := map[string]float64{}
	for _, item := range items {
		maps.Copy(seen, estimates(item))
	}
	names := slices.Sorted(maps.Keys(seen))
	if i := slices.Index(names, "noise_variance"); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, "noise_variance")
	}
	return names
}

// scoresOf returns those that apply to some point, unless its trials were stored before there were such scores.
func scoresOf(s *sweep.Sweep, rows []*Row) []instance.Score {
	return list.Filter(instance.Scores, func(score instance.Score) bool {
		applies := list.Map(s.Points, score.Applies)
		has := func(row *Row) bool { return !math.IsNaN(row.Number(score.Name)) }
		shouldHave := func(row *Row) bool { return applies[row.Point] && !row.failed() }
		return slices.ContainsFunc(rows, has) || slices.Contains(applies, true) && !slices.ContainsFunc(rows, shouldHave)
	})
}

// Counts says how trials ended. Each has one status; Warned cuts across them.
type Counts struct {
	Stored      int `json:"stored"`
	Converged   int `json:"converged"`
	Unconverged int `json:"unconverged"` // status max_iterations, which as a field names the setting
	Diverged    int `json:"diverged"`
	Failed      int `json:"failed"`
	Warned      int `json:"warned"`
}

func count(rows []*Row) Counts {
	c := Counts{Stored: len(rows)}
	for _, row := range rows {
		switch row.Result.Status {
		case trial.Converged:
			c.Converged++
		case trial.MaxIterations:
			c.Unconverged++
		case trial.Diverged:
			c.Diverged++
		default:
			c.Failed++
		}
		if row.Result.Warning != "" {
			c.Warned++
		}
	}
	return c
}

// Outcomes lists the statuses that occur, as in "80 converged, 4 failed".
func (c Counts) Outcomes() string {
	var parts []string
	for i, n := range []int{c.Converged, c.Unconverged, c.Diverged, c.Failed} {
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, []string{"converged", "at the iteration limit", "diverged", "failed"}[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// Summary is the report as one JSON value.
type Summary struct {
	Name    string `json:"name"`
	Planned int    `json:"trials"`
	Counts
	SuccessDB float64 `json:"success_nmse_db"`
	Causes
	Builds []Build     `json:"builds"`
	Points table.Table `json:"points"` // the rows of summary.csv
}

// Summary returns the value that --json prints.
func (r *Results) Summary() Summary {
	return Summary{
		Name: r.Sweep.Name, Planned: r.Sweep.Trials(), Counts: r.Total, SuccessDB: r.Sweep.SuccessDB,
		Causes: r.Causes(), Builds: r.Builds(), Points: r.pointTable(),
	}
}

// Build counts the trials computed by one build on one kernel.
type Build struct {
	Build  string `json:"build"`
	Kernel string `json:"kernel"`
	Trials int    `json:"trials"`
}

// Builds lists what computed the trials, the commonest first.
func (r *Results) Builds() []Build {
	trials := map[Build]int{}
	for _, row := range r.rows {
		trials[Build{Build: row.Build, Kernel: row.Kernel}]++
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
