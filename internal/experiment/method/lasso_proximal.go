package method

import (
	"context"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// proximalFit is FISTA with backtracking (Beck and Teboulle, 2009), whose momentum starts anew
// when it points uphill (O'Donoghue and Candès, 2015). It needs only products.
type proximalFit struct {
	a         *Matrix
	y         vector.Vector
	mask      []float64
	curvature float64 // the largest of AᴴA along any step so far

	now, before, ahead lassoState
	fitted             vector.Vector
}

// lassoState is linear in x, so it can be extrapolated with no product.
type lassoState struct {
	x, residual  vector.Vector
	correlations vector.Vector // Aᴴ of the residual at the rows that are fitted
}

func newProximalFit(a *Matrix, y vector.Vector, mask []float64) *proximalFit {
	f := &proximalFit{a: a, y: a.newZ(), mask: mask, fitted: a.newZ()}
	for _, s := range []*lassoState{&f.now, &f.before, &f.ahead} {
		*s = lassoState{a.newX(), a.newZ(), a.newX()}
	}
	simd.Copy(f.y, y)
	simd.Copy(f.now.residual, y)
	f.correlate()
	a.Apply(one(f.fitted), one(f.now.correlations))
	f.curvature = dot(f.fitted, f.fitted) / dot(f.now.correlations, f.now.correlations)
	return f
}

func (f *proximalFit) correlate() {
	weigh(f.fitted, f.mask, f.now.residual)
	f.a.Adjoint(one(f.now.correlations), one(f.fitted))
}

func (f *proximalFit) solution() vector.Vector { return f.now.x }

func (f *proximalFit) correlation(j int) complex128 { return f.now.correlations.At(j) }

func (f *proximalFit) errors() (fitted, heldOut float64) {
	return dot(f.fitted, f.fitted), math.Pow(distance(f.now.residual, f.fitted), 2)
}

func (f *proximalFit) solve(ctx context.Context, penalty, tolerance float64, mostIterations int) (iterations int, converged bool) {
	weight := penalty * simd.Sum(f.mask)
	for run := 0.0; ctx.Err() == nil; iterations, run = iterations+1, run+1 {
		var worst float64
		for j := range f.a.Cols {
			worst = max(worst, violation(f.now.x.At(j), f.now.correlations.At(j), weight))
		}
		converged = worst <= tolerance*weight
		if converged || iterations == mostIterations {
			break
		}
		f.extrapolate(max(run-1, 0) / (run + 2))
		f.now, f.before = f.before, f.now
		f.step(weight)
		f.correlate()
		var uphill float64
		for j := range f.a.Cols {
			back, on := f.ahead.x.At(j)-f.now.x.At(j), f.now.x.At(j)-f.before.x.At(j)
			uphill += real(back)*real(on) + imag(back)*imag(on)
		}
		if uphill > 0 {
			run = 0
		}
	}
	return iterations, converged
}

func (f *proximalFit) extrapolate(momentum float64) {
	for _, v := range [][3]vector.Vector{
		{f.ahead.x, f.now.x, f.before.x}, {f.ahead.residual, f.now.residual, f.before.residual}, {f.ahead.correlations, f.now.correlations, f.before.correlations},
	} {
		simd.Copy(v[0], v[1])
		mix(v[0], 1+momentum, -momentum, v[2])
	}
}

// step shrinks a gradient step from ahead, and shortens it until the curvature along it is covered.
func (f *proximalFit) step(weight float64) {
	const growth = 1.25
	for rounding := 16 * epsilon * norm(f.y); ; f.curvature *= growth {
		for j := range f.a.Cols {
			f.now.x.Set(j, shrink(f.ahead.x.At(j)+scaled(1/f.curvature, f.ahead.correlations.At(j)), weight/f.curvature))
		}
		f.a.Apply(one(f.now.residual), one(f.now.x))
		mix(f.now.residual, -1, 1, f.y)
		if !(distance(f.now.residual, f.ahead.residual) > math.Sqrt(f.curvature)*distance(f.now.x, f.ahead.x)+rounding) {
			return
		}
	}
}
