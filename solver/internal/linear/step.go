// Package linear is step 1 of the iteration, which enforces z = Ax.
//
// Given the sites N(r₂, u) of x and N(p₂, v) of z, the posterior of x is Gaussian, with
//
//	Σ = (diag(1/u) + Aᴴ·diag(1/v)·A)⁻¹,  x̂ = Σ(r₂/u + Aᴴp₂/v).
//
// The step divides the marginals of x and of Ax by their sites, which gives the cavities. If u and v
// are each one number, x̂ solves a ridge problem with λ = v/u, and the marginal variances follow from
// the eigenvalues of AᴴA. Otherwise Σ has to be factored.
package linear

import (
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Step is one way to take the linear step. It is made for the two sides of a fit, and sets the rules
// by which they form their sites.
type Step interface {
	// Reset begins that start, counting from 1.
	Reset(start int)
	// Receive takes the sites.
	Receive()
	// Queue asks the batch for the products with A that give the step's estimates.
	Queue(q *Ridges)
	// Extrinsic divides the step's posterior by the sites, which gives the cavities.
	Extrinsic()
	// Last describes the last step.
	Last() Summary
	// LogDeterminant is that of the last step's covariance of x and the intercept.
	LogDeterminant() float64
	// Spread returns the variance of each row times x, plus the intercept, in the last step.
	Spread(rows []vector.Vector) []float64
	// Release lets go of what only the last step needed.
	Release()
}

// Summary describes a step.
type Summary struct {
	Intercept         complex128
	InterceptVariance float64
	// Lambda is the ridge penalty, or one typical of the sites.
	Lambda float64
	// PriorShare is the part of x that came from its site.
	PriorShare float64
	// A step that only moves towards the paper's is still Gap deviations of the cavity from it, and wants
	// the logarithm of a variance to move by Drift. Both are 0 in any other.
	Gap, Drift float64
}

// Last lets a Step embed its Summary.
func (s *Summary) Last() Summary { return *s }

// Ridges gathers the arguments of one call of Operator.Ridge.
type Ridges struct {
	x, z, p, r []vector.Vector
	lambda     []float64
}

// Add queues one problem.
func (q *Ridges) Add(x, z, p, r vector.Vector, lambda float64) {
	q.x, q.z, q.p, q.r, q.lambda = append(q.x, x), append(q.z, z), append(q.p, p), append(q.r, r), append(q.lambda, lambda)
}

// Solve also empties the queue.
func (q *Ridges) Solve(a operator.Operator) {
	if len(q.x) > 0 {
		a.Ridge(q.x, q.z, q.p, q.r, q.lambda)
	}
	q.x, q.z, q.p, q.r, q.lambda = q.x[:0], q.z[:0], q.p[:0], q.r[:0], q.lambda[:0]
}
