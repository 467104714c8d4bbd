package report

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
)

// Theory predicts by state evolution. Either function may be nil. Both are called concurrently.
type Theory struct {
	NMSE func(p param.Point) (nmseDB float64, ok bool)
	// Threshold returns the M/N above which the error is at most successDB.
	Threshold func(p param.Point, successDB float64) (oversampling float64, ok bool)
}

func (t Theory) nmse(p param.Point) float64 {
	if t.NMSE != nil {
		if db, ok := t.NMSE(p); ok {
			return finite(db)
		}
	}
	return math.NaN()
}

// predictor asks Theory only when needed, and only once. It answers NaN where theory does not apply.
type predictor struct {
	sweep  *sweep.Sweep
	theory Theory
	nmse   func(point int) float64
	// unlucky is nmse with as many fewer measurements as a transition is wide at the point's size.
	unlucky    func(point int) float64
	thresholds sync.Map // by model
}

func newPredictor(s *sweep.Sweep, theory Theory) *predictor {
	return &predictor{
		sweep: s, theory: theory,
		nmse:    memoized(func(point int) float64 { return theory.nmse(s.Points[point]) }),
		unlucky: memoized(func(point int) float64 { return theory.nmse(withFewerMeasurements(s.Points[point])) }),
	}
}

// withFewerMeasurements takes away two standard deviations of a count of min(M, N), and at most half.
func withFewerMeasurements(p param.Point) param.Point {
	m, n := p.Number("m"), p.Number("n")
	p = maps.Clone(p)
	p["m"] = math.Ceil(m * max(1-2/math.Sqrt(min(m, n)), 0.5))
	return p
}

// predictAll takes the points in a scrambled order, because neighbours share a model and would wait for each other.
func (p *predictor) predictAll(ctx context.Context) error {
	order := rand.New(rand.NewPCG(0, 0)).Perm(len(p.sweep.Points))
	return inParallel(ctx, len(order), func(i int) error {
		p.nmse(order[i])
		return nil
	})
}

func (p *predictor) threshold(point int) float64 { return p.thresholdAt(p.sweep.Points[point]) }

// modelOf is equal for points that have the same threshold.
func modelOf(point param.Point) string {
	model := param.Point{}
	for name, value := range point {
		if name != "m" && name != "init_ratio" && name != "prior_init_ratio" && keyNamed(name).Group != param.SolverGroup {
			model[name] = value
		}
	}
	return model.Identity()
}

func (p *predictor) thresholdAt(point param.Point) float64 {
	if p.theory.Threshold == nil {
		return math.NaN()
	}
	search, _ := p.thresholds.LoadOrStore(modelOf(point), sync.OnceValue(func() float64 {
		if oversampling, ok := p.theory.Threshold(point, p.sweep.SuccessDB); ok {
			return oversampling
		}
		return math.NaN()
	}))
	return search.(func() float64)()
}

// inParallel runs work(0) to work(n−1) on all cores, until one fails or ctx ends.
func inParallel(ctx context.Context, n int, work func(i int) error) error {
	group, stopped := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < n && stopped.Err() == nil; i++ {
		group.Go(func() error { return work(i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
