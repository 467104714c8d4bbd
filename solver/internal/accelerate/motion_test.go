package accelerate

import (
	"math"
	"testing"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// toy is the iteration x ← 1 + ratio·(x − 1), whose state is the site of x.
type toy struct {
	x, z *message.Side
	*Motion
	*Damping
	*Stopping
}

func newToy(adaptive bool, denoiser model.Denoiser) *toy {
	one := func() vector.Vector { return vector.New(1, vector.Real) }
	side := func() *message.Side {
		s := message.NewSide(learn.New(channel.Poisson(), false), one(), one(), one())
		s.Site.Variance, s.Cavity.Variance, s.Posterior.Variance = 1, 1, 0.01
		return s
	}
	y := &toy{x: side(), z: side(), Motion: NewMotion(one(), one()), Damping: NewDamping(adaptive, false)}
	y.Stopping, y.x.Site.Mean.Re[0] = NewStopping(y.x, y.z, 1e-4, 0x1p-52, denoiser), 1.3
	y.Damping.Reset(1)
	y.Recount(0)
	return y
}

// run returns the error once the toy has converged, or NaN if it has not in 2000 iterations.
func (y *toy) run(ratio float64, accelerators ...Accelerator) float64 {
	for state := y.x.Site.Mean.Re; y.Iteration < 2000; {
		y.x.Posterior.Mean.Re[0] = state[0]
		y.Observe(y.x, y.Weight)
		y.Adapt(y.Motion)
		if y.Converged(y.Motion, linear.Summary{}, 0, true) {
			return math.Abs(state[0] - 1)
		}
		state[0] += y.Weight * (ratio - 1) * (state[0] - 1)
		for _, a := range accelerators {
			a.Push(y.Motion)
		}
	}
	return math.NaN()
}

func TestItStopsAtTheFirstStepBelowTheTolerance(t *testing.T) {
	// Step k has the length 0.3/2ᵏ⁻¹.
	if y := newToy(false, nil); !(y.run(0.5) < 1e-4) || y.Iteration != 13 {
		t.Errorf("it stopped after %d iterations", y.Iteration)
	}
}

func TestAnExactFitRunsOnUntilItsChangeIsTheToleranceSquared(t *testing.T) {
	y := newToy(false, nil)
	y.x.Posterior.Variance = 1e-30
	if left := y.run(0.5); !(left > 1e-9 && left < 1e-8) {
		t.Errorf("it stopped %v from the limit", left)
	}
}

func TestOnlyUnderADenoiserIsJitterAccepted(t *testing.T) {
	for denoiser, converges := range map[model.Denoiser]bool{nil: false, prior.Image(1).(model.Denoiser): true} {
		y := newToy(false, denoiser)
		y.x.Site.Mean.Re[0] = 1.01
		if left := y.run(-1); math.IsNaN(left) == converges {
			t.Errorf("under %T it ended %v from the centre", denoiser, left)
		}
	}
}

func TestDampingTamesAGrowingOscillation(t *testing.T) {
	if fixed, adaptive := newToy(false, nil).run(-1.1), newToy(true, nil).run(-1.1); !math.IsNaN(fixed) || !(adaptive < 1e-4) {
		t.Errorf("the error is %v under a fixed weight, and %v under an adaptive one", fixed, adaptive)
	}
}

func TestAitkenAddsUpAGeometricSeries(t *testing.T) {
	plain, y := newToy(true, nil), newToy(true, nil)
	if slow, fast := plain.run(0.96), y.run(0.96, Aitken(y.x, y.z, y.Damping)); !(fast < slow/100) || 4*y.Iteration > plain.Iteration {
		t.Errorf("the error is %v after %d iterations, and without it %v after %d", fast, y.Iteration, slow, plain.Iteration)
	}
}
