package fit

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// scaling is the mean and the root mean square deviation of each column of A.
type scaling struct {
	means      []complex128
	deviations []float64
}

// standardize gives each column of a stored matrix mean 0 and variance 1.
func standardize(a *matrix) *scaling {
	s := &scaling{make([]complex128, a.Cols), make([]float64, a.Cols)}
	original, row := a.Row, vector.New(a.Cols, a.Field)
	// Welford's update keeps the spread of a column that lies far from zero.
	for i := range a.Rows {
		original(row, i)
		count := float64(i + 1)
		for j := range a.Cols {
			step := row.At(j) - s.means[j]
			s.means[j] += over(step, count)
			s.deviations[j] += (real(step)*real(step) + imag(step)*imag(step)) * (count - 1) / count
		}
	}
	for j, squares := range s.deviations {
		s.deviations[j] = math.Sqrt(squares / float64(a.Rows))
	}
	a.Row = func(dst vector.Vector, i int) {
		original(dst, i)
		for j, mean := range s.means {
			dst.Set(j, over(dst.At(j)-mean, s.deviations[j]))
		}
	}
	return s
}

func over(z complex128, divisor float64) complex128 { return complex(real(z)/divisor, imag(z)/divisor) }

// restore puts a fit back into the units of the user's columns, given what
// was taken off y.
func (s *scaling) restore(fit *solver.Result, offset complex128) {
	fit.Intercept += offset
	for j, deviation := range s.deviations {
		fit.X.Set(j, over(fit.X.At(j), deviation))
		fit.XVariance[j] /= deviation * deviation
		fit.Intercept -= s.means[j] * fit.X.At(j)
	}
	shift(fit.Z, offset)

	// Columns of small scale now weigh most, so the solver's figure no longer holds.
	variance, norm := floats.Sum(fit.XVariance)+math.SmallestNonzeroFloat64, fit.X.Norm()
	fit.ReportedNMSEdB = 10 * (math.Log10(variance) - math.Log10(variance+norm*norm))
	fit.Warning = strings.ReplaceAll(fit.Warning, "expected NMSE", "for standardized columns, expected NMSE")
}

// centre takes the median off y, and returns it. Under additive noise that
// only moves the intercept, and the unknown variances then start from the
// spread of y, not from its level.
func centre(y vector.Vector) complex128 {
	median := func(values []float64) float64 {
		if values == nil {
			return 0
		}
		return slices.Sorted(slices.Values(values))[len(values)/2]
	}
	offset := complex(median(y.Re), median(y.Im))
	shift(y, -offset)
	return offset
}

func shift(v vector.Vector, offset complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)+offset)
	}
}

func isConstant(v vector.Vector) bool {
	for i := range v.Len() {
		if v.At(i) != v.At(0) {
			return false
		}
	}
	return true
}
