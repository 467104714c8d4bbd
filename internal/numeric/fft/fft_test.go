package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const tolerance = 5e-15

func forEachKernel(t *testing.T, test func(*testing.T, *kernelSet)) {
	for _, set := range kernel.Available() {
		t.Run(set.Name, func(t *testing.T) { test(t, kernelsNamed(set.Name)) })
	}
}

func noise(n int) vector.Vector {
	rng, v := rand.New(rand.NewPCG(1, uint64(n))), vector.New(n, vector.Complex)
	for i := range n {
		v.Set(i, complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return v
}

// definition returns a function that sums one entry of the transform of x, term by term.
func definition(x vector.Vector, rows, cols int) func(k int) complex128 {
	roots := func(n int) []complex128 {
		table := make([]complex128, n)
		for k := range table {
			table[k] = cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*float64(k)/float64(n))
		}
		return table
	}
	down, across := roots(rows), roots(cols)
	return func(k int) complex128 {
		var sum, lost complex128
		for i := range rows {
			weight := down[i*(k/cols)%rows]
			for j := range cols {
				term := x.At(i*cols+j)*weight*across[j*(k%cols)%cols] - lost
				next := sum + term
				sum, lost = next, next-sum-term
			}
		}
		return sum
	}
}

func distance(a, b vector.Vector) float64 {
	var sum float64
	for i := range a.Len() {
		d := a.At(i) - b.At(i)
		sum += real(d)*real(d) + imag(d)*imag(d)
	}
	return math.Sqrt(sum)
}

// checkShape compares a small transform with its definition in full, and a large one in a sample.
func checkShape(t *testing.T, kernels *kernelSet, rows, cols int) {
	t.Helper()
	n := rows * cols
	plan, x := newPlan(kernels, rows, cols), noise(n)
	y := x.Clone()
	plan.Forward(2, y)
	want, rng := definition(x, rows, cols), rand.New(rand.NewPCG(2, 3))
	for _, k := range rng.Perm(n)[:min(n, 8+200_000/n)] {
		if err := cmplx.Abs(y.At(k) - want(k)); !(err < 2*tolerance) {
			t.Fatalf("%d×%d: entry %d is off by %.3g", rows, cols, k, err)
		}
	}
	plan.Inverse(2, y)
	if err := distance(x, y) / x.Norm(); !(err < tolerance) {
		t.Errorf("%d×%d: the round trip is off by %.3g", rows, cols, err)
	}
}

// largeShapes reach each method: folded, with Bluestein inside, a long convolution, thin arrays.
var largeShapes = [][2]int{
	{1, 1 << 16}, {1, 30030}, {1, 127 * 131}, {1, 10007}, {2 * 10007, 1}, {4, 20011},
	{1000, 3}, {512, 512}, {270, 250}, {101, 768}, {257, 101}, {17000, 8},
}

func TestMatchesTheDefinition(t *testing.T) {
	forEachKernel(t, func(t *testing.T, kernels *kernelSet) {
		for n := 1; n <= 200; n++ {
			checkShape(t, kernels, 1, n)
		}
		for n := 1; n <= 70; n++ {
			checkShape(t, kernels, n, 17+n%19)
			checkShape(t, kernels, 1+n%35, n)
		}
		for _, shape := range largeShapes {
			checkShape(t, kernels, shape[0], shape[1])
		}
	})
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	forEachKernel(t, func(t *testing.T, kernels *kernelSet) {
		shapes := [][2]int{{1, 37 * 41}, {1, 4099}, {19, 23}}
		for radix := range portable.butterflies {
			shapes = append(shapes, [2]int{radix * radix * 2, 17 * radix}, [2]int{33, radix * radix * radix})
		}
		for _, shape := range shapes {
			// Entries beyond both ends catch stray writes.
			n := shape[0] * shape[1]
			got, want := noise(n+40), noise(n+40)
			newPlan(kernels, shape[0], shape[1]).Forward(1, got.Slice(19, 19+n))
			newPlan(portable, shape[0], shape[1]).Forward(1, want.Slice(19, 19+n))
			if err := distance(got, want) / want.Norm(); !(err < tolerance) {
				t.Errorf("%v differs from plain Go by %.3g", shape, err)
			}
		}
	})
}

func TestThreadsAndConcurrentUseChangeNoBit(t *testing.T) {
	for _, shape := range largeShapes {
		plan, want := NewPlan(shape[0], shape[1]), noise(shape[0]*shape[1])
		x := want.Clone()
		plan.Forward(1, want)
		var group sync.WaitGroup
		for threads := 2; threads <= 4; threads++ {
			group.Go(func() {
				got := x.Clone()
				plan.Forward(threads, got)
				if !slices.Equal(got.Re, want.Re) || !slices.Equal(got.Im, want.Im) {
					t.Errorf("%v differs on %d threads", shape, threads)
				}
			})
		}
		group.Wait()
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	for _, shape := range [][2]int{{128, 131}, {1, 4099}, {500, 3}} {
		plan, v := NewPlan(shape[0], shape[1]), noise(shape[0]*shape[1])
		if count := testing.AllocsPerRun(20, func() { plan.Forward(2, v); plan.Inverse(2, v) }); count > 0 {
			t.Errorf("%v allocates %v times", shape, count)
		}
	}
}

func TestMisusePanics(t *testing.T) {
	for name, misuse := range map[string]func(){
		"empty":  func() { NewPlan(0, 4) },
		"real":   func() { NewPlan(2, 2).Inverse(1, vector.New(4, vector.Real)) },
		"length": func() { NewPlan(2, 2).Forward(1, noise(5)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if _, ours := recover().(string); !ours {
					t.Error("no panic with a message")
				}
			}()
			misuse()
		})
	}
}

func BenchmarkForward(b *testing.B) {
	for _, shape := range [][2]int{
		{64, 64}, {256, 256}, {512, 512}, {509, 509}, {1620, 1620}, {1619, 1619}, {2048, 2048},
		{1, 1000}, {1, 4096}, {1, 1 << 18}, {1, 262139}, {1, 2621440},
	} {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			plan, v := NewPlan(shape[0], shape[1]), noise(shape[0]*shape[1])
			plan.Forward(runtime.GOMAXPROCS(0), v)
			for b.Loop() {
				plan.Forward(runtime.GOMAXPROCS(0), v)
			}
			n := float64(v.Len())
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(n*math.Log2(n)), "ns/(n·log₂n)")
		})
	}
}
