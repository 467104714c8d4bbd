package diagnose

import (
	"cmp"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Residuals compares the measurements with their leave-one-out predictions, the cavity of Z.
type Residuals struct {
	Y    *likelihood.Measurements
	Z    *message.Side
	Seed uint64
}

// ResidualShape is how the measurements differ from replicates of them.
type ResidualShape struct {
	// Misshapen says that the ranks are further from uniform than chance would have them.
	Misshapen bool
	kind      deviationKind
	// dispersion is the mean square of y over its squared mean, over the same of the replicates.
	dispersion float64
}

type deviationKind int

const (
	otherShape deviationKind = iota
	heavyTails
	followsPrediction // the residuals' mean or size depends on what was predicted
)

const (
	// rankedEntries bounds the cost. It also keeps a departure too slight to matter from being
	// significant in a large problem.
	rankedEntries = 512
	// Each gets as many replicates as replicateBudget allows, within these bounds.
	replicateBudget, fewestReplicates, mostReplicates = 4096, 7, 63
	// The squares of the eight scores, in standard errors, add up to beyondChance in one sound fit of
	// 10,000. A single score is notable in one of 1,000.
	beyondChance, notable = 31.8, 3.3
)

// replicate returns a draw of each listed measurement from its cavity, or nothing if the channel cannot.
// It overwrites z, which has an entry for each.
func (r Residuals) replicate(entries []int, z vector.Vector, stream *random.Stream) (y []float64) {
	sampler, ok := model.As[model.ChannelSampler](r.Y.Channel)
	if !ok {
		return nil
	}
	stream.Gaussian(z, 1)
	for k, i := range entries {
		z.Set(k, r.Z.Cavity.Mean.At(i)+r.Y.OffsetAt(i)+arith.Times(math.Sqrt(r.Z.Cavity.VarianceAt(i)), z.At(k)))
	}
	if r.Y.Weights == nil {
		y = sampler.Sample(r.Z.Theta, z, stream).Re
	}
	for k := len(y); k < len(entries); k++ {
		weight, theta := r.Y.Weight(entries[k]), slices.Clone(r.Z.Theta)
		if measures := r.Y.Measures; weight != 1 && (measures == model.Labels || measures == model.Counts) {
			return nil // such a weight is a number of repeats
		}
		for j, p := range r.Z.List {
			if p.Kind == model.Variance {
				theta[j] /= weight
			}
		}
		y = append(y, sampler.Sample(theta, z.Slice(k, k+1), stream).Re[0])
	}
	for k := range y {
		y[k] = r.Y.Recorded(y[k])
	}
	return y
}

// rankedSample draws the entries to rank, in the order of their predictions.
func (r Residuals) rankedSample(stream *random.Stream) (entries []int) {
	type predicted struct {
		value float64
		entry int
	}
	runs := min(r.Z.Length, rankedEntries)
	sample := make([]predicted, 0, runs)
	for k := range runs {
		lo, hi := k*r.Z.Length/runs, (k+1)*r.Z.Length/runs
		if i := lo + stream.IntN(hi-lo); r.Y.Weight(i) > 0 {
			p := r.Z.Cavity.Mean.At(i) + r.Y.OffsetAt(i)
			if r.Y.Phaseless {
				p = complex(arith.Square(p), 0)
			}
			sample = append(sample, predicted{real(p), i})
		}
	}
	slices.SortFunc(sample, func(a, b predicted) int { return cmp.Compare(a.value, b.value) })
	entries = make([]int, len(sample))
	for k, p := range sample {
		entries[k] = p.entry
	}
	return entries
}

// Shape is Neyman's smooth test on the ranks, of which that many are independent.
func (r Residuals) Shape(independent float64) (shape ResidualShape) {
	stream := random.New(r.Seed, "replicates", 0)
	entries := r.rankedSample(stream)
	count := float64(len(entries))
	replicates := max(fewestReplicates, min(replicateBudget/max(len(entries), 1), mostReplicates))
	if r.Z.Cavity.Variances != nil { // beside a factorization they cost nothing
		replicates = mostReplicates
	}
	below, ties := make([]float64, len(entries)), make([]float64, len(entries))
	var measured, drawn meanAndSquare
	z := vector.New(len(entries), r.Y.Field)
	for range replicates {
		for k, y := range r.replicate(entries, z, stream) {
			own := r.Y.Recorded(r.Y.Values.Re[entries[k]])
			measured.add(own)
			drawn.add(y)
			if y == own || r.Y.Measures == model.Levels && math.Abs(y-own) < sameLevel*math.Abs(own) {
				ties[k]++
			} else if y < own {
				below[k]++
			}
		}
	}
	if drawn.count == 0 {
		return shape
	}
	// A score is the sum of a polynomial of the rank times one of the prediction's place.
	degrees := [...]struct{ ofRank, ofPlace int }{{1, 0}, {2, 0}, {3, 0}, {4, 0}, {1, 1}, {1, 2}, {2, 1}, {2, 2}}
	var scores [len(degrees)]float64
	for k := range entries {
		rank := legendre((below[k] + (ties[k]+1)*stream.Float64()) / float64(replicates+1))
		place := legendre((float64(k) + 0.5) / count)
		for s, degree := range degrees {
			scores[s] += rank[degree.ofRank] * place[degree.ofPlace]
		}
	}
	standardError := math.Sqrt(count * max(1, count/independent))
	var chiSquare float64
	follows := false
	for s, degree := range degrees {
		deviation := math.Abs(scores[s]) / standardError
		if degree.ofPlace > 0 {
			// Each of two measurements is in the other's prediction, which can double such a score's variance.
			deviation /= math.Sqrt2
			follows = follows || deviation > notable
		}
		chiSquare += deviation * deviation
	}
	shape.Misshapen = chiSquare > beyondChance
	// A few wild values widen the learned noise, and leave the rest crowded in the middle.
	if crowded := scores[3] - scores[1]; follows {
		shape.kind = followsPrediction
	} else if crowded/standardError > notable {
		shape.kind = heavyTails
	}
	shape.dispersion = measured.dispersion() / drawn.dispersion()
	return shape
}

// sameLevel is the relative rounding of a quantizer's output in a file.
const sameLevel = 1e-3

// legendre returns the orthonormal polynomials of degrees 0 to 4 on [0, 1].
func legendre(u float64) [5]float64 {
	t := 2*u - 1
	return [5]float64{1, math.Sqrt(3) * t, math.Sqrt(5) * (3*t*t - 1) / 2, math.Sqrt(7) * t * (5*t*t - 3) / 2, 3 * (t*t*(35*t*t-30) + 3) / 8}
}

type meanAndSquare struct{ count, sum, squares float64 }

func (m *meanAndSquare) add(y float64) { m.count, m.sum, m.squares = m.count+1, m.sum+y, m.squares+y*y }

func (m meanAndSquare) dispersion() float64 { return m.count * m.squares / (m.sum * m.sum) }

// vanishedNoise is the share of the error in z below which noise no longer shows in labels.
const vanishedNoise = 0.1

// Separated reports whether the fit puts every noisy label on its own side, with that many real unknowns.
// If the scale of x is being learned, the evidence then grows for ever with it.
func (r Residuals) Separated(unknowns int) bool {
	y, z := r.Y, r.Z
	if y.Measures != model.Labels || len(z.Theta) == 0 || !(z.Theta[0] > 0) {
		return false
	}
	for i := range z.Length {
		cavity, site := z.Cavity.At(i), z.Site.At(i)
		fitted := cavity.Mean + arith.Times(cavity.Variance/(cavity.Variance+site.Variance), site.Mean-cavity.Mean) + y.OffsetAt(i)
		if label := y.Values.At(i); y.Weight(i) > 0 && (real(fitted)*real(label) < 0 || imag(fitted)*imag(label) < 0) {
			return false
		}
	}
	// Any labels can be separated where there are under two for each unknown (Cover, 1965).
	return y.Used*int(y.Field) > 2*unknowns || z.Theta[0] < vanishedNoise*z.Cavity.Variance
}
