package trial

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/method"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/precision"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Step is the state of a replayed trial after one iteration.
type Step struct {
	Start          int                `json:"start"`
	Iteration      int                `json:"iteration"`
	NMSEdB         float64            `json:"nmse_db"`
	ReportedNMSEdB *float64           `json:"reported_nmse_db"`
	Change         float64            `json:"change"`
	Damping        *float64           `json:"damping"`
	Estimates      map[string]float64 `json:"estimates,omitempty"`
}

// Replayed is a trial's result with the way there.
type Replayed struct {
	Result
	Trace []Step

	point    param.Point
	matrix   *catalog.Matrix
	truth    *instance.Instance
	estimate *method.Estimate
}

// Replay solves one trial again, with the same result as Run.
func Replay(ctx context.Context, t Trial, o Options) (r *Replayed, err error) {
	err = o.withinMemory(ctx, t.Point, func(ctx context.Context, o Options) error {
		return widen([]Trial{t}, func(attempt precision.Attempt) (err error) {
			r, err = traced(ctx, t, attempt, o)
			return err
		})
	})
	return r, err
}

func traced(ctx context.Context, t Trial, attempt precision.Attempt, o Options) (*Replayed, error) {
	matrix, err := o.source(t).Matrix(ctx, t.Point)
	if err != nil {
		return nil, err
	}
	b, err := measure(ctx, matrix, []Trial{t}, attempt, o)
	if err != nil {
		return nil, err
	}
	r := &Replayed{Trace: []Step{}, point: t.Point, matrix: matrix, truth: b.instances[0]}
	trace := func(s solver.Step) {
		r.Trace = append(r.Trace, Step{s.Start, s.Iteration, r.truth.NMSEdB(s.X), ifKnown(s.ReportedNMSEdB), s.Change, ifKnown(s.Damping), s.Parameters})
	}
	err = b.solve(ctx, []int{0}, trace, func(_ int, estimate *method.Estimate, err error) {
		if err == nil {
			r.estimate, r.Result = estimate, b.score(0, estimate)
		} else if !attempt.Retries(0, err) {
			r.Result = failure(err)
		}
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

func ifKnown(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}

// OrNaN returns a number that only some methods give.
func OrNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// Arrays returns A or the parts that it is made from, x, y, and the fit: x_est, aligned with x as
// it was scored, x_variance or x_start if the method has one, and NAME_est for each learned parameter.
func (r *Replayed) Arrays() []*arrayio.Array {
	p := r.point
	shape := []int{p.Int("n")}
	if rows := p.Int("image_rows"); rows > 1 {
		shape = []int{rows, p.Int("n") / rows}
	} else if p.IsFile("signal") {
		shape = p.File("signal").Shape
	}
	arrays := append(matrixArrays(r.matrix, shape), array("x", r.truth.X, shape...), array("y", r.truth.Y, r.truth.Y.Len()))
	if r.estimate == nil {
		return arrays
	}
	arrays = append(arrays, array("x_est", r.truth.Ambiguity.Align(r.truth.X, r.estimate.X), shape...))
	if r.estimate.XVariance != nil {
		arrays = append(arrays, array("x_variance", vector.FromReal(r.estimate.XVariance), shape...))
	}
	if r.estimate.Start.Len() > 0 {
		arrays = append(arrays, array("x_start", r.estimate.Start, shape...))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Estimates)) {
		arrays = append(arrays, arrayio.Scalar(name+"_est", r.Estimates[name]))
	}
	return arrays
}
