package solver

import "math"

// restarts keeps the best of a fit's attempts, and says whether another is worth making.
type restarts struct {
	*setup
	channel *parameters

	count         int // of the starts begun
	best          *attempt
	confirmations int // of the best attempt, by other starts
}

const (
	// sameScore is the difference below which two starts count as having found the same fit.
	sameScore = 2e-3
	// exactNMSE is a reported error so small that the fit can be no false minimum.
	exactNMSE = 1e-4
	// A convex-like problem restarts only to damp harder, which soon stops helping.
	maxDampedStarts = 3
	// The false minima of an uneven matrix are wide enough to catch several starts.
	unevenConfirmations = 5
)

// record reports whether the attempt is the best so far.
func (r *restarts) record(latest *attempt) bool {
	switch {
	case r.best == nil:
	case math.Abs(latest.score-r.best.score) < sameScore:
		r.confirmations++
		if latest.status != Converged || r.best.status == Converged {
			return false
		}
	case latest.score > r.best.score:
		r.confirmations = 0
	default:
		return false
	}
	r.best = latest
	return true
}

func (r *restarts) worthAnother() bool {
	best, wanted := r.best, 1
	if r.a.Uneven {
		wanted = unevenConfirmations
	}
	if r.count > r.settings.Restarts || r.confirmations >= wanted {
		return false
	}
	unsettled := best.status == Diverged || best.status == IterationLimit && best.change > unsettledChange
	if !r.traits.Phaseless {
		return unsettled && r.settings.AdaptDamping && r.count < maxDampedStarts
	}
	if best.misfits {
		return !r.keepsAGuess()
	}
	return unsettled || r.a.Uneven && best.reportedNMSE > exactNMSE
}

// keepsAGuess reports whether the channel is stuck with a parameter that is admittedly wrong,
// which explains a misfit better than a bad start does.
func (r *restarts) keepsAGuess() bool {
	for k, p := range r.channel.list {
		if p.Value.Learned() && r.channel.theta[k] != 0 && (!r.channel.free[k] || r.settings.Schedule == InRounds) {
			return true
		}
	}
	return false
}

// damping returns the weight of the start that has just begun.
func (r *restarts) damping() float64 {
	if r.best == nil || r.best.status == Converged || !r.settings.AdaptDamping {
		return r.settings.Damping
	}
	return r.settings.Damping / float64(min(r.count, maxDampedStarts))
}
