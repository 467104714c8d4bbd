package fit

import (
	"math"
	"slices"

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
		s.apply(dst)
	}
	return s
}

// apply standardizes one row in place.
func (s *scaling) apply(row vector.Vector) {
	for j, mean := range s.means {
		row.Set(j, over(row.At(j)-mean, s.deviations[j]))
	}
}

// over divides by a deviation. A constant column has none, and counts for nothing.
func over(z complex128, deviation float64) complex128 {
	if deviation == 0 {
		return 0
	}
	return complex(real(z)/deviation, imag(z)/deviation)
}

// newRows standardizes further rows of A, and adds a row of zeros. The prediction there is the
// intercept in the user's units.
func (s *scaling) newRows(rows []vector.Vector, field vector.Field) (scaled []vector.Vector) {
	for _, row := range append(slices.Clip(rows), vector.New(len(s.means), field)) {
		wide := vector.New(row.Len(), max(row.Field(), field))
		copy(wide.Re, row.Re)
		copy(wide.Im, row.Im)
		s.apply(wide)
		scaled = append(scaled, wide)
	}
	return scaled
}

// signal puts an x into the units of the standardized columns.
func (s *scaling) signal(x vector.Vector) vector.Vector {
	x = x.Clone()
	for j, deviation := range s.deviations {
		x.Set(j, x.At(j)*complex(deviation, 0))
	}
	return x
}

// restore puts a fit back into the units of the user's columns.
func (s *scaling) restore(fit *solver.Result) {
	for j, deviation := range s.deviations {
		fit.X.Set(j, over(fit.X.At(j), deviation))
		fit.XVariance[j] = real(over(complex(fit.XVariance[j], 0), deviation*deviation))
	}
	p, last := fit.Prediction, len(fit.Prediction.ZVariance)-1
	fit.Intercept, fit.InterceptVariance = p.Z.At(last), p.ZVariance[last]
	*p = solver.Prediction{Z: p.Z.Slice(0, last), ZVariance: p.ZVariance[:last], Y: p.Y.Slice(0, last), YVariance: p.YVariance[:last]}

	// Columns of small scale now weigh most, so the solver's figure no longer holds.
	variance, norm := floats.Sum(fit.XVariance)+math.SmallestNonzeroFloat64, fit.X.Norm()
	fit.ReportedNMSEdB = 10 * (math.Log10(variance) - math.Log10(variance+norm*norm))
	// This warning quotes that figure, and only the first code has a sentence.
	if slices.Index(fit.WarningCodes, "uninformative") == 0 {
		fit.Warning = "for standardized columns, " + fit.Warning
	}
}
