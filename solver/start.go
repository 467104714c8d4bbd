package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// starts gives each start its first x and its first messages.
type starts struct {
	*setup
	kind     startKind     // of the start in progress, or the next
	spectral vector.Vector // the spectral start, if one is wanted
}

type startKind int

const (
	fromPrior startKind = iota
	fromEstimate
	fromSpectral
	fromRandom
)

const (
	// The shares of the variance of z that a start is trusted to explain. A random one explains
	// nothing, and only has to lead away from zero.
	spectralTrust, randomTrust = 0.5, 0.1
	// estimateFloor, times its variance, keeps a prior from being certain of the caller's estimate.
	estimateFloor = 1e-6
)

func newStarts(s *setup, priorTheta []float64) *starts {
	mean, _ := s.Prior.Moments(priorTheta)
	st := &starts{setup: s}
	switch start := s.settings.Start; {
	case s.Initial != nil:
		st.kind = fromEstimate
	case start == StartRandom:
		st.kind = fromRandom
	case start == StartPrior, !s.traits.Phaseless, start == StartAuto && mean != 0:
		st.kind = fromPrior
	case len(s.a.Eigenvalues) < s.a.directions():
		st.kind = fromSpectral
	default: // A reaches every z, so its range says nothing
		st.kind = fromRandom
	}
	return st
}

// next chooses the kind of a restart.
func (s *starts) next() {
	if s.kind = fromPrior; s.traits.Phaseless {
		s.kind = fromRandom
	}
}

// place resets the parameters, and puts the starting x where the batch multiplies it by A.
// There have been that many starts before.
func (s *starts) place(x, z *side, earlier int) {
	x.restart()
	z.restart()
	mean, variance := s.Prior.Moments(x.theta)
	start := x.linear
	clearVector(start)
	switch s.kind {
	case fromEstimate:
		copyVector(start, s.Initial.X)
	case fromSpectral:
		copyVector(start, s.spectral)
		alignWithMean(start, mean)
		scale(start, math.Sqrt(spectralTrust*(variance+mean*mean)*s.a.rowPower*float64(s.a.Rows)))
	case fromRandom:
		random.New(s.settings.Seed, "start", earlier).Gaussian(start, randomTrust*variance)
		addConstant(start, complex(mean, 0))
	case fromPrior:
		addConstant(start, complex(mean, 0))
	}
}

// alignWithMean rotates the start so that its entries add up to a number of the mean's sign.
func alignWithMean(start vector.Vector, mean float64) {
	total := meanOf(start) * complex(mean, 0)
	if size := math.Hypot(real(total), imag(total)); size > 0 {
		rotate(start, complex(real(total)/size, -imag(total)/size))
	}
}

// trust gives z's cavity its variance, and x its first site.
func (s *starts) trust(x, z *side) {
	mean, variance := s.Prior.Moments(x.theta)
	clearVector(x.cavity.mean)
	clearVector(x.site.mean)
	addConstant(x.site.mean, complex(mean, 0))
	x.site.variance = variance
	switch s.kind {
	case fromEstimate:
		variance = s.Initial.Variance
		copyVector(x.cavity.mean, s.Initial.X)
		x.cavity.variance, x.floor = variance, estimateFloor*variance
		x.denoise()
		x.extrinsic(undamped)
	case fromSpectral:
		variance = (1 - spectralTrust) * (variance + mean*mean)
	case fromPrior, fromRandom:
		if s.Intercept {
			variance = s.zPower / s.a.rowPower
		}
	}
	z.cavity.variance = variance * s.a.rowPower
}
