package method

import (
	"context"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// mostRefinements is reached only where A is nearly singular.
const mostRefinements = 2000

// leastSquares finds the shortest x that minimises ‖y − Ax‖.
func leastSquares(ctx context.Context, a *Matrix, problems []Problem, done Done) error {
	factored, seconds, err := a.factor(ctx)
	if err != nil {
		return err
	}
	return oneByOne(ctx, seconds, problems, done, func(problem Problem) *Estimate {
		x, converged := refine(ctx, a, factored, problem.Y)
		return &Estimate{X: x, Status: status(converged)}
	})
}

// refine runs conjugate gradients on the normal equations, with a ridge problem as the
// preconditioner. That takes a few steps, and unlike one solve it does not square the condition number.
func refine(ctx context.Context, a *Matrix, factored operator.Operator, y vector.Vector) (x vector.Vector, converged bool) {
	x, zero, gradient, direction := a.newX(), a.newX(), a.newX(), a.newX()
	residual, image, moved := a.newZ(), a.newZ(), a.newZ()
	simd.Copy(residual, y)
	info, size, before := factored.Info(), norm(residual), math.Inf(1)
	penalty := []float64{slightPenalty(info)}
	for step := 0; step < mostRefinements && ctx.Err() == nil; step++ {
		factored.Ridge(one(gradient), one(image), one(residual), one(zero), penalty)
		a.Apply(one(image), one(gradient))
		// The penalty lets this much rounding through. More shows as an overlap below ‖image‖², which exact arithmetic rules out.
		overlap, noise := dot(residual, image), math.Pow(info.Epsilon, 0.75)*norm(residual)
		if norm(image) <= max(noise, info.Epsilon*size) || overlap < dot(image, image)/2 {
			return x, true
		}
		mix(direction, overlap/before, 1, gradient)
		mix(moved, overlap/before, 1, image)
		length := dot(residual, moved) / dot(moved, moved)
		mix(x, 1, length, direction)
		mix(residual, 1, -length, moved)
		before = overlap
	}
	return x, false
}
