package operator_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func draw(n int, field vector.Field, purpose string) vector.Vector {
	v := vector.New(n, field)
	random.New(1, purpose, n).Gaussian(v, 1)
	return v
}

// check compares an operator with the matrix whose entries it should have.
func check(t *testing.T, a operator.Operator, err error, entry func(i, j int) complex128) {
	t.Helper()
	checkWithin(t, a, err, 0, entry)
}

// checkWithin allows for that error beyond rounding.
func checkWithin(t *testing.T, a operator.Operator, err error, slack float64, entry func(i, j int) complex128) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	info := a.Info()
	m, n, tolerance := info.Rows, info.Cols, 3000*info.Epsilon+slack
	var trace float64
	for k := range m * n {
		trace += math.Pow(cmplx.Abs(entry(k/n, k%n)), 2)
	}
	if got := floats.Sum(info.Eigenvalues); math.Abs(got/trace-1) > tolerance {
		t.Errorf("the eigenvalues add up to %v, want %v", got, trace)
	}

	lambdas := []float64{0.3, 5, 1e7}
	batch := func(length int, field vector.Field, purpose string) (vs []vector.Vector) {
		for k := range lambdas {
			vs = append(vs, draw(length, field, fmt.Sprint(purpose, k)))
		}
		return vs
	}
	x, z, applied, p, r := batch(n, info.Signal, "x"), batch(m, info.Output, "z"), batch(m, info.Output, "z"), batch(m, info.Output, "p"), batch(n, info.Signal, "r")
	a.Ridge(x, z, p, r, lambdas)
	a.Apply(applied, x)
	back := batch(n, info.Signal, "back")
	a.(operator.Adjointer).Adjoint(back, p)
	for k, lambda := range lambdas {
		for j := range n {
			want := vector.New(1, info.Signal)
			for i := range m {
				want.Set(0, want.At(0)+cmplx.Conj(entry(i, j))*p[k].At(i))
			}
			if cmplx.Abs(back[k].At(j)-want.At(0)) > tolerance*float64(m) {
				t.Fatalf("entry %d of the adjoint is %v, want %v", j, back[k].At(j), want.At(0))
			}
		}
		gradient := vector.New(n, info.Signal) // of the ridge objective
		for i := range m {
			var want complex128
			for j := range n {
				want += entry(i, j) * x[k].At(j)
			}
			if cmplx.Abs(z[k].At(i)-want) > tolerance*float64(n) || cmplx.Abs(applied[k].At(i)-want) > tolerance*float64(n) {
				t.Fatalf("λ = %v: z[%d] is %v from Ridge and %v from Apply, want %v", lambda, i, z[k].At(i), applied[k].At(i), want)
			}
			for j := range n {
				gradient.Set(j, gradient.At(j)+cmplx.Conj(entry(i, j))*(want-p[k].At(i)))
			}
		}
		for j := range n {
			if size := cmplx.Abs(gradient.At(j) + complex(lambda, 0)*(x[k].At(j)-r[k].At(j))); size > tolerance*trace+1e-14*lambda {
				t.Fatalf("λ = %v: the gradient at %d is %v", lambda, j, size)
			}
		}
	}
}

var fields = []vector.Field{vector.Real, vector.Complex}

func TestDense(t *testing.T) {
	for _, size := range [][2]int{{70, 9}, {12, 12}, {5, 23}, {8, 11}} {
		for _, field := range fields {
			for _, signal := range fields {
				for _, options := range [][]operator.Option{nil, {operator.SinglePrecision()}} {
					m, n := size[0], size[1]
					entries := draw(m*n, field, "A")
					a, err := operator.FromEntries(t.Context(), m, n, entries, append(options, operator.Signal(signal))...)
					check(t, a, err, func(i, j int) complex128 { return entries.At(i*n + j) })
				}
			}
		}
	}
}

func TestGonumMatricesAndTheirViews(t *testing.T) {
	transposed := mat.NewDense(3, 5, draw(15, vector.Real, "A").Re).T()
	a, err := operator.FromMatrix(t.Context(), transposed)
	check(t, a, err, func(i, j int) complex128 { return complex(transposed.At(i, j), 0) })
	adjoint := mat.NewCDense(3, 5, draw(15, vector.Complex, "A").Complex128()).H()
	a, err = operator.FromCMatrix(t.Context(), adjoint)
	check(t, a, err, adjoint.At)
}

func fourier(s operator.Shape, frequency, j int) complex128 {
	turns := float64(frequency/s.Cols*(j/s.Cols))/float64(s.Rows) + float64(frequency%s.Cols*(j%s.Cols))/float64(s.Cols)
	return cmplx.Rect(1/math.Sqrt(float64(s.Rows*s.Cols)), -2*math.Pi*turns)
}

func TestFourierOperators(t *testing.T) {
	for _, shape := range []operator.Shape{{Rows: 1, Cols: 37}, {Rows: 6, Cols: 10}, {Rows: 7, Cols: 4}} {
		for _, signal := range fields {
			n := shape.Rows * shape.Cols
			masks := draw(3*n, vector.Complex, "masks")
			a, err := operator.CodedDiffraction(shape, masks, operator.Signal(signal), operator.Threads(2))
			check(t, a, err, func(i, j int) complex128 { return fourier(shape, i%n, j) * masks.At(i/n*n+j) })

			frequencies := []int{0, 5, n - 1, 1, 5, 14, 3, n / 2} // with a repeat, and mirror images
			a, err = operator.SubsampledFourier(shape, frequencies, 1.5, operator.Signal(signal))
			check(t, a, err, func(i, j int) complex128 { return 1.5 * fourier(shape, frequencies[i], j) })
		}
	}
}

func TestUnevenTellsSparseFromRandom(t *testing.T) {
	entries := draw(4000, vector.Real, "A")
	for _, want := range []bool{false, true} {
		if a, err := operator.FromEntries(t.Context(), 100, 40, entries); err != nil || a.Info().Uneven != want {
			t.Errorf("want Uneven %v; error %v", want, err)
		}
		clear(entries.Re[:3000])
	}
}

func TestBadMatricesAreNamed(t *testing.T) {
	second := func(_ operator.Operator, err error) error { return err }
	line := operator.Shape{Rows: 1, Cols: 4}
	for want, err := range map[string]error{
		"needs 6 entries, but 5":   second(operator.FromEntries(t.Context(), 2, 3, vector.New(5, vector.Real))),
		"all zeros":                second(operator.FromEntries(t.Context(), 2, 3, vector.New(6, vector.Real))),
		"in row 2, column 1":       second(operator.FromEntries(t.Context(), 2, 2, vector.FromReal([]float64{1, 2, math.NaN(), 4}))),
		"at least one row":         second(operator.FromEntries(t.Context(), 0, 3, vector.Vector{})),
		"each needs 4":             second(operator.CodedDiffraction(line, vector.FromReal(slices.Repeat([]float64{1}, 6)))),
		"is 4; for a 1×4 signal":   second(operator.SubsampledFourier(line, []int{1, 4}, 1)),
		"finite, and not all zero": second(operator.CodedDiffraction(line, vector.New(4, vector.Real))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestARowNeedOnlySetItsNonzeroEntries(t *testing.T) {
	a, err := operator.FromRows(t.Context(), 5, 5, vector.Complex, func(dst vector.Vector, i int) { dst.Set(i, 1+2i) })
	check(t, a, err, func(i, j int) complex128 {
		if i == j {
			return 1 + 2i
		}
		return 0
	})
}
