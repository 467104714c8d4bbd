package simd

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/special"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func forEachKernel(t *testing.T, test func(*testing.T)) {
	defer func(name string) { kernelName = name }(kernelName)
	for _, set := range kernel.Available() {
		kernelName = set.Name
		t.Run(set.Name, test)
	}
}

type operands = [6][]float64

func pair(v *operands, k int) vector.Vector { return vector.Vector{Re: v[k], Im: v[k+1]} }

// functions call everything in the package, and return the sum if there is one.
var functions = map[string]func(v *operands) float64{
	"Mix":             func(v *operands) float64 { Mix(v[0], 0.3, -2, v[1], 5, v[2]); return 0 },
	"Mix in place":    func(v *operands) float64 { Mix(v[0], 0.3, -2, v[0], 5, v[0]); return 0 },
	"Weigh":           func(v *operands) float64 { Weigh(v[0], v[1], 0.7, v[2]); return 0 },
	"Shrink":          func(v *operands) float64 { Shrink(v[0], v[1], v[2], v[3], 0.7); return 0 },
	"Sum":             func(v *operands) float64 { return Sum(v[0]) },
	"Dot":             func(v *operands) float64 { return Dot(v[0], v[1]) },
	"SquaredDistance": func(v *operands) float64 { return SquaredDistance(v[0], v[1]) },
	"InnerProducts": func(v *operands) (sum float64) {
		plain, weighted := InnerProducts([3]vector.Vector{pair(v, 0), pair(v, 4), pair(v, 1)}, v[3])
		for k := range 9 {
			sum += (plain[k/3][k%3] + weighted[k/3][k%3]/7) / float64(k+1)
		}
		return sum
	},
	"Multiply":            func(v *operands) float64 { Multiply(pair(v, 0), pair(v, 2), pair(v, 4)); return 0 },
	"Multiply in place":   func(v *operands) float64 { Multiply(pair(v, 0), pair(v, 0), pair(v, 0)); return 0 },
	"AddConjugateProduct": func(v *operands) float64 { AddConjugateProduct(pair(v, 0), pair(v, 2), pair(v, 4)); return 0 },
	"Magnitude":           func(v *operands) float64 { return Magnitude(pair(v, 0), v[2], v[3], pair(v, 4), 9, 0.8, 0.2, 0.1) },
	"Magnitude in place":  func(v *operands) float64 { return Magnitude(pair(v, 0), v[2], v[3], pair(v, 0), 9, 0.8, 0.2, 0.1) },
	"RiceSum":             func(v *operands) float64 { return RiceSum(v[3], pair(v, 0), 0.2) },
}

// newOperands returns the same values at any offset, and the operands with a margin after each.
// Operand 3 is positive.
func newOperands(n, offset int) (v, withMargin operands) {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	for k := range v {
		withMargin[k] = make([]float64, offset+n+step)[offset:]
		for i := range withMargin[k] {
			if withMargin[k][i] = rng.NormFloat64(); k == 3 {
				withMargin[k][i] = math.Abs(withMargin[k][i])
			}
		}
		v[k] = withMargin[k][:n]
	}
	return v, withMargin
}

// outcome returns a function's sum, followed by all that it could have written.
func outcome(f func(*operands) float64, n, offset int) []float64 {
	v, withMargin := newOperands(n, offset)
	sum := f(&v)
	return append([]float64{sum / float64(n+1)}, slices.Concat(withMargin[:]...)...)
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func TestKernelsMatchTheirTwinsAtAnyAlignment(t *testing.T) {
	forEachKernel(t, func(t *testing.T) {
		name := kernelName
		for function, f := range functions {
			for _, n := range []int{0, 1, 15, 16, 17, 32, 47, 100, 8192 + 35} {
				kernelName = "go"
				want := outcome(f, n, 0)
				kernelName = name
				got := outcome(f, n, 0)
				if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-13*(1+math.Abs(b)) }) {
					t.Errorf("%s differs from its twin at length %d", function, n)
				}
				if !slices.Equal(got, outcome(f, n, 3)) {
					t.Errorf("%s depends on alignment at length %d", function, n)
				}
			}
		}
	})
}

