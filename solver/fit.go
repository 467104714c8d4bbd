package solver

import (
	"errors"
	"math"
)

// fit is one problem being solved: the steps of the iteration, and the parts around them.
type fit struct {
	*setup
	index int // in the batch

	x, z      *side
	linear    linearStep
	variances varianceChoice
	// warmingUp says that the variances are shared as yet, though they are to be entrywise.
	warmingUp bool
	em        *emStep

	starts   *starts
	restarts *restarts

	phase       *phaseSearch // nil unless the global phase is lost
	smoothPhase *smoothPhase // nil unless a complex x is scanned
	scale       *scaleAnchor
	scaleSearch *scaleSearch // nil unless the evidence may have several peaks in the scale

	damping  *damping
	aitken   *aitken   // nil under plain damping or entrywise variances
	momentum *momentum // takes its place under a plug-in prior

	motion      *motion
	convergence *convergence
	rest        *rest // nil unless the prior is a plug-in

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
	f := &fit{setup: s}
	f.x, f.z = newPriorSide(s, vectors), newChannelSide(s, vectors)
	if err := s.startParameters(f.x.parameters, f.z.parameters); err != nil {
		return nil, err
	}
	f.scale = newScaleAnchor(s, f.x.parameters, f.z.parameters)
	f.em = newEMStep(s, f.scale)
	if err := errors.Join(f.x.checkLearnable(f.em.ofPrior), f.z.checkLearnable(f.em.ofChannel)); err != nil {
		return nil, err
	}
	f.scale.free()
	s.sparse = s.losesPhase() && s.plugIn == nil && isSparse(s.Prior, f.x.theta, s.a.Signal)
	f.motion, f.convergence = newMotion(vectors), &convergence{settings: &s.settings, epsilon: s.a.Epsilon}
	f.variances = f.chooseVariances()
	f.warmingUp = f.variances.entrywise && s.gainsByWarmUp()
	if f.smoothPhase = newSmoothPhase(s, f.variances.entrywise); f.variances.entrywise && !f.warmingUp {
		f.useEntrywise()
	} else if s.plugIn != nil {
		f.usePlugIn()
	} else {
		f.useShared(vectors)
	}
	f.starts, f.restarts = newStarts(s, f.x.theta, f.z), &restarts{setup: s, prior: f.x.parameters, channel: f.z.parameters, maxContinuations: s.settings.Restarts}
	f.phase, f.scaleSearch, f.damping = newPhaseSearch(s, f.x.parameters), newScaleSearch(s, f.x.parameters), newDamping(s)
	f.aitken = newAitken(s, f.damping, f.variances.entrywise)
	return f, nil
}

// place chooses the x that the next start begins from.
func (f *fit) place() { f.starts.place(f.x, f.z, f.restarts.count) }

// begin forms the first sites, once z's cavity holds A times the start.
func (f *fit) begin() {
	f.stage = iterating
	f.restarts.count++
	f.linear.reset()
	f.motion.reset()
	f.damping.reset(f.starts.damping)
	f.resetCounts()
	f.phase.begin(f.starts.kind)
	if sites, ok := f.x.sites.(*priorSites); ok {
		sites.shuffle(f.restarts.count)
	}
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
	f.momentum.reset()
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
	return !finite(power+f.x.variance+f.z.variance) || power > runawayPower*f.starts.widening*f.x.unit*f.x.unit
}

// stopping says whether the start is over. If only an EM round is, it begins the next.
func (f *fit) stopping() (status Status, stop bool) {
	f.trace()
	if status, stop = f.convergence.verdict(f.motion, f.em.moving == "", f.z); f.rest != nil && f.rest.reached(f.motion, max(f.momentum.gathered(), f.smoothPhase.lastSize()), f.x, f.z) {
		status, stop = Converged, true
	}
	switch {
	case f.warmingUp && (stop || f.motion.iteration >= warmUpIterations):
		f.endWarmUp()
		stop = false
	case stop && f.em.endRound(f.x, f.z):
		f.resetCounts()
		stop = false
	case stop && f.settings.Schedule == InRounds && f.em.moving != "", !stop && f.outgrewNoise():
		status, stop = IterationLimit, true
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
	if f.warmingUp { // it has diverged, and the next start does without
		f.useEntrywise()
		f.warmingUp = false
	}
	latest := f.assess(status)
	var continued *attempt
	if f.starts.kind == fromGaussNewton {
		continued = f.starts.from
	}
	isBest := f.restarts.record(latest, continued) && latest.status != Diverged
	if isBest {
		f.describe(latest)
	}
	f.linear.release()
	var again bool
	if f.starts.plan, again = f.restarts.next(f); again && f.failure() == nil {
		f.stage = starting
	} else {
		f.stage = finished
	}
	if isBest {
		latest.z = f.z.estimate
		if again {
			latest.z = latest.z.Clone()
		}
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
