package solver

import "math"

// begin makes the first outgoing messages, once z's cavity holds A times the start.
func (f *fit) begin() {
	f.starting = false
	f.starts++
	f.progress.reset(&f.settings, f.dampingForStart())
	f.trustStart()
	f.setFloors(f.zPower / f.linear.rowPower)
	f.z.denoise()
	f.z.emit(1)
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
	f.x.absorb(xShare)
	f.z.absorb(zShare)
	f.x.denoise()
	f.z.denoise()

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
	f.trace()
	status, over := p.verdict(drift, f.linear.Epsilon)
	if over && f.settings.Schedule == InRounds && f.settings.EM != EMOff && p.round < f.settings.Rounds {
		f.maximise(false)
		p.nextRound()
	} else if over {
		f.endStart(status)
		return
	}
	f.setFloors(p.power + f.x.variance)
	f.x.emit(p.weight)
	f.z.emit(p.weight)
	f.leapIfCreeping()
	f.prepareLinear()
}

// setFloors keeps variances above the rounding error of a signal of that power.
func (f *fit) setFloors(xPower float64) {
	resolution := math.Max(1e-13, f.linear.Epsilon)
	f.x.floor = resolution * resolution * max(xPower, 1e-12*f.x.unit*f.x.unit)
	f.z.floor = f.x.floor * f.linear.rowPower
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
	if f.settings.Trace != nil {
		f.settings.Trace(Step{
			Start: f.starts, Iteration: f.iterations, X: f.x.estimate, ReportedNMSEdB: decibels(f.progress.reportedNMSE),
			Change: f.progress.change, Damping: f.progress.weight, Parameters: f.parameters(f.x.theta, f.z.theta),
		})
	}
}