func TestProductsMatchComplexArithmetic(t *testing.T) {
	forEachKernel(t, func(t *testing.T) {
		const n = 37
		v, _ := newOperands(n, 0)
		z := [3]vector.Vector{pair(&v, 0), pair(&v, 2), pair(&v, 4)}
		product, byReal, sum := z[0].Clone(), z[0].Clone(), z[0].Clone()
		Multiply(product, z[1], z[2])
		Multiply(byReal, z[1], vector.FromReal(v[4]))
		AddConjugateProduct(sum, z[1], z[2])
		plain, weighted := InnerProducts(z, v[3])
		for i := range n {
			a, b := z[1].At(i), z[2].At(i)
			err := cmplx.Abs(product.At(i)-a*b) + cmplx.Abs(byReal.At(i)-a*complex(real(b), 0)) +
				cmplx.Abs(sum.At(i)-z[0].At(i)-cmplx.Conj(a)*b)
			if !(err < 1e-14) {
				t.Errorf("entry %d is off by %g", i, err)
			}
			for k := range 9 {
				term := real(cmplx.Conj(z[k/3].At(i)) * z[k%3].At(i))
				plain[k/3][k%3] -= term
				weighted[k/3][k%3] -= v[3][i] * term
			}
		}
		for k := range 9 {
			if err := math.Abs(plain[k/3][k%3]) + math.Abs(weighted[k/3][k%3]); !(err < 1e-12) {
				t.Errorf("inner product %d is off by %g", k, err)
			}
		}
	})
}

func filled(value float64) []float64 { return slices.Repeat([]float64{value}, step) }

// arguments covers the whole range, densely where the special functions bend.
func arguments() []float64 {
	values := []float64{0}
	for exponent := -290.0; exponent <= 300; exponent += 0.002 + math.Abs(exponent)/200 {
		values = append(values, math.Pow(10, exponent))
	}
	return values
}

func TestBesselRatioOverItsWholeRange(t *testing.T) {
	forEachKernel(t, func(t *testing.T) {
		mean, variance := vector.New(step, vector.Complex), filled(0)
		for _, kappa := range arguments() {
			residual := Magnitude(mean, variance, filled(1), vector.Vector{Re: filled(0), Im: filled(1)}, kappa, 1, 0, 0)
			ratio, gap := special.BesselRatio(kappa)
			if !near(mean.Im[5], ratio, 1e-13) || !near(residual, 2*step*gap, 1e-13) || !near(variance[5], gap*(1+ratio), 1e-13) {
				t.Fatalf("at %g got R = %v and 1−R = %v, want %v and %v", kappa, mean.Im[5], residual/2/step, ratio, gap)
			}
		}
	})
}

func TestRiceOverItsWholeRange(t *testing.T) {
	forEachKernel(t, func(t *testing.T) {
		for _, snr := range arguments()[1:] {
			// At y = 0 the sum is E|u|², and at y = |z| it is mostly the variance.
			z, v := vector.Vector{Re: filled(1), Im: filled(0)}, 1/snr
			mean, variance := special.Rice(1, v)
			for y, want := range []float64{1 + v, (1-mean)*(1-mean) + variance} {
				if got := RiceSum(filled(float64(y)), z, v) / step; !near(got, want, 1e-13) {
					t.Fatalf("at variance %g and y = %d got %v, want %v", v, y, got, want)
				}
			}
		}
	})
}

func TestZeroAndNaN(t *testing.T) {
	forEachKernel(t, func(t *testing.T) {
		mean, p, variance, y := vector.New(step, vector.Complex), vector.New(step, vector.Complex), filled(0), filled(2)
		if residual := Magnitude(mean, variance, y, p, 3, 0.5, 0.5, 0.25); residual != 4*step || mean.Norm() != 0 || !near(variance[0], 1.25, 1e-15) {
			t.Errorf("p = 0 gives mean %v, variance %v and residual %v", mean.At(0), variance[0], residual)
		}
		p.Im[3] = math.NaN()
		residual := Magnitude(mean, variance, y, p, 3, 0.5, 0.5, 0.25)
		for k, value := range []float64{residual, mean.Re[3], variance[3], RiceSum(y, p, 1)} {
			if !math.IsNaN(value) {
				t.Errorf("output %d is %v for a NaN", k, value)
			}
		}
	})
}

func TestShortOperandPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Dot(filled(1), filled(1)[:step-1])
}

func TestOperandsStayOnTheStack(t *testing.T) {
	count := testing.AllocsPerRun(10, func() {
		var re, im [64]float64
		v := vector.Vector{Re: re[:], Im: im[:]}
		AddConjugateProduct(v, v, v)
		Shrink(v.Re, v.Re, v.Im, v.Im, 1)
	})
	if count > 0 {
		t.Errorf("%v allocations", count)
	}
}

func BenchmarkEntrywise(b *testing.B) {
	const n = 512
	for _, name := range []string{"Mix", "Dot", "InnerProducts", "Multiply", "Magnitude", "RiceSum"} {
		b.Run(name, func(b *testing.B) {
			v, _ := newOperands(n, 0)
			for f := functions[name]; b.Loop(); {
				f(&v)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/entry")
		})
	}
}
