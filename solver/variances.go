package solver

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/model"
)

// varianceChoice is which variances a fit has, and why.
type varianceChoice struct {
	entrywise bool
	reason    string // empty unless the solver chose
}

const (
	// One variance for all entries is a law of large numbers, which needs this many rows and columns.
	largeEnough = 100
	// affordableEntries bounds M·N, at a gigabyte or so.
	affordableEntries = 5e7
	// Measurements weigh unevenly if fewer than this share of them in effect carry the information.
	evenShare = 0.25
)

func (s *setup) affordsEntrywise() bool {
	return linalg.GramWork(s.a.Rows, s.a.Cols, s.a.Output) <= linalg.SecondOfWork && float64(s.a.Rows)*float64(s.a.Cols) <= affordableEntries
}

// needForEntrywise says why one variance for all entries would be wrong, or is empty.
func (s *setup) needForEntrywise(channelTheta []float64) string {
	if min(s.a.Rows, s.a.Cols) < largeEnough {
		return "the problem is too small for one variance to describe all its entries"
	}
	if irregularity := s.a.Irregularity(); irregularity != "" {
		return irregularity
	}
	if s.weighsUnevenly(channelTheta) {
		return "some measurements tell far more than others"
	}
	return ""
}

// weighsUnevenly looks at the precision that each measurement would add to the prior alone.
func (s *setup) weighsUnevenly(channelTheta []float64) bool {
	precisions := s.y.Weights // unless more is known of them yet
	if !s.y.Phaseless && !s.y.Follows() {
		z := newGraph(s, learn.New(s.Prior, false), learn.New(s.Channel, false), newArena(s.a.Info, 1, false)).z
		precisions = make([]float64, z.Length)
		z.Theta, z.Cavity.Variance, z.Posterior.Variances = channelTheta, s.zPower, precisions
		z.Denoise()
		for i, variance := range precisions {
			precisions[i] = max(1/max(variance, linear.AlphaMargin*linear.AlphaMargin*s.zPower)-1/s.zPower, 0)
		}
	}
	sum := floats.Sum(precisions)
	return sum*sum < evenShare*float64(s.a.Rows)*floats.Dot(precisions, precisions)
}

func (s *setup) chooseVariances(channelTheta []float64) varianceChoice {
	if s.settings.Variances != AutoVariances {
		return varianceChoice{entrywise: s.settings.Variances == EntrywiseVariances}
	}
	if s.prior.Whole {
		return varianceChoice{false, "a denoiser takes one noise variance for all of x"}
	}
	if s.isGaussian() {
		return varianceChoice{false, "they are exact for a Gaussian prior and Gaussian noise"}
	}
	switch need := s.needForEntrywise(channelTheta); {
	case need == "":
		return varianceChoice{false, "the matrix is large and looks random"}
	case s.affordsEntrywise():
		return varianceChoice{true, need}
	default:
		return varianceChoice{false, fmt.Sprintf("entrywise ones would cost too much at %d×%d; but %s, so x may be worse than it could be, and its error understated",
			s.a.Rows, s.a.Cols, need)}
	}
}

// A label says little about where its z lies, so from the prior the entrywise step overshoots, and
// takes a dozen factorizations. With many rows for each unknown, shared variances have nearly the same
// fixed point, and their iterations cost far less. So they go first, and entrywise ones finish.

const (
	warmUpRows, warmUpOversampling = 10_000, 100
	warmUpIterations               = 20
)

func (s *setup) gainsByWarmUp() bool {
	return s.y.Measures == model.Labels && s.prior.Gaussian && s.Initial == nil &&
		s.a.Rows >= max(warmUpRows, warmUpOversampling*s.a.Cols) && s.settings.Schedule == EveryIteration && s.settings.MaxIterations > 2*warmUpIterations
}
