package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// PileUp is many measurements at the very end of y's range, as a saturated detector leaves them.
type PileUp struct {
	count int
	value float64
	high  bool
}

const (
	// The end is compared with this many of the next distinct values, since rounded data have ties everywhere.
	neighbourValues = 3
	// pileChance is how seldom a sound fit's end is that crowded.
	pileChance = 1e-3
	// A pile that is predicted to within this share of the spread of y is no fault.
	predictedWithin = 1e-3
)

// PileUp returns the first end that is more crowded than its neighbours, and than the channel predicts.
func (r Residuals) PileUp() PileUp {
	for _, sign := range [...]float64{1, -1} {
		end, count, neighbours := r.end(sign)
		improbable := func(expected float64) bool {
			return count > 1 && distuv.Poisson{Lambda: expected}.Survival(float64(count-1)) < pileChance
		}
		if !r.Y.Beyond(end) && improbable(max(neighbours, 1)) && improbable(max(r.predictedAt(end, count), 1)) {
			return PileUp{count, end, sign > 0}
		}
	}
	return PileUp{}
}

// end returns the largest value, or for a negative sign the smallest, how often it occurs, and how
// often the commonest of the next few does.
func (r Residuals) end(sign float64) (value float64, count int, neighbours float64) {
	var values [neighbourValues + 1]float64
	var counts [neighbourValues + 1]int
	arith.Fill(values[:], math.Inf(-1))
	for i, y := range r.Y.Values.Re {
		if y *= sign; y < values[neighbourValues] || r.Y.Weight(i) == 0 {
			continue
		}
		k := 0
		for y < values[k] {
			k++
		}
		if y > values[k] {
			copy(values[k+1:], values[k:])
			copy(counts[k+1:], counts[k:])
			values[k], counts[k] = y, 0
		}
		counts[k]++
	}
	return sign * values[0], counts[0], float64(slices.Max(counts[1:]))
}

// predictedAt returns how many measurements the leave-one-out predictions put at the value of a pile.
// For a large pile a sample of them tells that well enough.
func (r Residuals) predictedAt(value float64, pile int) (count float64) {
	const sampledOfPile = 500
	var entries []int
	var spread float64
	stride, sampling := max(pile/sampledOfPile, 1), random.New(r.Seed, "pile-up sample", 0)
	for i, y := range r.Y.Values.Re {
		if r.Y.Weight(i) == 0 {
			continue
		}
		spread += (y - value) * (y - value) / float64(r.Y.Used)
		if sampling.IntN(stride) == 0 {
			entries = append(entries, i)
		}
	}
	stream := random.New(r.Seed, "pile-up", 0)
	z := vector.New(len(entries), r.Y.Field)
	for range fewestReplicates {
		replicate := r.replicate(entries, z, stream)
		if replicate == nil {
			return float64(r.Y.Used)
		}
		for _, y := range replicate {
			if math.Abs(y-value) <= predictedWithin*math.Sqrt(spread) {
				count += float64(stride) / fewestReplicates
			}
		}
	}
	// The model need be only roughly right about a value that it can make.
	return misfitSlack * count
}
