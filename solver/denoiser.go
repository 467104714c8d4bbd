package solver

import (
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
)

// denoiser is step 2 or step 3: it turns its side's cavity into that side's posterior.
type denoiser interface {
	// denoise also fills in wanted, unless that is nil.
	denoise(wanted *details)
}

// details is what only the end of a start needs to know of a posterior.
type details struct {
	// variances receives that of each entry, unless it is nil.
	variances []float64
	// wantEvidence asks for the other two, which are means over the entries.
	wantEvidence bool
	logEvidence  float64
	// removedSquare is of (cavity variance − variance)².
	removedSquare float64
}

// separable denoises entry by entry, as a model.Prior or model.Channel does.
type separable struct {
	*side
	// posterior describes entries lo to hi−1.
	posterior func(dst *model.Posterior, lo, hi int)

	wanted      details
	scratch     []*scratch // of each thread
	denoiseOnce func(worker, chunk int)
}

type scratch struct {
	posterior             model.Posterior
	variance, logEvidence []float64
}

// A chunk's sums: these, then the model's statistics.
const (
	varianceSum = iota
	shiftSum
	evidenceSum
	removedSquareSum
	ownSums
)

func newPriorDenoiser(s *setup, x *side) denoiser {
	return newSeparable(s, x, func(dst *model.Posterior, lo, hi int) {
		s.Prior.Posterior(dst, x.theta, x.cavity.mean.Slice(lo, hi), x.cavity.variance)
	})
}

func newChannelDenoiser(s *setup, z *side) denoiser {
	return newSeparable(s, z, func(dst *model.Posterior, lo, hi int) {
		s.Channel.Posterior(dst, z.theta, s.Y.Slice(lo, hi), z.cavity.mean.Slice(lo, hi), z.cavity.variance)
	})
}

func newSeparable(s *setup, of *side, posterior func(dst *model.Posterior, lo, hi int)) *separable {
	d := &separable{side: of, posterior: posterior, scratch: make([]*scratch, s.a.Threads)}
	d.denoiseOnce = d.denoiseChunk
	return d
}

func (d *separable) denoise(wanted *details) {
	if d.wanted = (details{}); wanted != nil {
		d.wanted = *wanted
	}
	d.each(d.denoiseOnce)
	d.variance, d.shift = d.mean(varianceSum), d.mean(shiftSum)
	for k := range d.statistics {
		d.statistics[k] = d.mean(ownSums + k)
	}
	if wanted != nil {
		wanted.logEvidence, wanted.removedSquare = d.mean(evidenceSum), d.mean(removedSquareSum)
	}
}

func (d *separable) denoiseChunk(worker, chunk int) {
	if d.scratch[worker] == nil {
		length := min(chunkLength, d.length)
		d.scratch[worker] = &scratch{variance: make([]float64, length), logEvidence: make([]float64, length)}
	}
	lo, hi := d.bounds(chunk)
	work, sums := d.scratch[worker], d.sums[chunk]
	clear(sums)
	dst := &work.posterior
	*dst = model.Posterior{Mean: d.estimate.Slice(lo, hi), Variance: work.variance[:hi-lo], Sums: sums[ownSums:]}
	if d.wanted.wantEvidence {
		dst.LogEvidence = work.logEvidence[:hi-lo]
	}
	if d.wanted.variances != nil {
		dst.Variance = d.wanted.variances[lo:hi]
	}
	d.posterior(dst, lo, hi)
	sums[varianceSum], sums[evidenceSum] = simd.Sum(dst.Variance), simd.Sum(dst.LogEvidence)
	for i := range dst.LogEvidence {
		sums[removedSquareSum] += (d.cavity.variance - dst.Variance[i]) * (d.cavity.variance - dst.Variance[i])
	}
	sums[shiftSum] = squaredDistance(dst.Mean, d.cavity.mean.Slice(lo, hi))
}
