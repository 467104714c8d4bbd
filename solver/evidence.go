package solver

import "math"

// logEvidence returns ln p(y) as expectation propagation estimates it, given the sums of the two
// models' log evidences. It is exact for a Gaussian prior and Gaussian noise, and EM climbs it.
//
// The Gaussian that the sites make has a known integral, and each entry corrects that by what its
// model says over what its site says.
func (f *fit) logEvidence(ofPrior, ofChannel float64) float64 {
	parts := float64(f.a.Signal)
	unknowns := float64(f.a.Cols)
	if f.Intercept {
		unknowns += float64(f.a.Output) / parts
	}
	volume := parts / 2 * (unknowns*math.Log(2*math.Pi/parts) + f.linear.logDeterminant(f.x, f.z))
	return volume + ofPrior + f.x.siteCorrection() + ofChannel + f.z.siteCorrection()
}

// siteCorrection sums, over the entries, the log density of the linear step's mean under its own
// marginal, less that under the cavity.
func (s *side) siteCorrection() float64 {
	term := func(distance, cavity, site, count float64) float64 {
		return float64(s.estimate.Field()) / 2 * (distance*cavity/((cavity+site)*(cavity+site)) + count*math.Log1p(cavity/site))
	}
	if s.cavity.variances == nil {
		return term(squaredDistance(s.site.mean, s.cavity.mean), s.cavity.variance, s.site.variance, float64(s.length))
	}
	var sum float64
	for i := range s.length {
		sum += term(square(s.site.mean.At(i)-s.cavity.mean.At(i)), s.cavity.variances[i], s.site.variances[i], 1)
	}
	return sum
}
