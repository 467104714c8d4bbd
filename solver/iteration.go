package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// begin makes the first outgoing messages, once z's cavity holds A times the start.
func (f *fit) begin() {
	f.starting = false
	f.starts++
	f.progress.reset(&f.settings, f.dampingForStart())
	f.trustStart()
	f.setFloors(f.zPower / f.linear.rowPower)
	f.z.denoise()
	f.z.emit(1, 1)
	f.prepareLinear()
}

// advance completes an iteration whose ridge problem has been solved.
func (f *fit) advance() {
	f.iterations++
	if f.Intercept {
		addConstant(f.z.linear, f.intercept)
		addConstant(f.z.outgoing.mean, f.intercept)
	}
	xShare, zShare := f.linear.shares(f.lambda, f.Intercept)
	lastVariance := f.z.cavity.variance
	f.x.absorb(xShare)
	f.z.absorb(zShare)
	f.turnToPrior()
	f.z.denoise()
	f.calibrate()
	f.x.denoise()

	p := &f.progress
	p.observe(f.x)
	if !finite(p.power+f.x.variance+f.z.variance+f.z.step) || p.power > 1e20*f.x.unit*f.x.unit {
		f.endStart(Diverged)
		return
	}
	var drift float64
	if f.settings.Schedule == EveryIteration {
		drift = f.maximise(f.settings.EM == EMPosterior && p.calm())
	}
	// While the cavity's variance is still moving, so is what EM sees, however still x is.
	drift = max(drift, 0.01*math.Abs(math.Log(f.z.cavity.variance/lastVariance)))
	f.trace()
	if len(f.z.theta) > 0 && f.z.movable(0) && f.z.theta[0] > 1.05*f.z.before[0] {
		p.negligible = 0 // a fit is not exact while it keeps finding more noise
	}
	status, over := p.verdict(drift, f.linear.Epsilon)
	if over && f.settings.Schedule == InRounds && f.settings.EM != EMOff && p.round < f.settings.Rounds {
		f.maximise(false)
		p.nextRound()
	} else if over {
		f.endStart(status)
		return
	}
	f.setFloors(p.power + f.x.variance)
	f.x.emit(p.weight, p.weight)
	f.z.emit(p.weight, f.radialWeight())
	f.leapIfCreeping()
	f.prepareLinear()
}

// calibrate widens both cavities where the residuals show them too sure. Without noise nothing
// else ties the variances to the true error as both fall, and they drift apart at finite size.
func (f *fit) calibrate() {
	noiseless := f.z.variance == 0
	if ratio := f.z.step / f.z.cavity.variance; noiseless && ratio > 1 && f.progress.iteration > 0 && f.progress.reportedNMSE < 1e-3 {
		f.x.cavity.variance *= ratio
		f.z.cavity.variance *= ratio
	}
}

// setFloors keeps variances above the rounding error of a signal of that power.
func (f *fit) setFloors(xPower float64) {
	resolution := math.Max(1e-13, f.linear.Epsilon)
	f.x.floor = resolution * resolution * max(xPower, 1e-12*f.x.unit*f.x.unit)
	f.z.floor = f.x.floor * f.linear.rowPower
}

// radialWeight damps the length of z's message. In complex phase retrieval an error in that length
// comes back reversed and about as large, so half a step removes it, where the other errors
// shrink fastest with little damping.
func (f *fit) radialWeight() float64 {
	p := &f.progress
	if f.settings.AdaptDamping && f.traits.Phaseless && f.linear.Output == vector.Complex {
		return min(p.weight, 0.5)
	}
	return p.weight
}

func (f *fit) prepareLinear() {
	f.lambda = f.linear.regulariser(&f.x.outgoing.variance, &f.z.outgoing.variance)
	if !finite(f.lambda) { // the next iteration will find the messages broken, and say so
		f.lambda = f.linear.maxLambda
	}
	if f.Intercept {
		f.intercept = meanOf(f.z.outgoing.mean)
		addConstant(f.z.outgoing.mean, -f.intercept)
	}
}

func (f *fit) trace() {
	if f.settings.Trace == nil {
		return
	}
	x := f.x.estimate
	parameters, factor := f.anchored(f.x.theta, f.z.theta)
	if factor != 1 {
		x = x.Clone()
		scale(x, factor)
	}
	f.settings.Trace(Step{
		Start: f.starts, Iteration: f.iterations, X: x, ReportedNMSEdB: decibels(f.progress.reportedNMSE),
		Change: f.progress.change, Damping: f.progress.weight, Parameters: parameters,
	})
}
