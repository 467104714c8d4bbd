// Package stats turns the trials of a sweep into tables: the statistics of each point with their intervals,
// paired comparisons, the causes of failures and warnings, and what theory predicts.
package stats

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Source reads the stored trials at a point, in any order. It is called concurrently, and several times for a point.
type Source func(point int) ([]Row, error)

// Results is the trials of a sweep, complete or not, summed up by point. It reads them again where they are needed, and keeps none.
type Results struct {
	Sweep     *sweep.Sweep
	Grid      *grid.Grid
	Predicted *Predictor
	Total     Counts
	Counts    []Counts         // by point
	Scores    []instance.Score // those that apply to some point
	Learned   []string         // the names in any trial's Estimates
	Causes    Causes
	Builds    []Build     // the commonest first
	Previews  map[int]Row // a point's first trial that has a preview

	source      Source
	statistics  map[string][]Interval // by column, then point
	parameters  table.Table           // a row for each point, and a column for each key that applies to any
	comparisons []comparison
}

// New sums up the trials of source, which may be incomplete.
func New(ctx context.Context, s *sweep.Sweep, source Source, theory Theory) (*Results, error) {
	r := &Results{Sweep: s, Grid: grid.New(s), Predicted: newPredictor(s, theory), Previews: map[int]Row{}, source: source, statistics: map[string][]Interval{}}
	keys := list.Map(r.Grid.Keys, func(k param.Key) string { return k.Name })
	r.parameters = r.Grid.Columns(list.Filter(keys, func(key string) bool {
		return slices.ContainsFunc(s.Points, func(p param.Point) bool { return sweep.Value(p, key) != nil })
	})...)
	if err := r.Predicted.prepare(ctx); err != nil {
		return nil, err
	}
	causes, builds, scores, learned := newCauseTallies(), map[Build]int{}, newScoreSurvey(), map[string]bool{}
	for point := range s.Points {
		rows, err := r.Rows(ctx, point)
		if err != nil {
			return nil, err
		}
		var counts Counts
		for _, row := range rows {
			counts.add(row)
			r.Total.add(row)
			causes.add(r, row)
			builds[Build{Build: row.Build, Kernel: row.Kernel}]++
		}
		if i := slices.IndexFunc(rows, func(row *Row) bool { return row.Result.Preview != nil }); i >= 0 {
			r.Previews[point] = *rows[i]
		}
		r.Counts = append(r.Counts, counts)
		names := learnedIn(rows, func(row *Row) map[string]float64 { return row.Result.Estimates })
		for _, name := range names {
			learned[name] = true
		}
		r.addPoint(point, rows, scores.add(s.Points[point], rows), names)
	}
	r.Causes, r.Builds, r.Scores, r.Learned = causes.sorted(r.Grid), commonestFirst(builds), scores.shown(), noiseFirst(learned)
	return r, r.compareAll(ctx)
}

// Rows reads the trials at a point, by seed.
func (r *Results) Rows(ctx context.Context, point int) ([]*Row, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	trials, err := r.source(point)
	rows := list.Map(list.Indices(len(trials)), func(i int) *Row { return &trials[i] })
	slices.SortFunc(rows, func(a, b *Row) int { return a.Seed - b.Seed })
	return slices.CompactFunc(rows, func(a, b *Row) bool { return a.Seed == b.Seed }), err
}

// learnedIn returns the names of the items' estimates: the noise variance first, and the rest by name.
func learnedIn[T any](items []T, estimates func(T) map[string]float64) []string {
	seen := map[string]float64{}
	for _, item := range items {
		maps.Copy(seen, estimates(item))
	}
	return noiseFirst(seen)
}

func noiseFirst[V any](seen map[string]V) []string {
	names := slices.Sorted(maps.Keys(seen))
	if i := slices.Index(names, "noise_variance"); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, "noise_variance")
	}
	return names
}

// scoreSurvey has, by a score's name, whether any trial has it, whether it applies to any point, and whether a trial there lacks it.
type scoreSurvey struct{ found, applies, lacking map[string]bool }

func newScoreSurvey() scoreSurvey {
	return scoreSurvey{map[string]bool{}, map[string]bool{}, map[string]bool{}}
}

// add returns the scores that a point's trials have.
func (s scoreSurvey) add(p param.Point, rows []*Row) (found []instance.Score) {
	for _, score := range instance.Scores {
		if slices.ContainsFunc(rows, func(row *Row) bool { return !math.IsNaN(row.Number(score.Name)) }) {
			found, s.found[score.Name] = append(found, score), true
		} else if score.Applies(p) {
			s.applies[score.Name] = true
			s.lacking[score.Name] = s.lacking[score.Name] || slices.ContainsFunc(rows, func(row *Row) bool { return !row.failed() })
		}
	}
	return found
}

// shown returns those that apply to some point, unless its trials were stored before there were such scores.
func (s scoreSurvey) shown() []instance.Score {
	return list.Filter(instance.Scores, func(score instance.Score) bool {
		return s.found[score.Name] || s.applies[score.Name] && !s.lacking[score.Name]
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

func (c *Counts) add(row *Row) {
	c.Stored++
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
		Causes: r.Causes, Builds: r.Builds, Points: r.pointTable(),
	}
}

// Build counts the trials computed by one build on one kernel.
type Build struct {
	Build  string `json:"build"`
	Kernel string `json:"kernel"`
	Trials int    `json:"trials"`
}

func commonestFirst(trials map[Build]int) []Build {
	builds := []Build{}
	for b, n := range trials {
		builds = append(builds, Build{b.Build, b.Kernel, n})
	}
	slices.SortFunc(builds, func(a, b Build) int {
		return cmp.Or(b.Trials-a.Trials, cmp.Compare(a.Build, b.Build), cmp.Compare(a.Kernel, b.Kernel))
	})
	return builds
}
