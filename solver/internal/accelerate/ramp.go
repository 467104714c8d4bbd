package accelerate

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Subspace is the changes of x that a Newton step may make. It moves x by that share of the step, and
// reports whether there was one. fitted is Ax̂, and pull is how far z's sites lie from it along its radii.
// A curvature that is costly need be found only if anew.
type Subspace func(fitted, pull vector.Vector, share float64, anew bool) bool

// ramp removes a slow ramp in the phase of x, by Newton's method.
//
// Such a change turns each z almost along its circle, which its magnitude hardly shows. But a site is
// circular, and resists it in full, so the iteration would creep along it for thousands of steps. Newton's
// step has the curvature along the radii alone, and a gradient that vanishes at a fixed point.
type ramp struct {
	a    *linear.Matrix
	x, z *message.Side
	move Subspace
	due  func(*Motion) bool
	// size is that of the last step, over the expected error.
	size float64

	start, before, after vector.Vector // like x, like z, like z
}

const (
	// Each step waits this many iterations for the last to be absorbed.
	rampStride = 4
	// newtonShare is the part of Newton's step that is taken.
	newtonShare = 0.7
)

// HasShape is when a cheap step is due: as soon as x has taken shape.
func HasShape(m *Motion) bool { return m.Iteration >= 2*rampStride }

// Creeps returns when a costly step is due: x is near its fixed point, and has been slow to get there.
// Until it has been very slow, there must also be a change of x that the sites miss.
func Creeps(misses func() bool) func(*Motion) bool {
	const slow, verySlow = 32, 128
	var missed bool
	return func(m *Motion) bool {
		if m.Iteration%slow == 0 && m.Iteration < verySlow {
			missed = m.Iteration > 0 && misses()
		}
		return m.Change < UnsettledChange && (m.Iteration >= slow && missed || m.Iteration >= verySlow)
	}
}

// Ramp is for complex z under measurements that lose the phase. It steps only while due.
func Ramp(a *linear.Matrix, x, z *message.Side, move Subspace, due func(*Motion) bool) Accelerator {
	return &ramp{a: a, x: x, z: z, move: move, due: due}
}

func (r *ramp) Reset() { r.size = 0 }

func (r *ramp) Push(m *Motion) float64 {
	if m.Iteration%rampStride == 0 && r.due(m) {
		r.step(m.Iteration&(m.Iteration-1) == 0) // each time that the count has doubled
	}
	return r.size / rampStride
}

func (r *ramp) step(anew bool) {
	x, sites := r.x.Posterior.Mean, r.z.Site.Mean
	if r.start.Len() == 0 {
		r.start, r.before, r.after = x.Clone(), sites.Clone(), sites.Clone()
	}
	simd.Copy(r.start, x)
	r.a.Apply(r.before, x)
	for i := range sites.Len() {
		along := arith.Direction(r.before.At(i))
		r.after.Set(i, arith.Times(real((sites.At(i)-r.before.At(i))*cmplx.Conj(along)), along))
	}
	if !r.move(r.before, r.after, newtonShare, anew) {
		return
	}
	r.size = math.Sqrt(arith.SquaredDistance(x, r.start) / float64(x.Len()) / r.x.Posterior.Variance)
	// Each site of z keeps its place beside z.
	r.a.Apply(r.after, x)
	for i := range sites.Len() {
		before, after := r.before.At(i), r.after.At(i)
		sites.Set(i, after+(sites.At(i)-before)*arith.Direction(after*cmplx.Conj(before)))
	}
}
