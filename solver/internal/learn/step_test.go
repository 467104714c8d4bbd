package learn

import (
	"math"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
)

// crawl makes M steps that each cover that share of the way to a variance of 5, until it is said to have settled.
func crawl(share float64, overrelax bool) (variance float64, steps int) {
	p := New(channel.AWGN(model.Guess(1)), true)
	p.First = slices.Clone(p.Theta)
	for ; steps == 0 || p.Moving(1e-4, 1e6) != ""; steps++ {
		p.Propose(func() { p.Proposed[0] *= math.Pow(5/p.Theta[0], share) })
		p.Follow(1, overrelax)
	}
	return p.Theta[0], steps
}

func TestShortStepsAreNotTakenForTheLimit(t *testing.T) {
	for _, share := range []float64{0.5, 0.01, 0.0005} {
		if variance, _ := crawl(share, false); math.Abs(variance/5-1) > 1.1e-3 {
			t.Errorf("steps of %v of the way settled at %v", share, variance)
		}
	}
}

func TestOverrelaxationFindsTheSameLimitSooner(t *testing.T) {
	_, plain := crawl(0.01, false)
	if variance, steps := crawl(0.01, true); math.Abs(variance/5-1) > 1.1e-3 || 10*steps > plain {
		t.Errorf("it came to %v in %d steps, where plain EM takes %d", variance, steps, plain)
	}
}

func TestOnlyFreeParametersMoveAndWithinTheirRange(t *testing.T) {
	p := New(channel.Outlier(model.Guess(1), model.Guess(0.1), model.Known(9)), true)
	p.First, p.NoiseCeiling = slices.Clone(p.Theta), 2
	p.Propose(func() { copy(p.Proposed, []float64{100, 1.5, 3}) })
	p.Follow(1, false)
	if math.Abs(p.Theta[0]-2) > 1e-12 || !(p.Theta[1] > 0.99 && p.Theta[1] < 1) || p.Theta[2] != 9 {
		t.Errorf("the parameters went to %v", p.Theta)
	}
}
