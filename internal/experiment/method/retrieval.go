package method

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// retrieval is one problem of phase retrieval on its way.
type retrieval struct {
	Problem
	index       int
	options     catalog.Values
	intensities []float64 // what y says of |z|², which noise can make negative
	magnitudes  []float64
	size        float64 // the length of magnitudes

	start, x, z vector.Vector // z = Ax
	dx, dz      vector.Vector // a direction and its image
	weights     []float64
	// misfit is ‖|z| − magnitudes‖ before the last step, and stepX and stepZ are the lengths of that step.
	misfit, stepX, stepZ float64
}

func (r *retrieval) getX() vector.Vector  { return r.x }
func (r *retrieval) getZ() vector.Vector  { return r.z }
func (r *retrieval) getDX() vector.Vector { return r.dx }
func (r *retrieval) getDZ() vector.Vector { return r.dz }

func newRetrieval(a *Matrix, index int, problem Problem) *retrieval {
	r := &retrieval{
		Problem: problem, index: index, options: problem.Point.Options(), x: a.newX(), z: a.newZ(), dx: a.newX(), dz: a.newZ(),
		intensities: make([]float64, a.Rows), magnitudes: make([]float64, a.Rows), weights: make([]float64, a.Rows),
	}
	isMagnitude, dark := problem.Point.Channel().Measures() == model.Magnitudes, problem.Point.Number("dark_level")
	for i, y := range problem.Y.Re {
		r.intensities[i] = y - dark
		if isMagnitude {
			r.intensities[i] = y * y
		}
		r.magnitudes[i] = math.Sqrt(max(r.intensities[i], 0))
	}
	r.size = norm(vector.FromReal(r.magnitudes))
	return r
}

// retrieve runs a method of phase retrieval from the spectral start. Each call of advance takes
// all the problems that are still running one step.
func retrieve(ctx context.Context, a *Matrix, problems []Problem, done Done, advance func(live []*retrieval)) error {
	live := make([]*retrieval, len(problems))
	for i, problem := range problems {
		live[i] = newRetrieval(a, i, problem)
	}
	err := spectralStart(ctx, a, live)
	for iteration := 1; err == nil && len(live) > 0; iteration, err = iteration+1, ctx.Err() {
		advance(live)
		live = slices.DeleteFunc(live, func(r *retrieval) bool {
			if r.Trace != nil {
				r.Trace(solver.Step{Start: 1, Iteration: iteration, X: r.x, ReportedNMSEdB: math.NaN(), Damping: math.NaN(), Change: r.stepX / max(norm(r.x), math.SmallestNonzeroFloat64)})
			}
			ended := r.settled() || iteration >= r.options.Int("max_iterations")
			if ended {
				done(r.index, &Estimate{X: r.x, Start: r.start, Status: status(r.settled()), Iterations: iteration}, nil)
			}
			return ended
		})
	}
	return err
}

// settled compares the step with the misfit, so that a noiseless problem runs on to the level of rounding.
func (r *retrieval) settled() bool {
	return r.stepZ <= max(r.options.Number("tolerance")*r.misfit, roundingAt(r.Point)*r.size)
}

// scan sets dz = factor(i, |z|)·z entry by entry, and measures the misfit on the way.
func (r *retrieval) scan(factor func(i int, size float64) float64) {
	var misfit float64
	for i, b := range r.magnitudes {
		size := math.Sqrt(square(r.z.At(i)))
		misfit += (size - b) * (size - b)
		if size > 0 {
			r.weights[i] = factor(i, size)
		} else {
			r.weights[i] = 0
		}
	}
	r.misfit = math.Sqrt(misfit)
	weigh(r.dz, r.weights, r.z)
}
