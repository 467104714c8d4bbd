package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/accelerate"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/imaging"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
)

// graph is the factor graph of a problem with its messages: the two sides, and the linear step between them.
type graph struct {
	*setup
	x, z   *message.Side
	linear linear.Step
	// describe gives an attempt each entry's own variance, as far as the settings ask. It is told the
	// power of x̂, and returns the graph whose linear step is to predict new rows.
	describe func(a *diagnose.Attempt, power float64) *graph
	// phase is nil unless the phase of a scanned object has to be corrected.
	phase *imaging.SmoothPhase
	// mayGrow says that nothing fixes the scale of x.
	mayGrow bool
}

// minPriorAlpha keeps the channel heard over a discrete prior that is all but certain. Without it
// a wrong symbol could never be corrected.
const minPriorAlpha = 1e-4

// newGraph leaves the linear step to one of the use methods, which each return the accelerators that suit it.
func newGraph(s *setup, ofPrior, ofChannel *learn.Parameters, vectors *arena) *graph {
	x := message.NewSide(ofPrior, vectors.likeX.take(), vectors.likeX.take(), vectors.likeX.take())
	x.Denoiser, x.Linear, x.MinAlpha = message.Separable(x, s.a.Threads, s.prior.Entries), vectors.likeX.take(), minPriorAlpha
	z := message.NewSide(ofChannel, vectors.zEstimates.take(), vectors.likeZ.take(), vectors.likeZ.take())
	z.Denoiser, z.Counted = message.Separable(z, s.a.Threads, s.y.Entries), s.y.Used
	z.Linear = z.Posterior.Mean // the one is dead before the other is written
	return &graph{setup: s, x: x, z: z}
}

// useShared takes the paper's linear step.
func (g *graph) useShared(vectors *arena, damping *accelerate.Damping) []accelerate.Accelerator {
	shared := linear.NewShared(g.ctx, g.a, g.x, g.z, g.Intercept)
	g.linear, g.describe = shared, g.describeShared
	if vectors.refined {
		g.linear = shared.Refined(vectors.likeZ.take())
	}
	return g.withRamp(accelerate.Aitken(g.x, g.z, damping))
}

// useDenoiser puts a denoiser of the whole signal in the place of the prior.
func (g *graph) useDenoiser() []accelerate.Accelerator {
	step := imaging.NewSplitting(linear.NewShared(g.ctx, g.a, g.x, g.z, g.Intercept), g.a, g.x, g.z, g.denoiser, g.phase)
	g.linear, g.describe = step, func(a *diagnose.Attempt, _ float64) *graph {
		if g.settings.ErrorBars {
			step.ErrorBars(a.XVariance)
		}
		power := a.Power()
		for _, j := range g.a.Unseen() { // the denoiser knows no more of them than that they belong to this image
			a.XVariance[j] = max(a.XVariance[j], power)
		}
		return g
	}
	return g.withRamp(imaging.Momentum(g.x, g.z))
}

// useEntrywise gives each entry a variance of its own. It goes on from the cavities of a shared step, unless that is nil.
func (g *graph) useEntrywise(shared linear.Step) []accelerate.Accelerator {
	step := linear.NewEntrywise(g.ctx, g.a, g.prior, g.y, g.x, g.z, g.interceptPower(), g.settings.Seed)
	if shared != nil {
		step.TakeOver(shared.Last())
	}
	radial := step.Radial()
	g.linear, g.describe = step, func(a *diagnose.Attempt, _ float64) *graph {
		if radial == nil {
			return g
		}
		if variances := radial.Missed(a.X, arith.Mean(a.XVariance)); variances != nil {
			a.XVariance, a.Creeps = variances, true
			g.reportError(a, arith.Mean(variances))
		}
		return g
	}
	if radial == nil || !g.y.LosesPhase() {
		return nil
	}
	return []accelerate.Accelerator{accelerate.Ramp(g.a, g.x, g.z, radial.Move, accelerate.Creeps(radial.Misses))}
}

func (g *graph) withRamp(first accelerate.Accelerator) []accelerate.Accelerator {
	if g.phase == nil {
		return []accelerate.Accelerator{first}
	}
	return []accelerate.Accelerator{first, accelerate.Ramp(g.a, g.x, g.z, g.phase.Move, accelerate.HasShape)}
}

const (
	// finestResolution is the relative error that a few thousand roundings in double precision leave.
	finestResolution = 1e-13
	// leastPower, as a share of the first prior's variance, keeps the floors positive where x̂ is 0.
	leastPower = 1e-12
)

// setFloors keeps variances above the rounding error of a signal of that power.
func (g *graph) setFloors(xPower float64) {
	resolution := math.Max(finestResolution, g.a.Epsilon)
	g.x.Floor = resolution * resolution * max(xPower, leastPower*g.x.Unit*g.x.Unit)
	g.z.Floor = g.x.Floor * g.a.RowPower
}
