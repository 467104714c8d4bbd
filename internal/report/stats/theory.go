package stats

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
)

// Theory predicts by state evolution. Either function may be nil. Both are called concurrently.
type Theory struct {
	NMSE func(p param.Point) (nmseDB float64, ok bool)
	// Threshold returns the M/N above which the error is at most successDB.
	Threshold func(p param.Point, successDB float64) (oversampling float64, ok bool)
}

// At returns the predicted NMSE in dB, or NaN.
func (t Theory) At(p param.Point) float64 {
	if t.NMSE != nil {
		if db, ok := t.NMSE(p); ok {
			return finite(db)
		}
	}
	return math.NaN()
}

// Predictor asks Theory only when needed, and only once. It answers NaN where theory does not apply.
type Predictor struct {
	NMSE func(point int) float64 // in dB
	// unlucky is NMSE with as many fewer measurements as a transition is wide at the point's size.
	unlucky    func(point int) float64
	sweep      *sweep.Sweep
	theory     Theory
	thresholds sync.Map // by model
}

func newPredictor(s *sweep.Sweep, theory Theory) *Predictor {
	return &Predictor{
		sweep: s, theory: theory,
		NMSE:    work.Memoized(func(point int) float64 { return theory.At(s.Points[point]) }),
		unlucky: work.Memoized(func(point int) float64 { return theory.At(withFewerMeasurements(s.Points[point])) }),
	}
}

// withFewerMeasurements takes away two standard deviations of a count of min(M, N), and at most half.
func withFewerMeasurements(p param.Point) param.Point {
	m, n := p.Number("m"), p.Number("n")
	p = maps.Clone(p)
	p["m"] = math.Ceil(m * max(1-2/math.Sqrt(min(m, n)), 0.5))
	return p
}

// prepare computes every NMSE on all cores. The order is scrambled, because neighbours share a model and would wait for each other.
func (p *Predictor) prepare(ctx context.Context) error {
	return work.InParallel(ctx, rand.New(rand.NewPCG(0, 0)).Perm(len(p.sweep.Points)), func(point int) error {
		p.NMSE(point)
		return nil
	})
}

// Threshold returns the M/N above which a point, which need not be the sweep's, is a success.
func (p *Predictor) Threshold(point param.Point) float64 {
	if p.theory.Threshold == nil {
		return math.NaN()
	}
	search, _ := p.thresholds.LoadOrStore(grid.Model(point), sync.OnceValue(func() float64 {
		if oversampling, ok := p.theory.Threshold(point, p.sweep.SuccessDB); ok {
			return oversampling
		}
		return math.NaN()
	}))
	return search.(func() float64)()
}
