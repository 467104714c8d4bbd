package solver

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// An entry's α stays this far from 0 and 1. The step has to divide each site out again, and that
// loses as many digits. The site still gives the posterior's mean exactly.
const entrywiseAlphaMargin = 1e-6

// siteFor returns the site that turns the cavity into a posterior with that mean and that α.
func siteFor(cavity gaussian, mean complex128, alpha float64) gaussian {
	return gaussian{cavity.mean + times(1/(1-alpha), mean-cavity.mean), cavity.variance * alpha / (1 - alpha)}
}

// boundAlpha keeps α within the margin, and the posterior's variance above the floor.
func (s *side) boundAlpha(alpha, cavityVariance float64) float64 {
	return min(max(alpha, entrywiseAlphaMargin, min(s.floor/cavityVariance, 0.5)), 1-entrywiseAlphaMargin)
}

// priorSites forms the sites of x one after another, each from a cavity that has taken in the ones
// before. Formed all at once, those of like columns would each explain the same measurements, and overshoot.
type priorSites struct {
	step *entrywiseStep
	x    *side

	inTurn    bool
	order     []int
	weights   stepWeights
	widest    float64 // of a site's variance
	centre    vector.Vector
	posterior *model.Posterior
}

// widestSite, times the prior's widest variance, bounds a site's. An entry that the prior is
// undecided about would otherwise get no prior at all, and take over from its neighbours.
const widestSite = 10

func newPriorSites(step *entrywiseStep, x *side) *priorSites {
	p := &priorSites{step: step, x: x, inTurn: true, centre: vector.New(1, x.estimate.Field()), posterior: newSinglePosterior(x.estimate.Field(), len(x.statistics))}
	p.posterior.LogEvidence = nil
	return p
}

// shuffle gives a start an order of its own, in which neighbours lie apart.
func (p *priorSites) shuffle(start int) {
	stream := random.New(p.step.settings.Seed, "site order", start)
	p.order = make([]int, p.x.length)
	for j := range p.order {
		k := stream.IntN(j + 1)
		p.order[j], p.order[k] = p.order[k], j
	}
}

func (p *priorSites) extrinsic(w stepWeights) {
	x, e := p.x, p.step
	mean, variance := e.Prior.Moments(x.theta)
	p.weights, p.widest = w, widestSite*variance
	if k := x.scales().widest; k >= 0 {
		p.widest = max(p.widest, widestSite*x.theta[k])
	}
	switch {
	case modelkit.IsGaussian(e.Prior): // it is its own site
		for j := range x.length {
			x.site.set(j, gaussian{complex(mean, 0), variance})
		}
	case e.work == nil || !p.inTurn: // before any step, the cavities are not tied to each other
		for j := range x.length {
			cavity := x.cavity.at(j)
			x.site.set(j, siteFor(cavity, x.estimate.At(j), p.bound(x.variances[j]/cavity.variance, cavity.variance)))
		}
	default:
		e.work.inverse.Update(e.ctx, x.threads, linalg.Direction(e.wide), p.order, p.revise)
	}
	x.site.variance = arithmeticMean(x.site.variances)
}

func (p *priorSites) bound(alpha, cavityVariance float64) float64 {
	return min(p.x.boundAlpha(alpha, cavityVariance), p.widest/(p.widest+cavityVariance))
}

// revise is a linalg.Revise. It damps the entry's mean and variance, and not the site, so that a
// site cannot become certain in one sweep.
func (p *priorSites) revise(j int, form float64, moved complex128) (shrink float64, step complex128) {
	x, e := p.x, p.step
	site, first, units := x.site.at(j), x.cavity.at(j), x.site.variance/e.siteScale
	if e.wide {
		units, moved = 1/units, times(site.variance, moved)
	}
	a := e.ratio(units*form, site.variance)
	move := times(site.variance/(site.variance+first.variance), first.mean-site.mean) + moved
	cavity := a.divide(site, move, x.floor)
	now := gaussian{site.mean + move, cavity.variance * a.oneMinusAlpha}

	p.centre.Set(0, cavity.mean)
	e.Prior.Posterior(p.posterior, x.theta, p.centre, cavity.variance)
	aim := p.bound(p.posterior.Variance[0]/cavity.variance, cavity.variance)
	share := p.weights.weight * p.weights.varianceShare
	alpha := p.bound(share*aim+(1-share)*a.oneMinusAlpha, cavity.variance)
	mean := now.mean + times(p.weights.weight, p.posterior.Mean.At(0)-now.mean)
	next := siteFor(cavity, mean, alpha)
	x.site.set(j, next)

	if e.wide {
		widening := next.variance - site.variance
		factor := units * (cavity.variance + site.variance) / (cavity.variance + next.variance)
		return factor * widening, times(-factor, next.mean-site.mean+times(widening/site.variance, move))
	}
	return units * (1 - alpha*cavity.variance/now.variance) / now.variance, times(units/now.variance, mean-now.mean)
}

