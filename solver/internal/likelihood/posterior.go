package likelihood

import (
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// workspace is what one goroutine needs for the posterior.
type workspace struct {
	*Measurements
	run      model.Posterior
	shifted  vector.Vector
	censored *censored
}

// Entries returns the posterior of z, for at most message.ChunkLength entries at a time.
func (m *Measurements) Entries() message.Entries {
	return (&workspace{Measurements: m, shifted: vector.New(min(m.Offset.Len(), message.ChunkLength), m.Field)}).posterior
}

func (w *workspace) posterior(dst *model.Posterior, theta []float64, lo int, cavity message.Message) {
	p, count := cavity.Mean, cavity.Mean.Len()
	if w.Offset.Len() > 0 {
		shifted := w.shifted.Slice(0, count)
		for i := range count {
			shifted.Set(i, p.At(i)+w.Offset.At(lo+i))
		}
		p = shifted
	}
	for first, end := 0, 0; first < count; first = end {
		weight, v := w.Weight(lo+first), cavity.VarianceAt(first)
		end = first + 1
		if cavity.Variances == nil || w.entrywise != nil && weight == 1 {
			end = w.endOfRun(lo+first, lo+count) - lo
		}
		run := message.View(&w.run, dst, first, end)
		y, centre := w.Values.Slice(lo+first, lo+end), p.Slice(first, end)
		switch {
		case weight == 0:
			simd.Copy(run.Mean, centre)
			arith.Fill(run.Variance, v)
			clear(run.LogEvidence)
		case w.Clipped(lo + first):
			w.clippedPosterior(run, theta, y, centre, v, weight)
		case cavity.Variances != nil && end > first+1:
			w.entrywise.EntrywisePosterior(run, theta, y, centre, cavity.Variances[first:end])
		default:
			w.weighted(run, theta, y, centre, v, weight)
		}
	}
	for i := 0; i < count && w.Offset.Len() > 0; i++ {
		dst.Mean.Set(i, dst.Mean.At(i)-w.Offset.At(lo+i))
	}
}

// endOfRun returns the end, at most limit, of the entries that the channel can take in one call with first.
func (m *Measurements) endOfRun(first, limit int) (end int) {
	if m.Alike() {
		return limit
	}
	end = first + 1
	for end < limit && m.Weight(end) == m.Weight(first) && !m.Clipped(end) && !m.Clipped(first) {
		end++
	}
	return end
}

func (m *Measurements) weighted(dst *model.Posterior, theta []float64, y, p vector.Vector, v, weight float64) {
	if weight == 1 {
		m.Channel.Posterior(dst, theta, y, p, v)
	} else {
		m.weigher.WeightedPosterior(dst, theta, y, p, v, weight)
	}
}
