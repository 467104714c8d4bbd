package solver

import (
	"math"
	"slices"
)

// Some fits end in a long creep along one direction: the scale under a sign channel, a relative
// phase that few measurements see, a parameter that EM learns slowly. The steps then form a
// geometric series, and a leap adds up the rest of it (Aitken's extrapolation).

const (
	creepSteps  = 3    // in a row, before the series is believed
	maxLeap     = 30.0 // in steps
	maxLeapMove = 0.1  // relative to x
)

// bookmark is a side's state one iteration ago.
type bookmark struct {
	outgoing message
	theta    []float64
}

// leapIfCreeping is called once the outgoing messages are formed.
func (f *fit) leapIfCreeping() {
	p := &f.progress
	switch {
	case !f.settings.AdaptDamping:
	case p.creeping == creepSteps:
		f.x.mark()
		f.z.mark()
	case p.creeping > creepSteps:
		steps := min(p.growth/max(1-p.growth, 1/maxLeap), maxLeapMove/(p.change*p.weight))
		f.x.leap(steps)
		f.z.leap(steps)
		p.creeping = 0
	}
}

func (s *side) mark() {
	if s.earlier == nil {
		s.earlier = &bookmark{message{mean: s.outgoing.mean.Clone()}, slices.Clone(s.theta)}
	}
	copyVector(s.earlier.outgoing.mean, s.outgoing.mean)
	s.earlier.outgoing.variance = s.outgoing.variance
	copy(s.earlier.theta, s.theta)
}

// leap repeats the last step that many times.
func (s *side) leap(steps float64) {
	further := func(now, before float64) float64 { return now + max(-1, min(steps*(now-before), 1)) }
	before := s.earlier.outgoing
	s.apply(mixing{s.outgoing.mean, before.mean, before.mean, 1 + steps, -steps, 0})
	s.outgoing.variance = math.Exp(further(math.Log(s.outgoing.variance), math.Log(before.variance)))
	for k := range s.theta {
		if s.movable(k) {
			s.theta[k] = s.value(k, further(s.coordinate(k, s.theta[k]), s.coordinate(k, s.earlier.theta[k])))
		}
	}
	s.normaliseWeights(s.theta)
}
