package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/internal/message"
)

const (
	// A shifted Gram matrix is solved to a few digits while its smallest eigenvalue is above this
	// share of the largest, and above this many rounding errors.
	leastEigenvalueShare, leastEigenvalueRoundings = 1e-12, 30
	// Beyond these multiples of the extreme eigenvalues, dividing by a site would cancel every digit.
	minLambdaShare, maxLambdaShare = 1e-8, 1e10
)

// readSpectrum finds what follows from the eigenvalues.
func (a *Matrix) readSpectrum() {
	a.RowPower = floats.Sum(a.Eigenvalues) / float64(a.Rows)
	if len(a.Eigenvalues) == 0 {
		return
	}
	smallest, largest := slices.Min(a.Eigenvalues), slices.Max(a.Eigenvalues)
	resolution := max(leastEigenvalueShare, leastEigenvalueRoundings*a.Epsilon) * largest
	a.MinLambda, a.MaxLambda = max(resolution-smallest, minLambdaShare*smallest), maxLambdaShare*largest
	a.IllConditioned = smallest < resolution
}

// Directions is the dimension of z over the field of x: 2M for a real x under a complex A.
func (a *Matrix) Directions() int { return a.Rows * int(a.Output) / int(a.Signal) }

// RealUnknowns counts the real numbers in x: 2N if it is complex.
func (a *Matrix) RealUnknowns() int { return a.Cols * int(a.Signal) }

// penalty returns the λ of the ridge problem for sites with these variances. Where λ has to be
// bounded, it raises the variance that was too sure.
func (a *Matrix) penalty(u, v *float64) float64 {
	parts := float64(a.Signal) / float64(a.Output)
	lambda := parts * *v / *u
	if lambda < a.MinLambda {
		lambda, *v = a.MinLambda, a.MinLambda**u/parts
	} else if lambda > a.MaxLambda {
		lambda, *u = a.MaxLambda, parts**v/a.MaxLambda
	}
	return lambda
}

// LeastResidualShare keeps 1−α of z positive where x and an intercept fit every measurement.
const LeastResidualShare = 1e-12

// Alphas returns the ridge problem's ratio for x, mean(λ/(d+λ)), and for z, Σ d/(d+λ)/M.
func (a *Matrix) Alphas(lambda float64, intercept bool) (x, z message.Ratio) {
	var resolved, unresolved, mostUnresolved float64
	for _, d := range a.Eigenvalues {
		inverse := 1 / (d + lambda)
		resolved += d * inverse
		unresolved += lambda * inverse
		mostUnresolved = max(mostUnresolved, lambda*inverse)
	}
	n, m, listed := float64(a.Cols), float64(a.Directions()), float64(len(a.Eigenvalues))
	x = message.Ratio{Alpha: (unresolved + (n - listed)) / n, OneMinusAlpha: resolved / n}
	z = message.Ratio{Alpha: resolved / m, OneMinusAlpha: (unresolved + (m - listed)) / m}
	if intercept {
		// The intercept resolves one direction of z that centred columns cannot reach.
		taken := float64(a.Output) / float64(a.Signal)
		z = message.Ratio{Alpha: z.Alpha + taken/m, OneMinusAlpha: max(z.OneMinusAlpha-min(taken, mostUnresolved+m-listed)/m, LeastResidualShare)}
	}
	return x, z
}

// IndependentShare returns how many of the leave-one-out residuals of a ridge problem are in effect
// independent, as a share of all. Where M is little more than N, they all follow from a few directions.
func (a *Matrix) IndependentShare(lambda float64) float64 {
	directions := float64(a.Directions())
	sum := max(directions-float64(len(a.Eigenvalues)), 0)
	squares := sum
	for _, d := range a.Eigenvalues {
		left := lambda / (d + lambda)
		sum, squares = sum+left, squares+left*left
	}
	return min(sum*sum/(squares+math.SmallestNonzeroFloat64)/directions, 1)
}
