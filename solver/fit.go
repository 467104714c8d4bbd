package solver

import (
	"errors"
	"math"
)

// fit is one problem being solved: the steps of the iteration, and the parts around them.
type fit struct {
	*setup
	index int // in the batch

	x, z   *side
	linear linearStep
	em     *emStep

	starts   *starts
	restarts *restarts

	phase *phaseSearch // nil unless the global phase is lost
	scale *scaleAnchor

	damping     *damping
	aitken      *aitken // nil under plain damping
	calibration calibration

	motion      *motion
	convergence *convergence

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

func newFit(index int, problem Problem, b *batch) (*fit, error) {
	s, err := newSetup(problem, b.a, b.spectrum)
	if err != nil {
		return nil, err
	}
	f := &fit{setup: s, index: index}
	f.x, f.z = newPriorSide(s, &b.arena), newChannelSide(s, &b.arena)
	if err := s.startParameters(f.x.parameters, f.z.parameters); err != nil {
		return nil, err
	}
	f.scale = newScaleAnchor(s, f.x.parameters, f.z.parameters)
	f.em = newEMStep(s, f.scale)
	if err := errors.Join(f.x.checkLearnable(f.em.ofPrior), f.z.checkLearnable(f.em.ofChannel)); err != nil {
		return nil, err
	}
	f.scale.free()
	f.linear = &ridgeStep{spectrum: b.spectrum, hasIntercept: s.Intercept}
	f.starts, f.restarts, f.phase = newStarts(s, f.x.theta), &restarts{setup: s, channel: f.z.parameters}, newPhaseSearch(s)
	f.damping, f.calibration = newDamping(s), calibration{below: calibratedBelow}
	f.aitken = newAitken(s, f.damping)
	f.motion, f.convergence = newMotion(&b.arena), &convergence{settings: &s.settings, epsilon: s.a.Epsilon}
	return f, nil
}

// begin forms the first sites, once z's cavity holds A times the start.
func (f *fit) begin() {
	f.stage = iterating
	f.restarts.count++
	f.motion.reset()
	f.damping.reset(f.restarts.damping())
	f.resetCounts()
	f.phase.begin(f.starts.kind)
	f.starts.trust(f.x, f.z)
	f.setFloors(f.zPower / f.a.rowPower)
	f.z.denoise()
	f.z.extrinsic(undamped)
	f.linear.receive(f.x, f.z)
}

// resetCounts forgets how long anything has lasted, at the beginning of a start or an EM round.
func (f *fit) resetCounts() {
	f.motion.resetCounts()
	f.damping.wavering = 0
	f.aitken.reset()
	f.convergence.resetCounts()
}

// observe shows the new estimate of x to the parts that watch it.
func (f *fit) observe() {
	f.iterations++
	f.motion.observe(f.x, f.damping.weight)
	f.damping.adapt(f.motion)
	f.aitken.observe(f.motion)
}

// runawayPower is the growth of |x̂|² over the first prior's variance that counts as divergence.
const runawayPower = 1e20

func (f *fit) diverged() bool {
	power := f.motion.power
	return !finite(power+f.x.variance+f.z.variance+f.z.shift) || power > runawayPower*f.x.unit*f.x.unit
}

// stopping says whether the start is over. If only an EM round is, it begins the next.
func (f *fit) stopping() (status Status, stop bool) {
	f.trace()
	status, stop = f.convergence.verdict(f.motion, f.em.drift, f.z)
	if stop && f.em.endRound(f.x, f.z) {
		f.resetCounts()
		stop = false
	}
	if !stop {
		f.setFloors(f.motion.power + f.x.variance)
	}
	return status, stop
}

const (
	// finestResolution is the relative error that a few thousand roundings in double precision leave.
	finestResolution = 1e-13
	// leastPower, as a share of the first prior's variance, keeps the floors positive where x̂ is 0.
	leastPower = 1e-12
)

// setFloors keeps variances above the rounding error of a signal of that power.
func (f *fit) setFloors(xPower float64) {
	resolution := math.Max(finestResolution, f.a.Epsilon)
	f.x.floor = resolution * resolution * max(xPower, leastPower*f.x.unit*f.x.unit)
	f.z.floor = f.x.floor * f.a.rowPower
}

// endStart records how a start ended, and either finishes the fit or sets up another start.
func (f *fit) endStart(status Status) {
	latest := f.assess(status)
	isBest := f.restarts.record(latest)
	if f.stage = finished; f.restarts.worthAnother() {
		f.stage = starting
		f.starts.next()
	}
	if isBest {
		f.keep(latest)
	}
	f.em.round = 0
}

func (f *fit) trace() {
	if f.settings.Trace == nil {
		return
	}
	x := f.x.estimate
	parameters, factor := f.scale.anchored(f.x.theta, f.z.theta)
	if factor != 1 {
		x = x.Clone()
		scale(x, factor)
	}
	f.settings.Trace(Step{
		Start: f.restarts.count, Iteration: f.iterations, X: x, ReportedNMSEdB: decibels(f.motion.reportedNMSE),
		Change: f.motion.change, Damping: f.damping.weight, Parameters: parameters,
	})
}
