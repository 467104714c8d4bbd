package solver

import (
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// roundingOperator rounds the vectors that it is given so coarsely that an iteration would never come to
// rest. Its Ridge lets p be z.
type roundingOperator interface {
	// ForCorrections returns the same operator, whose Ridge may be up to a tenth off in x, though z = Ax.
	ForCorrections() operator.Operator
}

// refinedStep poses each ridge problem as a correction to the last answer, which is iterative
// refinement. What is rounded is then a step and a residual, and not x and z themselves.
type refinedStep struct {
	*ridgeStep
	x, z   vector.Vector // the last answer, with z = Ax
	centre vector.Vector // x's site, less that answer
}

func newRefinedStep(s *setup, z vector.Vector) *refinedStep {
	likeX := linalg.NewVectors(2, s.a.Cols, s.a.Signal)
	return &refinedStep{newRidgeStep(s), likeX[0], z, likeX[1]}
}

func (r *refinedStep) reset() {
	simd.Clear(r.x)
	simd.Clear(r.z)
}

func (r *refinedStep) receive(x, z *side) {
	r.ridgeStep.receive(x, z)
	x.mix(mixing{r.centre, x.site.mean, r.x, 0, 1, -1})
	z.mix(mixing{z.linear, z.site.mean, r.z, 0, 1, -1})
}

func (r *refinedStep) queue(q *ridges, x, z *side) {
	q.add(x.linear, z.linear, z.linear, r.centre, r.lambda)
}

func (r *refinedStep) extrinsic(x, z *side) {
	x.mix(mixing{r.x, x.linear, x.linear, 1, 1, 0})
	z.mix(mixing{r.z, z.linear, z.linear, 1, 1, 0})
	simd.Copy(x.linear, r.x)
	step := z.linear
	z.linear = r.z
	r.ridgeStep.extrinsic(x, z)
	z.linear = step
}
