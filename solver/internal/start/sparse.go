package start

import (
	"cmp"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A spectral start needs more measurements than unknowns, however few of those are not zero.
// A sparse x shows itself much sooner: the columns of its largest entries are long in the rows where
// y is large. The sparse start takes one such column, and grows a support from it by a truncated
// power method. Then it fits the magnitudes on that support, by hard thresholding.

// maxSparseStartEntries bounds the copy of A that this takes.
const maxSparseStartEntries = 2e7

// isSparse reports whether the prior has more of its mass near 0 than a Gaussian has.
func isSparse(prior message.Prior, x *message.Side) bool {
	// sparseShare is the most that it leaves of the variance that a Gaussian one would, for an entry that looks like 0.
	const sparseShare = 0.9
	mean, variance := prior.Moments(x.Theta)
	found := prior.Entry(x)(message.Gaussian{Variance: variance})
	return found.Variance+arith.Square(found.Mean) < sparseShare*variance/2 && mean*mean < variance
}

// sparseSearch holds an x in the units of those columns.
type sparseSearch struct {
	y          *likelihood.Measurements
	columns    []vector.Vector
	magnitudes []float64 // as y shows them
	weights    []float64 // that grow with y, and have mean 0

	x, z vector.Vector
}

const (
	// Each start tries this many columns, and keeps the one that fits best.
	anchorsPerStart = 8
	// powerSteps settle the support as far as the weights can, and thresholdingSteps as far as y can.
	powerSteps, thresholdingSteps = 3, 40
	// thresholdingStride is below 1 because the columns of a support are not quite orthogonal.
	thresholdingStride = 0.8
	// rowsPerNonzero, times ln N, is about how many measurements each nonzero entry needs.
	rowsPerNonzero = 2.5
)

// sparseStart returns the next sparse start, and thins the prior to match it.
func (s *Starts) sparseStart() (start Estimate) {
	columns, lengths := s.A.UnitColumns()
	search := &sparseSearch{y: s.Y, columns: columns, magnitudes: s.Y.Intensities(), x: vector.New(s.A.Cols, s.A.Signal), z: vector.New(s.A.Rows, s.A.Output)}
	size := max(1, min(int(float64(s.Y.Used)/(rowsPerNonzero*math.Log(float64(s.A.Cols+1)))), s.A.Cols))
	anchors, leastMisfit := search.rankColumns(), math.Inf(1)
	for t := range anchorsPerStart {
		search.grow(anchors[(s.sparseStarts*anchorsPerStart+t)%len(anchors)], size)
		if misfit := search.threshold(size); !(misfit >= leastMisfit) {
			leastMisfit, start.X = misfit, search.x.Clone()
		}
	}
	for j, length := range lengths {
		start.X.Set(j, arith.Times(1/length, start.X.At(j)))
	}
	start.Variance = max(startErrorOverMisfit*leastMisfit, accurateNMSE*s.MeasuredPower) / s.A.RowPower
	s.sparseStarts++
	s.thin(float64(size) / float64(s.A.Cols))
	return start
}

// thin lowers a learned share of nonzero entries, and keeps the prior's power.
func (s *Starts) thin(sparsity float64) {
	x := s.x
	k := slices.IndexFunc(x.List, func(p model.Parameter) bool { return p.Kind == model.Fraction })
	if k < 0 || !x.Movable(k) || x.Theta[k] <= sparsity || x.Scales().Known > 0 {
		return
	}
	power := s.Prior.Power(x.Theta)
	x.Theta[k] = sparsity
	x.Rescale(x.Theta, power/s.Prior.Power(x.Theta))
}

// startErrorOverMisfit allows for the error in phase, which magnitudes do not show, and for overfitting.
const startErrorOverMisfit = 4

// rankColumns sets the weights, and returns the columns in the order of how they go with y.
func (s *sparseSearch) rankColumns() []int {
	mean := arith.Mean(s.magnitudes) * float64(s.z.Len()) / float64(s.y.Used)
	s.weights = make([]float64, s.z.Len())
	for i, intensity := range s.magnitudes {
		s.magnitudes[i] = math.Sqrt(intensity)
		if s.y.Weight(i) > 0 {
			s.weights[i] = intensity/mean - 1
		}
	}
	scores := make([]float64, s.x.Len())
	for j, column := range s.columns {
		for i, weight := range s.weights {
			scores[j] += weight * arith.Square(column.At(i))
		}
	}
	return largest(scores, len(scores))
}

// grow runs the truncated power method from one column, doubling the support in each step.
func (s *sparseSearch) grow(anchor, size int) {
	simd.Copy(s.z, s.columns[anchor])
	for step := range powerSteps {
		for i, weight := range s.weights {
			s.z.Set(i, arith.Times(weight, s.z.At(i)))
		}
		simd.Clear(s.x)
		s.ascend(1, max(1, size>>(powerSteps-1-step)))
	}
	factor := vector.FromReal(s.magnitudes).Norm() / (s.z.Norm() + math.SmallestNonzeroFloat64)
	arith.Scale(s.x, factor)
	arith.Scale(s.z, factor)
}

// threshold fits the magnitudes, and returns the mean square of what is left of them.
func (s *sparseSearch) threshold(size int) (misfit float64) {
	for range thresholdingSteps {
		misfit = 0
		for i, magnitude := range s.magnitudes {
			length := math.Sqrt(arith.Square(s.z.At(i)))
			gap := min(s.y.Weight(i), 1) * (magnitude - length)
			s.z.Set(i, arith.Times(gap/(length+math.SmallestNonzeroFloat64), s.z.At(i)))
			misfit += gap * gap / float64(s.y.Used)
		}
		s.ascend(thresholdingStride, size)
	}
	return misfit
}

// ascend adds stride·Aᴴz to x, keeps its largest entries, and sets z = Ax.
func (s *sparseSearch) ascend(stride float64, size int) {
	sizes := make([]float64, len(s.columns))
	for j, column := range s.columns {
		s.x.Set(j, s.x.At(j)+arith.Times(stride, linalg.Inner(column, s.z)))
		sizes[j] = arith.Square(s.x.At(j))
	}
	kept := s.x.Clone()
	simd.Clear(s.x)
	simd.Clear(s.z)
	for _, j := range largest(sizes, size) {
		s.x.Set(j, kept.At(j))
		linalg.AddScaled(s.z, kept.At(j), s.columns[j])
	}
}

// largest returns the places of that many of the values, the largest first.
func largest(values []float64, count int) []int {
	places := make([]int, len(values))
	for j := range places {
		places[j] = j
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return places[:count]
}
