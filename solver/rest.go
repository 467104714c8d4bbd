package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// rest says when a fit under a plug-in prior is over. A denoiser that thresholds may have no fixed
// point, but jitter about one for ever. So the fit is over when it stands still, or has gone nowhere for a while.
type rest struct {
	splitting *splitting
	// These bound a change, in units of the expected error or as a logarithm: in one iteration, and on
	// average over a watch of several.
	stillLimit, watchLimit float64
	// exact is a relative error that needs no more work.
	exact float64

	// mark is the estimate when the present watch began. drifts adds up the steps that were wanted
	// since: of x's variance, and of each of the channel's parameters.
	mark   vector.Vector
	drifts []float64
}

const (
	// These are the limits over the tolerance of the settings. Digits of the fixed point far below the error
	// mean nothing under our own denoisers, but a user's may be exact.
	looseSlack, tightSlack = 100, 10
	// The variance of x's site covers about a third of its wanted step, so that step may be this much larger.
	driftSlack = 3
	// largestJitter is a gap that adds about 5% to the squared error.
	largestJitter = 0.25
)

func newRest(s *setup, step *splitting, z *side) *rest {
	tolerance := s.settings.Tolerance
	r := &rest{
		splitting: step, stillLimit: tightSlack * tolerance, watchLimit: looseSlack * tolerance, exact: tolerance / tightSlack,
		mark: vector.New(s.a.Cols, s.a.Signal), drifts: make([]float64, 1+len(z.theta)),
	}
	if s.plugIn.BuiltIn {
		r.stillLimit = r.watchLimit
	}
	return r
}

// reached is told the speed that momentum has gathered.
func (r *rest) reached(m *motion, speed float64, x, z *side) bool {
	gap, watchEnds := r.splitting.gap, m.iteration%patience == 1
	still := max(m.changeOverError, gap, speed) <= r.stillLimit
	nowhere := watchEnds && m.iteration > 1 && gap <= largestJitter && m.stalled > 0 &&
		math.Sqrt(squaredDistance(x.estimate, r.mark)/float64(x.length)/x.variance) <= patience*r.watchLimit
	for k := range r.drifts {
		var step float64
		if k == 0 {
			step = r.splitting.drift / driftSlack
		} else if z.movable(k - 1) {
			step = z.approach[k-1].step
		}
		r.drifts[k] += step
		still, nowhere = still && math.Abs(step) <= r.stillLimit, nowhere && math.Abs(r.drifts[k]) <= patience*r.watchLimit
	}
	if watchEnds {
		simd.Copy(r.mark, x.estimate)
		clear(r.drifts)
	}
	return still || nowhere || max(math.Sqrt(m.reportedNMSE), m.change) <= r.exact
}
