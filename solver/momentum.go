package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// momentum is Nesterov's acceleration, applied to strides of several iterations. Images have changes
// that the measurements and the prior barely resist, such as a slow ramp in the phase under a probe,
// or the filling of a gap. Within a stride all else dies down, so only those gather speed.
//
// A nil *momentum does nothing.
type momentum struct {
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

func newMomentum(state ...vector.Vector) *momentum {
	m := &momentum{state: state, velocity: state[0].Clone(), step: state[0].Clone()}
	for _, v := range state {
		m.last = append(m.last, vector.New(v.Len(), v.Field()))
	}
	return m
}

func (m *momentum) reset() {
	if m != nil {
		simd.Clear(m.velocity)
		m.jump, m.strides, m.speed = 0, 0, 0
	}
}

func (m *momentum) gathered() (speed float64) {
	if m == nil {
		return 0
	}
	return m.speed
}

// push is called once the sites are formed.
func (m *momentum) push(x *side, watched *motion) {
	if m == nil || watched.iteration%strideLength != 0 {
		return
	}
	mix(m.step, 0, 1, m.state[0], -1, m.last[0])
	along, square, before := dot(m.step, m.velocity), dot(m.step, m.step), dot(m.velocity, m.velocity)
	// The iterations themselves must have gone on in the direction of the jump.
	if m.strides++; !(along > onwardCosine*math.Sqrt(square*before) && square > m.jump*along) {
		m.strides = 0
	}
	m.velocity, m.step = m.step, m.velocity
	m.jump, m.speed = float64(m.strides)/float64(m.strides+2), 0
	if m.strides > 0 {
		m.speed = math.Sqrt(square/float64(x.length)/x.variance) / strideLength
	}
	for k, now := range m.state {
		mix(m.last[k], -m.jump, 1+m.jump, now, 0, now)
		swap(now, m.last[k])
	}
}

func swap(a, b vector.Vector) {
	for i := range a.Re {
		a.Re[i], b.Re[i] = b.Re[i], a.Re[i]
	}
	for i := range a.Im {
		a.Im[i], b.Im[i] = b.Im[i], a.Im[i]
	}
}
