package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/operator"
)

// spectrum is an operator's Info, with what follows from its eigenvalues.
type spectrum struct {
	operator.Info
	// rowPower is E|z|²/E|x|² for independent zero-mean entries of x.
	rowPower float64
	// Outside these bounds, rounding would swamp what a ridge problem has to say.
	minLambda, maxLambda float64
	// illConditioned means that the smallest eigenvalue is lost in the rounding of the largest.
	illConditioned bool
}

const (
	// A shifted Gram matrix is solved to a few digits while its smallest eigenvalue is above this
	// share of the largest, and above this many rounding errors.
	leastEigenvalueShare, leastEigenvalueRoundings = 1e-12, 30
	// Beyond these multiples of the extreme eigenvalues, dividing by a site would cancel every digit.
	minLambdaShare, maxLambdaShare = 1e-8, 1e10
)

func newSpectrum(info operator.Info) *spectrum {
	info.Threads = max(info.Threads, 1)
	trace := floats.Sum(info.Eigenvalues)
	s := &spectrum{Info: info, rowPower: trace / float64(info.Rows)}
	if len(info.Eigenvalues) == 0 {
		return s
	}
	smallest, largest := slices.Min(info.Eigenvalues), slices.Max(info.Eigenvalues)
	resolution := max(leastEigenvalueShare, leastEigenvalueRoundings*info.Epsilon) * largest
	s.minLambda, s.maxLambda = max(resolution-smallest, minLambdaShare*smallest), maxLambdaShare*largest
	s.illConditioned = smallest < resolution
	return s
}

// directions is the dimension of z over the field of x: 2M for a real x under a complex A.
func (s *spectrum) directions() int { return s.Rows * int(s.Output) / int(s.Signal) }

// penalty returns the λ of the ridge problem for sites with these variances. Where λ has to be
// bounded, it raises the variance that was too sure.
func (s *spectrum) penalty(u, v *float64) float64 {
	parts := float64(s.Signal) / float64(s.Output)
	lambda := parts * *v / *u
	if lambda < s.minLambda {
		lambda, *v = s.minLambda, s.minLambda**u/parts
	} else if lambda > s.maxLambda {
		lambda, *u = s.maxLambda, parts**v/s.maxLambda
	}
	return lambda
}

// varianceRatio is α, a posterior variance over that of the incoming message. 1−α is kept apart
// because either can be tiny.
type varianceRatio struct{ alpha, oneMinusAlpha float64 }

// leastResidualShare keeps 1−α of z positive where x and an intercept fit every measurement.
const leastResidualShare = 1e-12

// alphas returns the ridge problem's ratio for x, mean(λ/(d+λ)), and for z, Σ d/(d+λ)/M.
func (s *spectrum) alphas(lambda float64, intercept bool) (x, z varianceRatio) {
	var resolved, unresolved, mostUnresolved float64
	for _, d := range s.Eigenvalues {
		inverse := 1 / (d + lambda)
		resolved += d * inverse
		unresolved += lambda * inverse
		mostUnresolved = max(mostUnresolved, lambda*inverse)
	}
	n, m, listed := float64(s.Cols), float64(s.directions()), float64(len(s.Eigenvalues))
	x = varianceRatio{(unresolved + (n - listed)) / n, resolved / n}
	z = varianceRatio{resolved / m, (unresolved + (m - listed)) / m}
	if intercept {
		// The intercept resolves one direction of z that centred columns cannot reach.
		taken := float64(s.Output) / float64(s.Signal)
		z = varianceRatio{z.alpha + taken/m, max(z.oneMinusAlpha-min(taken, mostUnresolved+m-listed)/m, leastResidualShare)}
	}
	return x, z
}

// independentShare returns how many of the leave-one-out residuals of a ridge problem are in effect
// independent, as a share of all. Where M is little more than N, they all follow from a few directions.
func (s *spectrum) independentShare(lambda float64) float64 {
	directions := float64(s.directions())
	sum := max(directions-float64(len(s.Eigenvalues)), 0)
	squares := sum
	for _, d := range s.Eigenvalues {
		left := lambda / (d + lambda)
		sum, squares = sum+left, squares+left*left
	}
	return min(sum*sum/(squares+math.SmallestNonzeroFloat64)/directions, 1)
}
