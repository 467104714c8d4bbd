// Package krylov works with a positive semidefinite matrix G that is known only by its products.
//
// It takes a complex vector as its real and imaginary parts, so G need only be linear over the reals.
package krylov

import (
	"context"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Product sets dst = G·src.
type Product func(dst, src vector.Vector)

// ConjugateGradients solves a sequence of systems (G + shift)·u = b, each from the last one's answer.
type ConjugateGradients struct {
	gram                            Product
	accuracy                        float64
	u, residual, direction, product vector.Vector
}

// NewConjugateGradients returns a solver for vectors like that one, which cuts the error of each start by
// the factor accuracy.
func NewConjugateGradients(gram Product, like vector.Vector, accuracy float64) *ConjugateGradients {
	fresh := func() vector.Vector { return vector.New(like.Len(), like.Field()) }
	return &ConjugateGradients{gram, accuracy, fresh(), fresh(), fresh(), fresh()}
}

const (
	// Each step removes a known part of the squared error, in the norm of G + shift. So this many steps
	// show how much was left before them (Hestenes and Stiefel).
	judgedSteps = 4
	// maxSteps ends the solve of a system that rounding has made singular.
	maxSteps = 2000
	// roundingShare of b, squared, is a residual that no step can improve on.
	roundingShare = 1e-30
)

// Solve returns u, which the next call overwrites. It ends early if ctx does.
func (c *ConjugateGradients) Solve(ctx context.Context, b vector.Vector, shift float64) vector.Vector {
	c.begin(b, shift)
	var recent [judgedSteps]float64
	var removed float64
	square, least := simd.RealInner(c.residual, c.residual), roundingShare*simd.RealInner(b, b)
	for step := 0; step < maxSteps && square > least && ctx.Err() == nil; step++ {
		curvature := c.multiply(c.direction, shift)
		if !(curvature > 0) {
			break
		}
		length := square / curvature
		simd.MixVectors(c.u, 1, length, c.direction, 0, b)
		simd.MixVectors(c.residual, 1, -length, c.product, 0, b)
		recent[step%judgedSteps], removed = length*square, removed+length*square
		if simd.Sum(recent[:]) <= c.accuracy*c.accuracy*removed {
			break
		}
		next := simd.RealInner(c.residual, c.residual)
		simd.MixVectors(c.direction, next/square, 1, c.residual, 0, b)
		square = next
	}
	return c.u
}

// multiply sets product = (G + shift)·v, and returns its inner product with v.
func (c *ConjugateGradients) multiply(v vector.Vector, shift float64) float64 {
	c.gram(c.product, v)
	simd.MixVectors(c.product, 1, shift, v, 0, v)
	return simd.RealInner(v, c.product)
}

// begin takes the best multiple of the last answer, which is never worse than zero.
func (c *ConjugateGradients) begin(b vector.Vector, shift float64) {
	for _, v := range [...]vector.Vector{c.residual, c.direction} {
		simd.Copy(v, b)
	}
	if simd.RealInner(c.u, c.u) > 0 {
		if factor := simd.RealInner(c.u, b) / c.multiply(c.u, shift); math.Abs(factor) < math.Inf(1) {
			simd.MixVectors(c.u, factor, 0, b, 0, b)
			simd.MixVectors(c.residual, 1, -factor, c.product, 0, b)
			simd.MixVectors(c.direction, 0, 1, c.residual, 0, b)
			return
		}
	}
	simd.Clear(c.u)
}
