package linalg

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// variant is one way to store a matrix.
type variant struct {
	set       *kernel.Set
	field     vector.Field
	precision Precision
}

func forEachVariant(t *testing.T, test func(*testing.T, variant, *rand.Rand)) {
	for _, set := range kernel.Available() {
		for _, field := range []vector.Field{vector.Real, vector.Complex} {
			for precision, name := range []string{Double: "double", Single: "single"} {
				t.Run(fmt.Sprintf("%s/%v/%s", set.Name, field, name), func(t *testing.T) {
					test(t, variant{set, field, Precision(precision)}, rand.New(rand.NewPCG(1, 2)))
				})
			}
		}
	}
}

func (v variant) tolerance() float64 {
	if v.precision == Single {
		return 3e-6
	}
	return 1e-14
}

func (v variant) matrix(rows []vector.Vector) *Matrix {
	a := newMatrix(v.set, len(rows), rows[0].Len(), v.field, v.precision)
	for i, row := range rows {
		a.SetRow(i, row)
	}
	return a
}

// vectorFields returns the fields of the vectors that the matrix takes.
func (v variant) vectorFields() []vector.Field {
	return slices.Compact([]vector.Field{v.field, vector.Complex})
}

func gaussian(rng *rand.Rand, count, length int, field vector.Field) []vector.Vector {
	batch := NewVectors(count, length, field)
	for _, v := range batch {
		for i := range length {
			v.Set(i, complex(rng.NormFloat64(), rng.NormFloat64()))
		}
	}
	return batch
}

func scaled(batch []vector.Vector, factor float64) []vector.Vector {
	out := make([]vector.Vector, len(batch))
	for k, v := range batch {
		out[k] = v.Clone()
		scaleVector(out[k], factor)
	}
	return out
}

func rowsOf(a *Matrix) []vector.Vector {
	rows := NewVectors(a.rows, a.cols, a.field)
	for i, row := range rows {
		a.Row(row, i)
	}
	return rows
}

func naiveAdjoint(rows []vector.Vector) []vector.Vector {
	out := NewVectors(rows[0].Len(), len(rows), rows[0].Field())
	for i, row := range rows {
		for j := range out {
			out[j].Set(i, cmplx.Conj(row.At(j)))
		}
	}
	return out
}

func naiveMul(rows, batch []vector.Vector) []vector.Vector {
	out := NewVectors(len(batch), len(rows), batch[0].Field())
	for k, x := range batch {
		for i, row := range rows {
			var sum complex128
			for j := range row.Len() {
				sum += row.At(j) * x.At(j)
			}
			out[k].Set(i, sum)
		}
	}
	return out
}

// relativeError returns ‖got − want‖/‖want‖ over a whole batch.
func relativeError(got, want []vector.Vector) float64 {
	var difference, size float64
	for k := range want {
		for i := range want[k].Len() {
			difference = math.Hypot(difference, cmplx.Abs(got[k].At(i)-want[k].At(i)))
			size = math.Hypot(size, cmplx.Abs(want[k].At(i)))
		}
	}
	return difference / size
}

func checkClose(t *testing.T, what string, got, want []vector.Vector, tolerance float64) {
	t.Helper()
	if err := relativeError(got, want); !(err <= tolerance) {
		t.Errorf("%s: relative error %.3g, want at most %.3g", what, err, tolerance)
	}
}

func identical(a, b []vector.Vector) bool {
	return slices.EqualFunc(a, b, func(x, y vector.Vector) bool {
		return slices.Equal(x.Re, y.Re) && slices.Equal(x.Im, y.Im)
	})
}
