package imaging

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/accelerate"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// momentum is Nesterov's acceleration, applied to strides of several iterations. Images have changes
// that the measurements and the prior barely resist, such as a slow ramp in the phase under a probe,
// or the filling of a gap. Within a stride all else dies down, so only those gather speed.
type momentum struct {
	x *message.Side
	// state is what the next iteration depends on, and last is that at the end of the stride before.
	// The first of each is the estimate of x.
	state, last []vector.Vector
	// velocity is the estimate's change over the last stride, with the jump before it.
	velocity, step vector.Vector
	jump           float64 // that jump, over the velocity then
	strides        int     // since the last that went another way
	// speed is the velocity in each iteration, over the expected error.
	speed float64
}

const (
	strideLength = 3
	// A stride goes on from the last if their cosine is at least this.
	onwardCosine = 0.7
)

// Momentum is the accelerator under a denoiser.
func Momentum(x, z *message.Side) accelerate.Accelerator {
	estimate := x.Posterior.Mean
	m := &momentum{x: x, state: []vector.Vector{estimate, x.Cavity.Mean, x.Site.Mean, z.Site.Mean}, velocity: estimate.Clone(), step: estimate.Clone()}
	for _, v := range m.state {
		m.last = append(m.last, vector.New(v.Len(), v.Field()))
	}
	return m
}

func (m *momentum) Reset() {
	simd.Clear(m.velocity)
	m.jump, m.strides, m.speed = 0, 0, 0
}

func (m *momentum) Push(watched *accelerate.Motion) float64 {
	if watched.Iteration%strideLength != 0 {
		return m.speed
	}
	arith.Mix(m.step, 0, 1, m.state[0], -1, m.last[0])
	along, square, before := arith.Dot(m.step, m.velocity), arith.Dot(m.step, m.step), arith.Dot(m.velocity, m.velocity)
	// The iterations themselves must have gone on in the direction of the jump.
	m.strides++
	if !(along > onwardCosine*math.Sqrt(square*before) && square > m.jump*along) {
		m.strides = 0
	}
	m.velocity, m.step = m.step, m.velocity
	m.jump, m.speed = float64(m.strides)/float64(m.strides+2), 0
	if m.strides > 0 {
		m.speed = math.Sqrt(square/float64(m.x.Length)/m.x.Posterior.Variance) / strideLength
	}
	for k, now := range m.state {
		arith.Mix(m.last[k], -m.jump, 1+m.jump, now, 0, now)
		swap(now, m.last[k])
	}
	return m.speed
}

func swap(a, b vector.Vector) {
	for i := range a.Re {
		a.Re[i], b.Re[i] = b.Re[i], a.Re[i]
	}
	for i := range a.Im {
		a.Im[i], b.Im[i] = b.Im[i], a.Im[i]
	}
}
