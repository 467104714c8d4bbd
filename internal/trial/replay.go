package trial

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/internal/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Step is the state of a replayed trial after one iteration.
type Step struct {
	Start          int                `json:"start"`
	Iteration      int                `json:"iteration"`
	NMSEdB         float64            `json:"nmse_db"`
	ReportedNMSEdB float64            `json:"reported_nmse_db"`
	Change         float64            `json:"change"`
	Damping        float64            `json:"damping"`
	Estimates      map[string]float64 `json:"estimates,omitempty"`
}

// Replayed is a trial's result with the way there.
type Replayed struct {
	Result
	Trace []Step

	matrix *matrix
	truth  *instance
	fit    *solver.Result
}

// Replay solves one trial again, with the same result as Run.
func Replay(ctx context.Context, t Trial, o Options) (*Replayed, error) {
	began := time.Now()
	o.Threads = max(o.Threads, 1)
	drawn, err := drawMatrix(ctx, t, o)
	if err != nil {
		return nil, err
	}
	a, err := drawn.operator(ctx, o.Threads)
	if err != nil {
		return nil, err
	}
	instances, err := drawInstances(ctx, []Trial{t}, a, drawn.field, o)
	if err != nil {
		return nil, err
	}
	r := &Replayed{matrix: drawn, truth: instances[0]}
	p, guessed := problem(t, r.truth.y)
	p.Settings.Trace = func(s solver.Step) {
		r.Trace = append(r.Trace, Step{s.Start, s.Iteration, r.truth.nmseDB(t, s.X), s.ReportedNMSEdB, s.Change, s.Damping, pick(s.Parameters, guessed)})
	}
	if r.fit, err = solver.Solve(ctx, a, p); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if r.Result = judge(t, r.truth, guessed, r.fit, err); err == nil {
		r.Seconds = time.Since(began).Seconds()
	}
	return r, nil
}

// Arrays returns the matrix (A, masks or frequencies), x, y, and the fit: x_est, aligned with x as
// it was scored, x_variance, and NAME_est for each learned parameter.
func (r *Replayed) Arrays() []*arrayio.Array {
	p := r.matrix.point
	shape := []int{p.Int("n")}
	if rows := p.Int("image_rows"); rows > 1 {
		shape = []int{rows, p.Int("n") / rows}
	} else if p.IsFile("signal") {
		shape = p.File("signal").Shape
	}
	arrays := []*arrayio.Array{r.matrix.array(shape), array("x", r.truth.x, shape...), array("y", r.truth.y, r.truth.y.Len())}
	if r.fit == nil {
		return arrays
	}
	arrays = append(arrays, array("x_est", r.truth.blindness.Align(r.truth.x, r.fit.X), shape...), array("x_variance", vector.FromReal(r.fit.XVariance), shape...))
	for _, name := range slices.Sorted(maps.Keys(r.Estimates)) {
		arrays = append(arrays, arrayio.Scalar(name+"_est", r.Estimates[name]))
	}
	return arrays
}

func (a *matrix) array(signalShape []int) *arrayio.Array {
	m, n := a.point.Int("m"), a.point.Int("n")
	switch {
	case a.row != nil:
		entries := vector.New(m*n, a.field)
		for i := range m {
			a.row(entries.Slice(i*n, (i+1)*n), i)
		}
		return array("A", entries, m, n)
	case a.frequencies != nil:
		indices := vector.New(m, vector.Real)
		for i, frequency := range a.frequencies {
			indices.Re[i] = float64(frequency)
		}
		return array("frequencies", indices, m)
	default:
		return array("masks", a.masks, append([]int{m / n}, signalShape...)...)
	}
}

func array(name string, v vector.Vector, shape ...int) *arrayio.Array {
	return &arrayio.Array{Name: name, Shape: shape, Re: v.Re, Im: v.Im}
}
