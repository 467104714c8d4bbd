package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A spectral start needs more measurements than unknowns, however few of those are not zero.
// A sparse x shows itself much sooner: the columns of its largest entries are long in the rows where
// y is large. The sparse start takes one such column, and grows a support from it by a truncated
// power method. Then it fits the magnitudes on that support, by hard thresholding.

// maxSparseStartEntries bounds the copy of A that this takes.
const maxSparseStartEntries = 2e7

func (s *setup) sparseStartApplies() bool {
	return s.sparse && float64(s.a.Rows)*float64(s.a.Cols) <= maxSparseStartEntries
}

// unitColumns returns the columns of A scaled to length 1, and their lengths.
func (a *matrix) unitColumns() (columns []vector.Vector, lengths []float64) {
	columns, lengths = linalg.NewVectors(a.Cols, a.Rows, a.Output), make([]float64, a.Cols)
	a.eachEntry(func(i, j int, entry complex128) { columns[j].Set(i, entry) })
	for j, column := range columns {
		lengths[j] = column.Norm() + math.SmallestNonzeroFloat64
		for i := range a.Rows {
			column.Set(i, complex(real(column.At(i))/lengths[j], imag(column.At(i))/lengths[j]))
		}
	}
	return columns, lengths
}

// sparseSearch holds an x in the units of those columns.
type sparseSearch struct {
	*setup
	columns    []vector.Vector
	magnitudes []float64 // as y shows them
	weights    []float64 // that grow with y, and have mean 0

	x, z    vector.Vector
	support []int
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

// sparseStart returns sparse start number k of a fit, from 0, and the share of its entries that are not zero.
func (s *setup) sparseStart(k int) (start Estimate, sparsity float64) {
	columns, lengths := s.a.columns()
	search := &sparseSearch{setup: s, columns: columns, magnitudes: s.y.intensities(), x: vector.New(s.a.Cols, s.a.Signal), z: vector.New(s.a.Rows, s.a.Output)}
	size := max(1, min(int(float64(s.y.used)/(rowsPerNonzero*math.Log(float64(s.a.Cols+1)))), s.a.Cols))
	anchors, leastMisfit := search.rankColumns(), math.Inf(1)
	for t := range anchorsPerStart {
		search.grow(anchors[(k*anchorsPerStart+t)%len(anchors)], size)
		if misfit := search.threshold(size); !(misfit >= leastMisfit) {
			leastMisfit, start.X = misfit, search.x.Clone()
		}
	}
	for j, length := range lengths {
		start.X.Set(j, times(1/length, start.X.At(j)))
	}
	start.Variance = max(startErrorOverMisfit*leastMisfit, accurateNMSE*s.measuredPower) / s.a.rowPower
	return start, float64(size) / float64(s.a.Cols)
}

// startErrorOverMisfit allows for the error in phase, which magnitudes do not show, and for overfitting.
const startErrorOverMisfit = 4

// rankColumns sets the weights, and returns the columns in the order of how they go with y.
func (s *sparseSearch) rankColumns() []int {
	mean := arithmeticMean(s.magnitudes) * float64(s.a.Rows) / float64(s.y.used)
	s.weights = make([]float64, s.a.Rows)
	for i, intensity := range s.magnitudes {
		if s.magnitudes[i] = math.Sqrt(intensity); s.y.weight(i) > 0 {
			s.weights[i] = intensity/mean - 1
		}
	}
	scores := make([]float64, s.a.Cols)
	for j, column := range s.columns {
		for i, weight := range s.weights {
			scores[j] += weight * square(column.At(i))
		}
	}
	return largest(scores, len(scores))
}

// grow runs the truncated power method from one column, doubling the support in each step.
func (s *sparseSearch) grow(anchor, size int) {
	simd.Copy(s.z, s.columns[anchor])
	for step := range powerSteps {
		for i, weight := range s.weights {
			s.z.Set(i, times(weight, s.z.At(i)))
		}
		simd.Clear(s.x)
		s.ascend(1, max(1, size>>(powerSteps-1-step)))
	}
	factor := vector.FromReal(s.magnitudes).Norm() / (s.z.Norm() + math.SmallestNonzeroFloat64)
	scale(s.x, factor)
	scale(s.z, factor)
}

// threshold fits the magnitudes, and returns the mean square of what is left of them.
func (s *sparseSearch) threshold(size int) (misfit float64) {
	for range thresholdingSteps {
		misfit = 0
		for i, magnitude := range s.magnitudes {
			length := math.Sqrt(square(s.z.At(i)))
			gap := min(s.y.weight(i), 1) * (magnitude - length)
			s.z.Set(i, times(gap/(length+math.SmallestNonzeroFloat64), s.z.At(i)))
			misfit += gap * gap / float64(s.y.used)
		}
		s.ascend(thresholdingStride, size)
	}
	return misfit
}

// ascend adds stride·Aᴴz to x, keeps its largest entries, and sets z = Ax.
func (s *sparseSearch) ascend(stride float64, size int) {
	sizes := make([]float64, len(s.columns))
	for j, column := range s.columns {
		s.x.Set(j, s.x.At(j)+times(stride, linalg.Inner(column, s.z)))
		sizes[j] = square(s.x.At(j))
	}
	s.support = largest(sizes, size)
	kept := s.x.Clone()
	simd.Clear(s.x)
	simd.Clear(s.z)
	for _, j := range s.support {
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
