package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/vector"
)

type startKind int

const (
	fromPrior startKind = iota
	fromEstimate
	fromSpectral
	fromRandom
)

// Shares of the variance of z that a start is trusted to explain.
const (
	spectralTrust = 0.5
	randomTrust   = 0.1
)

func (f *fit) firstStart() startKind {
	mean, _ := f.Prior.Moments(f.x.theta)
	switch start := f.settings.Start; {
	case f.Initial != nil:
		return fromEstimate
	case start == StartRandom:
		return fromRandom
	case start == StartPrior, !f.traits.Phaseless, start == StartAuto && mean != 0:
		return fromPrior
	case len(f.linear.Eigenvalues) < f.linear.Rows*int(f.linear.Output)/int(f.linear.Signal):
		return fromSpectral
	default: // A reaches every z, so its range says nothing
		return fromRandom
	}
}

// placeStart resets the parameters, and puts the starting x where the batch multiplies it by A.
func (f *fit) placeStart() {
	f.x.restart()
	f.z.restart()
	mean, variance := f.Prior.Moments(f.x.theta)
	start := f.x.linear
	clearVector(start)
	switch f.startKind {
	case fromEstimate:
		copyVector(start, f.Initial.X)
		return
	case fromSpectral:
		copyVector(start, f.spectral)
		alignWithMean(start, mean)
		scale(start, math.Sqrt(spectralTrust*(variance+mean*mean)*f.linear.rowPower*float64(f.linear.Rows)))
		return
	case fromRandom:
		random.New(f.settings.Seed, "start", f.starts).Gaussian(start, randomTrust*variance)
	case fromPrior:
	}
	addConstant(start, complex(mean, 0))
}

// alignWithMean turns the start so that its entries add up to a number of the mean's sign.
func alignWithMean(start vector.Vector, mean float64) {
	total := meanOf(start) * complex(mean, 0)
	if size := math.Hypot(real(total), imag(total)); size > 0 {
		turn(start, complex(real(total)/size, -imag(total)/size))
	}
}

// trustStart gives z's cavity its variance, and x its first outgoing message.
func (f *fit) trustStart() {
	mean, variance := f.Prior.Moments(f.x.theta)
	clearVector(f.x.cavity.mean)
	clearVector(f.x.outgoing.mean)
	addConstant(f.x.outgoing.mean, complex(mean, 0))
	f.x.outgoing.variance = variance
	switch f.startKind {
	case fromEstimate:
		variance = f.Initial.Variance
		copyVector(f.x.cavity.mean, f.Initial.X)
		f.x.cavity.variance, f.x.floor = variance, 1e-6*variance
		f.x.denoise()
		f.x.emit(1, 1)
	case fromSpectral:
		variance = (1 - spectralTrust) * (variance + mean*mean)
	case fromPrior, fromRandom:
		if f.Intercept {
			variance = f.zPower / f.linear.rowPower
		}
	}
	f.z.cavity.variance = variance * f.linear.rowPower
}
