package solver

import "math"

// sameScore is the difference below which two starts count as having found the same fit.
const sameScore = 2e-3

// endStart records how a start ended, and either finishes the fit or sets up another start.
func (f *fit) endStart(status Status) {
	latest := f.assess(status)
	if f.best != nil && math.Abs(latest.score-f.best.score) < sameScore {
		f.confirmations++
	} else if f.best != nil && latest.score > f.best.score {
		f.confirmations = 0
	}
	if f.best == nil || latest.beats(f.best) {
		f.keep(latest)
	}
	f.finished = !f.worthAnotherStart()
	f.starting = !f.finished
	if f.startKind = fromPrior; f.traits.Phaseless {
		f.startKind = fromRandom
	}
}

func (a *attempt) beats(other *attempt) bool {
	if math.Abs(a.score-other.score) < sameScore {
		return a.status == Converged && other.status != Converged
	}
	return a.score > other.score
}

const (
	// restless is a change so large that more iterations alone would not end it.
	restless = 1e-2
	// A fit that explains the measurements this exactly is no false minimum.
	beyondDoubt = 1e-4
	// A convex-like problem restarts only to damp harder, which soon stops helping.
	maxDampedStarts = 3
)

func (f *fit) worthAnotherStart() bool {
	best, wanted := f.best, 1
	if f.linear.Uneven { // its false minima are wide enough to catch several starts
		wanted = 5
	}
	if f.starts > f.settings.Restarts || f.confirmations >= wanted {
		return false
	}
	unsettled := best.status == Diverged || best.status == IterationLimit && best.change > restless
	if !f.traits.Phaseless {
		return unsettled && f.settings.AdaptDamping && f.starts < maxDampedStarts
	}
	if f.misfits(best) {
		return !f.keepsAGuess()
	}
	return unsettled || f.linear.Uneven && best.reportedNMSE > beyondDoubt
}

// keepsAGuess reports whether the channel is stuck with a parameter that is admittedly wrong,
// which explains a misfit better than a bad start does.
func (f *fit) keepsAGuess() bool {
	for k, p := range f.z.parameters {
		if p.Value.Learned() && f.z.theta[k] != 0 && (!f.z.free[k] || f.settings.Schedule == InRounds) {
			return true
		}
	}
	return false
}

func (f *fit) dampingForStart() float64 {
	if f.best == nil || f.best.status == Converged || !f.settings.AdaptDamping {
		return f.settings.Damping
	}
	return f.settings.Damping / float64(min(f.starts, maxDampedStarts))
}
