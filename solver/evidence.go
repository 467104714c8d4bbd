package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
)

// logEvidence returns ln p(y) as expectation propagation estimates it, given the sums of the two
// models' log evidences. It is exact for a Gaussian prior and Gaussian noise, and EM climbs it.
//
// The Gaussian that the sites make has a known integral, and each entry corrects that by what its
// model says over what its site says.
func (g *graph) logEvidence(ofPrior, ofChannel float64) float64 {
	parts := float64(g.a.Signal)
	unknowns := float64(g.a.Cols)
	if g.Intercept {
		unknowns += float64(g.a.Output) / parts
	}
	volume := parts / 2 * (unknowns*math.Log(2*math.Pi/parts) + g.linear.LogDeterminant())
	return volume + ofPrior + siteCorrection(g.x) + ofChannel + siteCorrection(g.z)
}

// siteCorrection sums, over the entries, the log density of the linear step's mean under its own
// marginal, less that under the cavity.
func siteCorrection(s *message.Side) float64 {
	term := func(distance, cavity, site, count float64) float64 {
		return float64(s.Field()) / 2 * (distance*cavity/((cavity+site)*(cavity+site)) + count*math.Log1p(cavity/site))
	}
	if s.Cavity.Variances == nil {
		return term(arith.SquaredDistance(s.Site.Mean, s.Cavity.Mean), s.Cavity.Variance, s.Site.Variance, float64(s.Length))
	}
	var sum float64
	for i := range s.Length {
		sum += term(arith.Square(s.Site.Mean.At(i)-s.Cavity.Mean.At(i)), s.Cavity.Variances[i], s.Site.Variances[i], 1)
	}
	return sum
}