// channelSites forms the sites of z all at once.
type channelSites struct {
	z      *side
	y      *measurements
	pooled bool
	alphas []float64
	next   vector.Vector
}

func newChannelSites(z *side, y *measurements) *channelSites {
	return &channelSites{z, y, y.traits.Phaseless && y.field == vector.Complex, make([]float64, z.length), z.estimate.Clone()}
}

// extrinsic damps as the shared step does, by mixing precisions and precision-weighted means.
func (c *channelSites) extrinsic(w stepWeights) {
	z := c.z
	for i, variance := range z.variances {
		c.alphas[i] = variance / z.cavity.variances[i]
	}
	if c.pooled {
		c.pool()
	}
	var along, length float64
	for i, alpha := range c.alphas {
		cavity, old := z.cavity.at(i), z.site.at(i)
		site := siteFor(cavity, z.estimate.At(i), z.boundAlpha(alpha, cavity.variance))
		if w.weight < 1 {
			fresh, kept := w.weight/site.variance, (1-w.weight)/old.variance
			site = gaussian{times(1/(fresh+kept), times(fresh, site.mean)+times(kept, old.mean)), 1 / (fresh + kept)}
		}
		c.next.Set(i, site.mean)
		z.site.variances[i] = site.variance
		along += real(cmplx.Conj(old.mean)*site.mean) / site.variance
		length += square(old.mean) / site.variance
	}
	if stretch := along/length - 1; w.radial < w.weight && math.Abs(stretch) < maxDampedStretch {
		mix(c.next, 1, -stretch*(1-w.radial/w.weight), z.site.mean, 0, z.site.mean)
	}
	simd.Copy(z.site.mean, c.next)
	z.site.variance = arithmeticMean(z.site.variances)
}

const (
	// Measurements are pooled with those whose cavities have about their variance, on a grid of
	// this spacing in its logarithm. Each point of the grid also gets this many average ones.
	poolSpacing, poolPrior = 1.0, 4.0
	poolPoints             = 41
)

// pool replaces each α by the mean of those like it. A complex phaseless measurement's own α is often
// above 1, and says more about where its cavity happened to fall than about its precision.
func (c *channelSites) pool() {
	var sums, counts [poolPoints + 1]float64
	place := func(i int) (point int, beyond float64) {
		position := poolPoints/2 + clamp(math.Log(c.y.weight(i)*c.z.cavity.variances[i]/c.z.cavity.variance)/poolSpacing, poolPoints/2)
		if math.IsNaN(position) {
			return 0, 0
		}
		return int(position), position - math.Floor(position)
	}
	own := func(i int) bool { return c.y.weight(i) == 0 || c.y.clipped(i) }
	var total, count float64
	for i, alpha := range c.alphas {
		if !own(i) {
			k, beyond := place(i)
			sums[k], sums[k+1] = sums[k]+(1-beyond)*alpha, sums[k+1]+beyond*alpha
			counts[k], counts[k+1] = counts[k]+1-beyond, counts[k+1]+beyond
			total, count = total+alpha, count+1
		}
	}
	mean := func(k int) float64 { return (sums[k] + poolPrior*total/count) / (counts[k] + poolPrior) }
	for i := range c.alphas {
		if !own(i) {
			k, beyond := place(i)
			c.alphas[i] = (1-beyond)*mean(k) + beyond*mean(k+1)
		}
	}
}
