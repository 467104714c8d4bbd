package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// message is a Gaussian with one variance for all entries.
type message struct {
	mean     vector.Vector
	variance float64
}

// side is one half of the iteration: x with its prior, or z with its channel.
type side struct {
	*learning
	posterior func(dst *model.Posterior, lo, hi int)

	cavity   message       // from the linear step: (r₁, u₁) or (p₁, v₁)
	outgoing message       // to the linear step: (r₂, u₂) or (p₂, v₂)
	linear   vector.Vector // the linear step's estimate
	estimate vector.Vector // the posterior mean

	// Means over the entries, from the last denoising.
	variance    float64
	step        float64 // of |estimate − cavity|²
	logEvidence float64
	statistics  []float64

	// floor bounds variances from below, at the level of rounding.
	floor float64
	// minKept bounds the posterior variance over the cavity's from below.
	minKept float64
	earlier *bookmark

	// Work is cut into chunks of fixed length, and their sums are added in order, so that the
	// result does not depend on the threads.
	threads       int
	wantEvidence  bool
	entryVariance []float64 // receives each entry's variance if not nil
	partial       [][]float64
	scratch       []*scratch
	mix           mixing
	denoiseChunk  func(worker, chunk int)
	projectChunk  func(worker, chunk int)
	mixChunk      func(worker, chunk int)
}

const chunkLength = 1024

// A chunk's sums: these, then the model's statistics.
const (
	varianceSum = iota
	stepSum
	evidenceSum
	removedSquareSum // of (cavity variance − variance)², with the evidence only
	ownSums
)

type scratch struct {
	posterior             model.Posterior
	variance, logEvidence []float64
}

func newSide(estimate vector.Vector, stock *[]vector.Vector, threads int, l *learning) *side {
	s := &side{
		learning: l, threads: 1, scratch: make([]*scratch, threads), statistics: make([]float64, l.statisticCount()),
		cavity: message{mean: take(stock)}, outgoing: message{mean: take(stock)}, estimate: estimate,
		partial: make([][]float64, (estimate.Len()+chunkLength-1)/chunkLength),
	}
	for chunk := range s.partial {
		s.partial[chunk] = make([]float64, ownSums+len(s.statistics), ownSums+len(s.statistics)+8) // padded to keep threads off one cache line
	}
	s.denoiseChunk, s.projectChunk, s.mixChunk = s.denoiseOne, s.projectOne, s.mixOne
	return s
}

func (s *side) bounds(chunk int) (lo, hi int) {
	return chunk * chunkLength, min((chunk+1)*chunkLength, s.estimate.Len())
}

// mean divides the total of the chunks' sum k by the number of entries.
func (s *side) mean(k int) (total float64) {
	for _, sums := range s.partial {
		total += sums[k]
	}
	return total / float64(s.estimate.Len())
}

// denoise finds the posterior under the model and the cavity.
func (s *side) denoise() {
	parallel.For(s.threads, len(s.partial), s.denoiseChunk)
	s.variance, s.step, s.logEvidence = s.mean(varianceSum), s.mean(stepSum), s.mean(evidenceSum)
	for k := range s.statistics {
		s.statistics[k] = s.mean(ownSums + k)
	}
}

func (s *side) denoiseOne(worker, chunk int) {
	if s.scratch[worker] == nil {
		length := min(chunkLength, s.estimate.Len())
		s.scratch[worker] = &scratch{variance: make([]float64, length), logEvidence: make([]float64, length)}
	}
	lo, hi := s.bounds(chunk)
	work, sums := s.scratch[worker], s.partial[chunk]
	clear(sums)
	dst := &work.posterior
	*dst = model.Posterior{Mean: s.estimate.Slice(lo, hi), Variance: work.variance[:hi-lo], Sums: sums[ownSums:]}
	if s.wantEvidence {
		dst.LogEvidence = work.logEvidence[:hi-lo]
	}
	if s.entryVariance != nil {
		dst.Variance = s.entryVariance[lo:hi]
	}
	s.posterior(dst, lo, hi)
	sums[varianceSum], sums[evidenceSum] = simd.Sum(dst.Variance), simd.Sum(dst.LogEvidence)
	for i := range dst.LogEvidence {
		sums[removedSquareSum] += (s.cavity.variance - dst.Variance[i]) * (s.cavity.variance - dst.Variance[i])
	}
	sums[stepSum] = squaredDistance(dst.Mean, s.cavity.mean.Slice(lo, hi))
}

// maxKept bounds the posterior variance over the cavity's. Beyond 1 the extrinsic message would
// have a negative variance. Clipping this ratio, and not a precision, keeps units out of it.
const maxKept = 1 - 1e-7

// emit divides the posterior by the cavity, and moves the outgoing message that far towards the
// quotient. It mixes precisions and precision-weighted means, which stay finite where the
// quotient is flat. The part of the move along the old mean itself has a weight of its own.
func (s *side) emit(weight, radialWeight float64) {
	variance := min(max(s.variance, min(s.floor, s.cavity.variance/2), s.minKept*s.cavity.variance), maxKept*s.cavity.variance)
	fresh, old := weight*(s.cavity.variance-variance)/(variance*s.cavity.variance), 0.0
	if weight < 1 {
		old = (1 - weight) / s.outgoing.variance
	} else {
		clearVector(s.outgoing.mean)
	}
	total := fresh + old
	s.outgoing.variance = 1 / total
	m := mixing{s.outgoing.mean, s.estimate, s.cavity.mean, old / total, weight / variance / total, -weight / s.cavity.variance / total}
	if radialWeight < weight {
		parallel.For(s.threads, len(s.partial), s.projectChunk)
		// A large stretch is no small error about a fixed point, and must be free to happen.
		if stretch := m.keep + (m.ofA*s.mean(0)+m.ofB*s.mean(1))/s.mean(2) - 1; math.Abs(stretch) < 0.3 {
			m.keep -= stretch * (1 - radialWeight/weight)
		}
	}
	s.apply(m)
}

func (s *side) projectOne(_, chunk int) {
	lo, hi := s.bounds(chunk)
	old := s.outgoing.mean.Slice(lo, hi)
	for k, v := range [...]vector.Vector{s.estimate, s.cavity.mean, s.outgoing.mean} {
		s.partial[chunk][k] = dot(v.Slice(lo, hi), old)
	}
}

// absorb divides the linear step's posterior by the outgoing message, giving the new cavity.
func (s *side) absorb(linear share) {
	s.cavity.variance = max(s.outgoing.variance*linear.kept/linear.removed, s.floor)
	s.apply(mixing{s.cavity.mean, s.linear, s.outgoing.mean, 0, 1 / linear.removed, -linear.kept / linear.removed})
}

// mixing is the operation dst = keep·dst + ofA·a + ofB·b.
type mixing struct {
	dst, a, b      vector.Vector
	keep, ofA, ofB float64
}

func (s *side) apply(m mixing) {
	s.mix = m
	parallel.For(s.threads, len(s.partial), s.mixChunk)
}

func (s *side) mixOne(_, chunk int) {
	lo, hi := s.bounds(chunk)
	m := &s.mix
	mix(m.dst.Slice(lo, hi), m.keep, m.ofA, m.a.Slice(lo, hi), m.ofB, m.b.Slice(lo, hi))
}
