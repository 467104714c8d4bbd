// Package report turns the stored trials of a sweep into tables, figures and a page that shows them.
package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

// Row is one stored trial.
type Row struct {
	Point  int // index in the sweep's Points
	Seed   int
	ID     string
	Result trial.Result
	Build  string
	Kernel string
}

// Report holds the statistics of a sweep, complete or not.
type Report struct {
	sweep     *sweep.Sweep
	keys      []param.Key
	scores    []instance.Score // those that apply to some point
	rows      []Row            // by point, then seed
	points    []pointStats
	total     Counts
	learned   []string // the names in any trial's Estimates
	predictor *predictor
	valuesOf  func(key string) []string // as text, at each point
	// levelPoints returns a point for each value of a key, with numbers ascending.
	levelPoints func(key string) []int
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

func (c *Counts) add(result *trial.Result) {
	c.Stored++
	switch result.Status {
	case trial.Converged:
		c.Converged++
	case trial.MaxIterations:
		c.Unconverged++
	case trial.Diverged:
		c.Diverged++
	default:
		c.Failed++
	}
	if result.Warning != "" {
		c.Warned++
	}
}

var quantilePercents = [...]int{10, 25, 75, 90}

// pointStats sums up the trials at one point.
type pointStats struct {
	Counts
	rows       []Row
	median     interval // of NMSE in dB, as are the next three
	mean       interval
	quantiles  [len(quantilePercents)]float64
	reported   interval
	success    interval
	iterations interval
	seconds    interval
	scores     []interval // in the order of Report.scores
	estimates  []estimate // in the order of Report.learned
}

// estimate sums up a learned parameter. What is shown is the median, since a few wild trials can own the mean.
type estimate struct{ mean, median interval }

// New sums up rows, which may come in any order and be incomplete. It sorts them in place.
func New(s *sweep.Sweep, rows []Row, theory Theory) *Report {
	byPlace := func(a, b Row) int { return cmp.Or(a.Point-b.Point, a.Seed-b.Seed) }
	slices.SortFunc(rows, byPlace)
	rows = slices.CompactFunc(rows, func(a, b Row) bool { return byPlace(a, b) == 0 })
	r := &Report{sweep: s, keys: param.KeysOf(s.Points), scores: scoresOf(s, rows), rows: rows, points: make([]pointStats, len(s.Points)), predictor: newPredictor(s, theory)}
	r.valuesOf = memoized(func(key string) []string {
		return collect(s.Points, func(p *param.Point) string { return param.Format(sweep.Value(*p, key)) })
	})
	r.levelPoints = memoized(r.findLevelPoints)
	names := map[string]bool{}
	for i := range rows {
		r.total.add(&rows[i].Result)
		for name := range rows[i].Result.Estimates {
			names[name] = true
		}
	}
	r.learned = sortedEstimates(names)
	for i := range r.points {
		end := 0
		for end < len(rows) && rows[end].Point == i {
			end++
		}
		r.points[i], rows = r.sumUp(rows[:end]), rows[end:]
	}
	return r
}

// sortedEstimates puts the noise variance first, and the rest by name.
func sortedEstimates(names map[string]bool) []string {
	sorted := slices.Sorted(maps.Keys(names))
	if i := slices.Index(sorted, "noise_variance"); i > 0 {
		sorted = slices.Insert(slices.Delete(sorted, i, i+1), 0, "noise_variance")
	}
	return sorted
}

func hasAnswer(result *trial.Result) bool { return result.Status != trial.Failed }

// iterationsOf is NaN for a method that does not count them.
func iterationsOf(result *trial.Result) float64 {
	if result.Iterations == 0 {
		return math.NaN()
	}
	return float64(result.Iterations)
}

// rankedNMSE puts a failed trial behind every trial that has an answer.
func rankedNMSE(result *trial.Result) float64 {
	if !hasAnswer(result) {
		return math.Inf(1)
	}
	return result.NMSEdB
}

func (r *Report) sumUp(rows []Row) pointStats {
	s := pointStats{rows: rows}
	values := make([]float64, 0, len(rows))
	successes := 0
	for i := range rows {
		s.add(&rows[i].Result)
		values = append(values, rankedNMSE(&rows[i].Result))
		if values[i] <= r.sweep.SuccessDB {
			successes++
		}
	}
	s.success, s.median = wilson(successes, len(rows)), median(values)
	for i, percent := range quantilePercents {
		s.quantiles[i] = quantile(values, float64(percent)/100)
	}
	answers := func(value func(*trial.Result) (float64, bool)) []float64 {
		values = values[:0]
		for i := range rows {
			if x, ok := value(&rows[i].Result); ok && hasAnswer(&rows[i].Result) {
				values = append(values, x)
			}
		}
		return values
	}
	s.mean = meanDB(answers(func(t *trial.Result) (float64, bool) { return t.NMSEdB, true }))
	s.reported = median(answers(func(t *trial.Result) (float64, bool) { return trial.OrNaN(t.ReportedNMSEdB), t.ReportedNMSEdB != nil }))
	s.iterations = median(answers(func(t *trial.Result) (float64, bool) { return iterationsOf(t), t.Iterations > 0 }))
	s.seconds = mean(answers(func(t *trial.Result) (float64, bool) { return t.Seconds, true }))
	s.seconds.low = max(s.seconds.low, 0)
	for _, score := range r.scores {
		s.scores = append(s.scores, sumUpScore(score, rows))
	}
	for _, name := range r.learned {
		learned := answers(func(t *trial.Result) (float64, bool) {
			x, ok := t.Estimates[name]
			return x, ok
		})
		s.estimates = append(s.estimates, estimate{mean(learned), median(learned)})
	}
	return s
}

// keyNamed returns a parameter's definition. A sweep stored by a later release may have others.
func keyNamed(name string) param.Key {
	for _, k := range param.Keys {
		if k.Name == name {
			return k
		}
	}
	return param.Key{Name: name, Label: name, Kind: param.Choice}
}

// key is keyNamed, and also knows the options of users' methods.
func (r *Report) key(name string) param.Key {
	if i := slices.IndexFunc(r.keys, func(k param.Key) bool { return k.Name == name }); i >= 0 {
		return r.keys[i]
	}
	return keyNamed(name)
}

func (r *Report) isNumeric(key string) bool { return sweep.IsNumeric(r.key(key)) }

// number returns a numeric parameter at p, or NaN.
func number(p param.Point, key string) float64 {
	if x, ok := sweep.Value(p, key).(float64); ok {
		return x
	}
	return math.NaN()
}

// isVariant reports whether a key changes how an instance is solved, and not the instance.
func isVariant(name string) bool {
	return keyNamed(name).Group >= param.SolverGroup || strings.Contains(name, ".") ||
		slices.Contains([]string{"fit_prior", "fit_channel", "learn", "init_ratio", "prior_init_ratio"}, name)
}
