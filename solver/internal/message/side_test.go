package message

import (
	"math"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func priorSide(p model.Prior, n, threads int, field vector.Field) *Side {
	s := NewSide(learn.New(p, true), vector.New(n, field), vector.New(n, field), vector.New(n, field))
	s.Denoiser, s.Threads, s.Cavity.Variance = Separable(s, threads, Prior{Prior: p}.Entries), threads, 0.3
	random.New(1, "cavity", 0).Gaussian(s.Cavity.Mean, 1)
	return s
}

func TestAGaussianPriorIsItsOwnSite(t *testing.T) {
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		s := priorSide(prior.Gaussian(model.Known(0.5), model.Known(2)), 7, 1, field)
		s.Denoise()
		s.Extrinsic(Undamped)
		if arith.SquaredDistance(s.Site.Mean, arith.Constant(7, field, 0.5)) > 1e-25 || math.Abs(s.Site.Variance-2) > 1e-12 {
			t.Errorf("the site is %v, want N(0.5, 2)", s.Site)
		}
		cavity, alpha := s.Cavity.Mean.Clone(), s.Posterior.Variance/s.Site.Variance
		s.DivideBySite(s.Posterior.Mean, Ratio{alpha, 1 - alpha})
		if arith.SquaredDistance(s.Cavity.Mean, cavity) > 1e-25 || math.Abs(s.Cavity.Variance-0.3) > 1e-12 {
			t.Errorf("the posterior over the site is %v, want the cavity", s.Cavity)
		}
	}
}

func TestDampingMixesNaturalParameters(t *testing.T) {
	s := priorSide(prior.Gaussian(model.Known(0.5), model.Known(2)), 1, 1, vector.Real)
	s.Site.Mean.Re[0], s.Site.Variance = 3, 0.5
	s.Denoise()
	s.Extrinsic(Weights{0.25, 0.25, 1})
	precision, weighted := 0.25/2+0.75/0.5, 0.25*0.5/2+0.75*3/0.5
	if math.Abs(1/s.Site.Variance-precision)+math.Abs(s.Site.Mean.Re[0]-weighted/precision) > 1e-12 {
		t.Errorf("the site is %v, want N(%v, %v)", s.Site, weighted/precision, 1/precision)
	}
}

func TestSumsDoNotDependOnTheThreads(t *testing.T) {
	var found [2][]float64
	for k, threads := range []int{1, 3} {
		var details Details
		s := priorSide(prior.BernoulliGaussian(model.Guess(0.2), model.Known(0), model.Guess(1)), 5*ChunkLength+3, threads, vector.Complex)
		s.Denoiser(&details)
		found[k] = append(s.Statistics, s.Posterior.Variance, details.LogEvidence, details.Shift, details.LargestShift)
	}
	if !slices.Equal(found[0], found[1]) {
		t.Errorf("one thread found %v, and three %v", found[0], found[1])
	}
}
