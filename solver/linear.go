package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/operator"
)

// linearStep holds what the spectrum of A says about the step that enforces z = Ax.
type linearStep struct {
	operator.Info
	// rowPower is E|z|²/E|x|² for independent zero-mean entries of x.
	rowPower float64
	// Outside these bounds, rounding would swamp what the step has to say.
	minLambda, maxLambda float64
	// illConditioned means that the smallest eigenvalue is lost in the rounding of the largest.
	illConditioned bool
	// dependent counts the eigenvalues that are zero, to rounding.
	dependent int
	// flat means that Ax is as white as noise, to within the scatter of a sample.
	flat bool
}

func newLinearStep(info operator.Info) *linearStep {
	info.Threads = max(info.Threads, 1)
	l := &linearStep{Info: info, rowPower: floats.Sum(info.Eigenvalues) / float64(info.Rows)}
	if len(info.Eigenvalues) > 0 {
		smallest, largest := slices.Min(info.Eigenvalues), slices.Max(info.Eigenvalues)
		resolution := max(1e-12, 30*info.Epsilon) * largest
		l.minLambda, l.illConditioned = max(resolution-smallest, 1e-8*smallest), smallest < resolution
		directions, trace := float64(info.Rows*int(info.Output)/int(info.Signal)), floats.Sum(info.Eigenvalues)
		l.flat = directions*math.Pow(floats.Norm(info.Eigenvalues, 2)/trace, 2)-1 < 4/directions
		l.maxLambda = 1e10 * largest
		l.dependent = floats.Count(func(d float64) bool { return d < 20*info.Epsilon*largest }, info.Eigenvalues)
	}
	return l
}

// regulariser returns the λ of the ridge problem for messages with these variances. Where λ has
// to be bounded, it raises the variance that was too sure.
func (l *linearStep) regulariser(u, v *float64) float64 {
	parts := float64(l.Signal) / float64(l.Output)
	lambda := parts * *v / *u
	if lambda < l.minLambda {
		lambda, *v = l.minLambda, l.minLambda**u/parts
	} else if lambda > l.maxLambda {
		lambda, *u = l.maxLambda, parts**v/l.maxLambda
	}
	return lambda
}

// share is a posterior variance over that of the incoming message, with 1 less that kept apart
// because either can be tiny.
type share struct{ kept, removed float64 }

// shares returns that ratio for x and for z.
func (l *linearStep) shares(lambda float64, intercept bool) (x, z share) {
	var resolved, unresolved, mostUnresolved float64
	for _, d := range l.Eigenvalues {
		inverse := 1 / (d + lambda)
		resolved += d * inverse
		unresolved += lambda * inverse
		mostUnresolved = max(mostUnresolved, lambda*inverse)
	}
	n, listed := float64(l.Cols), float64(len(l.Eigenvalues))
	m := float64(l.Rows) * float64(l.Output) / float64(l.Signal)
	x = share{(unresolved + (n - listed)) / n, resolved / n}
	z = share{resolved / m, (unresolved + (m - listed)) / m}
	if intercept {
		// The intercept resolves one direction of z that centred columns cannot reach.
		taken := float64(l.Output) / float64(l.Signal)
		z = share{z.kept + taken/m, max(z.removed-min(taken, mostUnresolved+m-listed)/m, 1e-12)}
	}
	return x, z
}
