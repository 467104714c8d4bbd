package message

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Denoiser is step 2 or step 3: it turns its side's cavity into that side's posterior. It also fills
// in wanted, unless that is nil.
type Denoiser func(wanted *Details)

// Details is what only the ends of a start need to know of a posterior.
type Details struct {
	// Variances receives that of each entry, unless it is nil.
	Variances []float64
	// Slack is added to each cavity's variance, as a step too small to count.
	Slack float64

	// The rest are sums over the entries. LogEvidence is NaN if the model does not give it.
	LogEvidence float64
	// Shift is of |estimate − cavity|², and Removed of the fall in variance, both over the cavity's variance.
	Shift, Removed, RemovedSquare float64
	// LargestShift is the largest term of Shift.
	LargestShift float64
}

// Entries describes the entries from lo on, which have that cavity. It is for one goroutine.
type Entries func(dst *model.Posterior, theta []float64, lo int, cavity Message)

// Prior is a model.Prior, with what is known of its form.
type Prior struct {
	model.Prior
	// Whole means that it is a denoiser of the whole signal, and has Moments only for the start.
	Gaussian, Whole bool
}

// Power returns E|x|².
func (p Prior) Power(theta []float64) float64 {
	mean, variance := p.Moments(theta)
	return variance + mean*mean
}

// Entries returns the posterior of a prior that is not Whole.
func (p Prior) Entries() Entries {
	var entry model.Posterior
	return func(dst *model.Posterior, theta []float64, _ int, cavity Message) {
		if cavity.Variances == nil {
			p.Posterior(dst, theta, cavity.Mean, cavity.Variance)
		}
		for j, variance := range cavity.Variances {
			p.Posterior(View(&entry, dst, j, j+1), theta, cavity.Mean.Slice(j, j+1), variance)
		}
	}
}

// Entry returns the posterior of one entry of x, under the parameters that x then has. It is for one goroutine.
func (p Prior) Entry(x *Side) func(cavity Gaussian) Gaussian {
	centre, dst := vector.New(1, x.Field()), NewPosterior(1, x.Field(), len(x.Statistics))
	dst.LogEvidence = nil
	return func(cavity Gaussian) Gaussian {
		centre.Set(0, cavity.Mean)
		p.Posterior(dst, x.Theta, centre, cavity.Variance)
		return Gaussian{dst.Mean.At(0), dst.Variance[0]}
	}
}

// separable denoises entry by entry, as a model.Prior or model.Channel does.
type separable struct {
	*Side
	newEntries func() Entries
	wanted     *Details
	scratch    []*scratch // of each thread
}

// scratch is what one thread needs for a chunk.
type scratch struct {
	entries               Entries
	chunk                 model.Posterior
	variance, logEvidence []float64
}

// A chunk's sums: these, then the model's statistics.
const (
	varianceSum = iota
	evidenceSum
	shiftSum
	removedSum
	removedSquareSum
	largestShiftTerm
	ownSums
)

// Separable returns the denoiser of a model with independent entries, for at most that many threads.
func Separable(s *Side, threads int, newEntries func() Entries) Denoiser {
	d := &separable{Side: s, newEntries: newEntries, scratch: make([]*scratch, threads)}
	denoiseChunk := d.denoiseChunk
	return func(wanted *Details) {
		d.wanted = wanted
		s.each(denoiseChunk)
		s.Posterior.Variance = s.total(varianceSum) / float64(s.Length)
		for k := range s.Statistics {
			s.Statistics[k] = s.total(ownSums+k) / float64(s.Counted)
		}
		if wanted != nil {
			wanted.LogEvidence, wanted.Shift = s.total(evidenceSum), s.total(shiftSum)
			wanted.Removed, wanted.RemovedSquare = s.total(removedSum), s.total(removedSquareSum)
			for _, sums := range s.sums {
				wanted.LargestShift = max(wanted.LargestShift, sums[largestShiftTerm])
			}
		}
	}
}

func (d *separable) denoiseChunk(worker, chunk int) {
	if d.scratch[worker] == nil {
		length := min(ChunkLength, d.Length)
		d.scratch[worker] = &scratch{entries: d.newEntries(), variance: make([]float64, length), logEvidence: make([]float64, length)}
	}
	lo, hi := d.bounds(chunk)
	work, sums := d.scratch[worker], d.sums[chunk]
	clear(sums)
	dst := &work.chunk
	*dst = model.Posterior{Mean: d.Posterior.Mean.Slice(lo, hi), Variance: work.variance[:hi-lo], Sums: sums[ownSums:]}
	if d.Posterior.Variances != nil {
		dst.Variance = d.Posterior.Variances[lo:hi]
	}
	if d.wanted != nil {
		dst.LogEvidence = work.logEvidence[:hi-lo]
		arith.Fill(dst.LogEvidence, math.NaN())
	}
	work.entries(dst, d.Theta, lo, d.Cavity.Slice(lo, hi))
	sums[varianceSum] = simd.Sum(dst.Variance)
	if d.wanted != nil {
		d.addDetails(sums, dst, lo)
	}
}

func (d *separable) addDetails(sums []float64, dst *model.Posterior, lo int) {
	if d.wanted.Variances != nil {
		copy(d.wanted.Variances[lo:], dst.Variance)
	}
	var shift, removed, removedSquare float64
	for k, variance := range dst.Variance {
		cavity := d.Cavity.VarianceAt(lo + k)
		inverse := 1 / (cavity + d.wanted.Slack)
		fall := (cavity - variance + d.wanted.Slack) * inverse
		term := (arith.Square(dst.Mean.At(k)-d.Cavity.Mean.At(lo+k)) + d.wanted.Slack) * inverse
		if term > sums[largestShiftTerm] {
			sums[largestShiftTerm] = term
		}
		shift, removed, removedSquare = shift+term, removed+fall, removedSquare+fall*fall
	}
	sums[evidenceSum], sums[shiftSum], sums[removedSum], sums[removedSquareSum] = simd.Sum(dst.LogEvidence), shift, removed, removedSquare
}

// View makes dst entries lo to hi−1 of whole, and returns it.
func View(dst, whole *model.Posterior, lo, hi int) *model.Posterior {
	*dst = model.Posterior{Mean: whole.Mean.Slice(lo, hi), Variance: whole.Variance[lo:hi], Sums: whole.Sums}
	if whole.LogEvidence != nil {
		dst.LogEvidence = whole.LogEvidence[lo:hi]
	}
	return dst
}

// NewPosterior returns room for n entries, with their evidence.
func NewPosterior(n int, field vector.Field, statistics int) *model.Posterior {
	return &model.Posterior{Mean: vector.New(n, field), Variance: make([]float64, n), LogEvidence: make([]float64, n), Sums: make([]float64, statistics)}
}
