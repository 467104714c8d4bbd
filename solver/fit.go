package solver

import (
	"github.com/emgvamp/emgvamp/solver/internal/accelerate"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/imaging"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/start"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// fit is one problem being solved: its graph, and the parts that steer the iteration over it.
type fit struct {
	*graph
	index int // in the batch

	variances varianceChoice
	// warmingUp says that the variances are shared as yet, though they are to be entrywise.
	warmingUp bool
	em        *emStep
	starts    *start.Starts

	motion       *accelerate.Motion
	damping      *accelerate.Damping
	accelerators []accelerate.Accelerator
	speed        float64 // of the fastest of them
	stopping     *accelerate.Stopping

	// These belong to the best attempt.
	fitted     vector.Vector
	prediction *Prediction
	// errorByOtherTheta is the largest mean squared error that a search of the evidence found plausible, or 0.
	errorByOtherTheta float64

	stage      stage
	iterations int // over all starts
}

// stage is what a fit waits for.
type stage int

const (
	starting stage = iota
	iterating
	finished
)

func newFit(s *setup, vectors *arena) (*fit, error) {
	learns := s.settings.EM != EMOff
	g := newGraph(s, learn.New(s.Prior, learns), learn.New(s.Channel, learns), vectors)
	x, z := g.x, g.z
	if err := s.startParameters(x.Parameters, z.Parameters); err != nil {
		return nil, err
	}
	em, err := newEMStep(s, x, z)
	if err != nil {
		return nil, err
	}
	g.mayGrow = x.Scales().Learned() && em.anchor.owner != x.Parameters
	f := &fit{
		graph: g, em: em, variances: s.chooseVariances(z.First), motion: accelerate.NewMotion(vectors.likeX.take(), vectors.likeX.take()),
		damping:  accelerate.NewDamping(s.settings.AdaptDamping, s.y.Phaseless && s.a.Output == vector.Complex),
		stopping: accelerate.NewStopping(x, z, s.settings.Tolerance, s.a.Epsilon, s.denoiser),
	}
	if s.settings.AdaptDamping && s.y.LosesPhase() {
		g.phase = imaging.NewSmoothPhase(s.a, x, z)
	}
	f.warmingUp = f.variances.entrywise && s.gainsByWarmUp()
	switch {
	case s.prior.Whole:
		f.accelerators = g.useDenoiser()
	case f.warmingUp:
		g.useShared(vectors, f.damping)
	case f.variances.entrywise:
		f.accelerators = g.useEntrywise(nil)
	default:
		f.accelerators = g.useShared(vectors, f.damping)
	}
	if !s.settings.AdaptDamping {
		f.accelerators = nil
	}
	f.starts = start.New(s.startConfig(x.Scales()), x, z)
	return f, nil
}

// begin forms the first sites, once z's cavity holds A times the start.
func (f *fit) begin() {
	f.stage = iterating
	f.linear.Reset(f.starts.Count() + 1)
	f.motion.Reset()
	f.damping.Reset(f.starts.Weight)
	f.beginRound()
	f.starts.Trust()
	f.setFloors(f.zPower / f.a.RowPower)
	f.z.Denoise()
	f.z.Extrinsic(message.Undamped)
	f.linear.Receive()
}

// beginRound forgets how long anything has lasted, at the beginning of a start or an EM round.
func (f *fit) beginRound() {
	f.motion.Recount(0)
	f.speed = 0
	for _, a := range f.accelerators {
		a.Reset()
	}
}

// observe shows the new estimate of x to the parts that watch it.
func (f *fit) observe() {
	f.iterations++
	f.motion.Observe(f.x, f.damping.Weight)
	f.damping.Adapt(f.motion)
}

func (f *fit) accelerate() {
	f.speed = 0
	for _, a := range f.accelerators {
		f.speed = max(f.speed, a.Push(f.motion))
	}
}

// runawayPower is the growth of |x̂|² over the first prior's variance that counts as divergence.
const runawayPower = 1e20

func (f *fit) diverged() bool {
	power := f.motion.Power
	return !arith.Finite(power+f.x.Posterior.Variance+f.z.Posterior.Variance) || power > runawayPower*f.starts.Widening*f.x.Unit*f.x.Unit
}

// status says whether the start is over. If only a warm-up or an EM round is, it begins what follows.
func (f *fit) status() (status Status, over bool) {
	f.trace()
	converged := f.stopping.Converged(f.motion, f.linear.Last(), f.speed, f.em.moving == "")
	over = converged || f.motion.Iteration >= f.settings.MaxIterations
	switch {
	case f.warmingUp && (over || f.motion.Iteration >= warmUpIterations):
		f.useEntrywise(f.linear)
		f.warmingUp = false
		f.damping.Reset(f.starts.Weight)
		f.motion.Recount(f.motion.Iteration)
	case over && f.em.endRound():
		f.beginRound()
	case converged && (f.settings.Schedule != InRounds || f.em.moving == ""):
		return Converged, true
	case over || f.em.anchor.owner == nil && f.outgrewNoise(): // an anchor keeps x from growing
		return IterationLimit, true
	}
	f.setFloors(f.motion.Power + f.x.Posterior.Variance)
	return "", false
}

// endStart records how a start ended, and either finishes the fit or sets up another start.
func (f *fit) endStart(status Status) {
	if f.warmingUp { // it has diverged, and the next start does without
		f.useEntrywise(nil)
		f.warmingUp = false
	}
	latest := &diagnose.Attempt{Diverged: true}
	if status != Diverged {
		latest = f.assess(diagnose.Attempt{Converged: status == Converged, Change: f.motion.Change, Moving: f.em.moving}, f.motion.Power)
	}
	isBest := f.starts.Record(latest) && !latest.Diverged
	if isBest {
		described := f.describe(latest, f.motion.Power)
		f.prediction = described.predict(latest, described.linear.Spread)
		described.linear.Release()
		f.fitted = f.z.Posterior.Mean
	}
	f.linear.Release()
	f.stage, f.em.round = finished, 0
	if f.starts.Next() && f.x.Err == nil {
		f.stage = starting
		if isBest {
			f.fitted = f.fitted.Clone()
		}
	}
}

func (f *fit) trace() {
	if f.settings.Trace == nil {
		return
	}
	x := f.x.Posterior.Mean
	parameters, factor := f.em.anchor.anchored(f.x.Theta, f.z.Theta)
	if factor != 1 {
		x = x.Clone()
		arith.Scale(x, factor)
	}
	f.settings.Trace(Step{
		Start: f.starts.Count() + 1, Iteration: f.iterations, X: x, ReportedNMSEdB: arith.Decibels(f.motion.ReportedNMSE),
		Change: f.motion.Change, Damping: f.damping.Weight, Parameters: parameters,
	})
}
