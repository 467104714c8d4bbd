package linear

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// AlphaMargin keeps an entry's α this far from 0 and 1. The step has to divide each site out again, and that
// loses as many digits. The site still gives the posterior's mean exactly.
const AlphaMargin = 1e-6

// siteFor returns the site that turns the cavity into a posterior with that mean and that α.
func siteFor(cavity message.Gaussian, mean complex128, alpha float64) message.Gaussian {
	return message.Gaussian{Mean: cavity.Mean + arith.Times(1/(1-alpha), mean-cavity.Mean), Variance: cavity.Variance * alpha / (1 - alpha)}
}

// boundAlpha keeps α within the margin, and the posterior's variance above the floor.
func boundAlpha(s *message.Side, alpha, cavityVariance float64) float64 {
	return min(max(alpha, AlphaMargin, min(s.Floor/cavityVariance, 0.5)), 1-AlphaMargin)
}

// priorSites forms the sites of x one after another, each from a cavity that has taken in the ones
// before. Formed all at once, those of like columns would each explain the same measurements, and overshoot.
type priorSites struct {
	step      *Entrywise
	x         *message.Side
	prior     message.Prior
	posterior func(cavity message.Gaussian) message.Gaussian
	seed      uint64

	order   []int
	weights message.Weights
	widest  float64 // of a site's variance
}

// widestSite, times the prior's widest variance, bounds a site's. An entry that the prior is
// undecided about would otherwise get no prior at all, and take over from its neighbours.
const widestSite = 10

// shuffle gives a start an order of its own, in which neighbours lie apart.
func (p *priorSites) shuffle(start int) {
	stream := random.New(p.seed, "site order", start)
	p.order = make([]int, p.x.Length)
	for j := range p.order {
		k := stream.IntN(j + 1)
		p.order[j], p.order[k] = p.order[k], j
	}
}

func (p *priorSites) extrinsic(w message.Weights) {
	x, e := p.x, p.step
	mean, variance := p.prior.Moments(x.Theta)
	p.weights, p.widest = w, widestSite*variance
	if k := x.Scales().Widest; k >= 0 {
		p.widest = max(p.widest, widestSite*x.Theta[k])
	}
	switch {
	case p.prior.Gaussian: // it is its own site
		for j := range x.Length {
			x.Site.Set(j, message.Gaussian{Mean: complex(mean, 0), Variance: variance})
		}
	case e.work == nil: // before any step, the cavities are not tied to each other
		for j := range x.Length {
			cavity := x.Cavity.At(j)
			x.Site.Set(j, siteFor(cavity, x.Posterior.Mean.At(j), p.bound(x.Posterior.Variances[j]/cavity.Variance, cavity.Variance)))
		}
	default:
		e.work.inverse.Update(e.ctx, x.Threads, linalg.Direction(e.wide), p.order, p.revise)
	}
	x.Site.Variance = arith.Mean(x.Site.Variances)
}

func (p *priorSites) bound(alpha, cavityVariance float64) float64 {
	return min(boundAlpha(p.x, alpha, cavityVariance), p.widest/(p.widest+cavityVariance))
}

// revise is a linalg.Revise. It damps the entry's mean and variance, and not the site, so that a
// site cannot become certain in one sweep.
func (p *priorSites) revise(j int, form float64, moved complex128) (shrink float64, step complex128) {
	x, e := p.x, p.step
	site, first, units := x.Site.At(j), x.Cavity.At(j), x.Site.Variance/e.siteScale
	if e.wide {
		units, moved = 1/units, arith.Times(site.Variance, moved)
	}
	a := e.ratio(units*form, site.Variance)
	move := arith.Times(site.Variance/(site.Variance+first.Variance), first.Mean-site.Mean) + moved
	cavity := a.Divide(site, move, x.Floor)
	now := message.Gaussian{Mean: site.Mean + move, Variance: cavity.Variance * a.OneMinusAlpha}

	posterior := p.posterior(cavity)
	aim := p.bound(posterior.Variance/cavity.Variance, cavity.Variance)
	share := p.weights.Weight * p.weights.VarianceShare
	alpha := p.bound(share*aim+(1-share)*a.OneMinusAlpha, cavity.Variance)
	mean := now.Mean + arith.Times(p.weights.Weight, posterior.Mean-now.Mean)
	next := siteFor(cavity, mean, alpha)
	x.Site.Set(j, next)

	if e.wide {
		widening := next.Variance - site.Variance
		factor := units * (cavity.Variance + site.Variance) / (cavity.Variance + next.Variance)
		return factor * widening, arith.Times(-factor, next.Mean-site.Mean+arith.Times(widening/site.Variance, move))
	}
	return units * (1 - alpha*cavity.Variance/now.Variance) / now.Variance, arith.Times(units/now.Variance, mean-now.Mean)
}

// channelSites forms the sites of z all at once.
type channelSites struct {
	z      *message.Side
	y      *likelihood.Measurements
	alphas []float64
	next   vector.Vector
}

// extrinsic damps as the shared step does, by mixing precisions and precision-weighted means.
func (c *channelSites) extrinsic(w message.Weights) {
	z := c.z
	for i, variance := range z.Posterior.Variances {
		c.alphas[i] = variance / z.Cavity.Variances[i]
	}
	if c.y.Phaseless && c.y.Field == vector.Complex {
		c.pool()
	}
	var along, length float64
	for i, alpha := range c.alphas {
		cavity, old := z.Cavity.At(i), z.Site.At(i)
		site := siteFor(cavity, z.Posterior.Mean.At(i), boundAlpha(z, alpha, cavity.Variance))
		if w.Weight < 1 {
			fresh, kept := w.Weight/site.Variance, (1-w.Weight)/old.Variance
			site = message.Gaussian{Mean: arith.Times(1/(fresh+kept), arith.Times(fresh, site.Mean)+arith.Times(kept, old.Mean)), Variance: 1 / (fresh + kept)}
		}
		c.next.Set(i, site.Mean)
		z.Site.Variances[i] = site.Variance
		along += real(cmplx.Conj(old.Mean)*site.Mean) / site.Variance
		length += arith.Square(old.Mean) / site.Variance
	}
	if w.Radial < w.Weight {
		arith.Mix(c.next, 1, -w.Excess(along/length-1), z.Site.Mean, 0, z.Site.Mean)
	}
	simd.Copy(z.Site.Mean, c.next)
	z.Site.Variance = arith.Mean(z.Site.Variances)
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
		position := poolPoints/2 + arith.Clamp(math.Log(c.y.Weight(i)*c.z.Cavity.Variances[i]/c.z.Cavity.Variance)/poolSpacing, poolPoints/2)
		if math.IsNaN(position) {
			return 0, 0
		}
		return int(position), position - math.Floor(position)
	}
	own := func(i int) bool { return c.y.Weight(i) == 0 || c.y.Clipped(i) }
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
