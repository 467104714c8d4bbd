package solver

import (
	"fmt"
	"math"
)

// misfitLimit allows for the scatter of a mean over few entries.
func (f *fit) misfitLimit() float64 {
	return 1.5 + 8/math.Sqrt(float64(min(f.linear.Rows, 4*f.linear.Cols)))
}

func (f *fit) misfits(a *attempt) bool { return a.misfit > f.misfitLimit() }

// singleLimit is the NMSE below which float32 rounding shows in a well-conditioned problem.
const singleLimit = 1e-10

// warning says why an attempt looks bad, or is empty.
func (f *fit) warning(a *attempt) string {
	reported := decibels(a.reportedNMSE)
	switch {
	case a.status == Diverged:
		return "every start diverged, so x is only the prior's mean; the model may not suit the data, or the damping weight may be too high"
	case a.status == MaxIterations && a.change > restless:
		return "the iteration did not settle; there may be too few measurements, or the matrix may be too far from random for this model"
	case f.misfits(a) && f.traits.Phaseless:
		return fmt.Sprintf("the residuals have %.3g times the power that the model expects; the noise variance may be set too low, or the solve may be stuck in a false minimum", a.misfit)
	case f.misfits(a):
		return fmt.Sprintf("the residuals have %.3g times the power that the model expects, so the error is understated; the data are noisier than the channel allows", a.misfit)
	case a.reportedNMSE > f.uninformative():
		return fmt.Sprintf("the measurements say little about x (expected NMSE %.1f dB); they are too few or too noisy, or the matrix hides part of x", reported)
	case a.status == MaxIterations:
		return fmt.Sprintf("x was still changing by %.1g at the iteration limit; raise max_iterations", a.change)
	case f.linear.Epsilon > 1e-10 && f.beyondSingle(a):
		return "the accuracy asked for is beyond single precision; use precision double"
	}
	return ""
}

// uninformative is the reported NMSE above which the true one may well exceed 1. The fewer
// the entries, the further apart the two can be.
func (f *fit) uninformative() float64 {
	return 1 / (2 + 30/float64(f.linear.Cols))
}

func (f *fit) beyondSingle(a *attempt) bool {
	return a.reportedNMSE < singleLimit || f.settings.Tolerance < 10*f.linear.Epsilon || f.lambda <= f.linear.minLambda && f.linear.illConditioned
}
