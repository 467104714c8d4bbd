// Package posterior finds the posteriors of many measurements at once, on vector instructions.
//
// A likelihood has a list of methods, from the cheapest to the most general. Each checks its own
// answer, entry by entry, and passes on those that it doubts. What is left is the caller's.
//
// The methods are made of steps: functions of one entry of a block, whose names end in At.
// tools/asmgen compiles each into assembly, and the function itself is the plain Go twin.
package posterior

import (
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Likelihood is a p(y|z), with the values of its parameters.
type Likelihood struct {
	methods []method
	parameters
	statistics int
}

// parameters are those of any likelihood.
type parameters struct{ noise, gain, dark, lowest, highest, spacing float64 }

// method fills in a block's results from its inputs.
type method func(b *block)

// Entries are measurements Y, and messages about their z.
type Entries struct {
	Y []float64
	P vector.Vector
	// The message's variance is V, times that entry of Variances unless it is nil.
	V         float64
	Variances []float64

	// Describe sets Mean, and adds to the rest. LogEvidence may be nil.
	Mean                        vector.Vector
	Variance, LogEvidence, Sums []float64
}

// VarianceAt returns that of message i.
func (e *Entries) VarianceAt(i int) float64 {
	if e.Variances == nil {
		return e.V
	}
	return e.V * e.Variances[i]
}

// window is how many entries go through all the methods together, so that even the rare ones fill a block.
const window = 1024

type workspace struct {
	block
	pending [window]int32
}

var workspaces parallel.Pool[workspace]

// Describe finds each entry's posterior, except those that it passes to rest. On one kernel, an
// entry's result depends on no other entry.
func (l Likelihood) Describe(e *Entries, rest func(i int)) {
	w := workspaces.Get()
	defer workspaces.Put(w)
	b := &w.block
	b.parameters, b.parts, b.wantsEvidence = l.parameters, float64(e.P.Field()), e.LogEvidence != nil
	for first := 0; first < len(e.Y); first += window {
		pending := w.pending[:min(window, len(e.Y)-first)]
		for k := range pending {
			pending[k] = int32(first + k)
		}
		for _, method := range l.methods {
			doubted := pending[:0]
			for ; len(pending) > 0; pending = pending[b.count:] {
				b.count = min(len(pending), blockLength)
				b.gather(e, pending[:b.count])
				method(b)
				doubted = b.scatter(e, pending[:b.count], doubted, l.statistics)
			}
			pending = doubted
		}
		for _, i := range pending {
			rest(int(i))
		}
	}
}

// gather takes indices that ascend.
func (b *block) gather(e *Entries, indices []int32) {
	take := func(dst *lanes, src []float64) {
		if first, last := int(indices[0]), int(indices[len(indices)-1]); last-first == len(indices)-1 {
			copy(dst[:], src[first:last+1])
			return
		}
		for k, i := range indices {
			dst[k] = src[i]
		}
	}
	take(&b.y, e.Y)
	if take(&b.re, e.P.Re); e.P.Im != nil {
		take(&b.im, e.P.Im)
	} else {
		clear(b.im[:])
	}
	if b.unit, b.ownVariances = e.V, 0; e.Variances != nil {
		take(&b.v, e.Variances)
		b.ownVariances = 1
	}
	b.run(scaleVariance)
}

func scaleVarianceAt(b *block, i int) {
	factor := 1.0
	if b.ownVariances > 0 {
		factor = b.v[i]
	}
	b.v[i] = b.unit * factor
}

// scatter appends the entries that were doubted, to a list that may lie just before indices.
func (b *block) scatter(e *Entries, indices, doubted []int32, statistics int) []int32 {
	re, im, variance, logEvidence := e.Mean.Re, e.Mean.Im, e.Variance, e.LogEvidence
	for k, i := range indices {
		if b.share[k] == 0 {
			doubted = append(doubted, i)
			for s := range statistics {
				b.statistics[s][k] = 0
			}
			continue
		}
		re[i] = b.re[k]
		variance[i] += b.variance[k]
		if im != nil {
			im[i] = b.im[k]
		}
		if logEvidence != nil {
			logEvidence[i] += b.logEvidence[k]
		}
	}
	for s := range min(statistics, len(e.Sums)) {
		e.Sums[s] += simd.Dot(b.statistics[s][:b.count], b.share[:])
	}
	return doubted
}
