package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const paperRows, paperCols = 8192, 1024

// forEachFastVariant runs a benchmark on complex matrices, for each kernel with a measurable peak.
func forEachFastVariant(b *testing.B, benchmark func(*testing.B, variant)) {
	for _, set := range kernel.Available() {
		for precision, name := range []string{Double: "double", Single: "single"} {
			if set.Peak != nil {
				b.Run(set.Name+"/"+name, func(b *testing.B) { benchmark(b, variant{set, vector.Complex, Precision(precision)}) })
			}
		}
	}
}

// peak measures the real operations per second of bare multiply-adds.
func (v variant) peak(threads int) float64 {
	const calls, count = 200, 24 << 14
	lanes := v.set.Double.Width / 4 * 8 / int(v.precision.bytes())
	return float64(2*lanes*count*calls) / fastest(func() {
		parallel.For(threads, calls, func(_, _ int) { v.set.Peak(count) })
	})
}

// bandwidth measures the bytes per second of only reading an array that is larger than the caches.
func (v variant) bandwidth(threads int, bytes int64) float64 {
	const piece = 1 << 15
	data := allocate[float64](int(bytes / 8))
	for i := range data {
		data[i] = 1
	}
	return float64(bytes) / fastest(func() {
		parallel.For(threads, len(data)/piece, func(_, i int) { v.set.MaxAbs(data[i*piece:][:piece]) })
	})
}

// fastest returns the seconds of the best of a few runs.
func fastest(run func()) float64 {
	best := time.Hour
	for range 5 {
		start := time.Now()
		run()
		best = min(best, time.Since(start))
	}
	return best.Seconds()
}

func (v variant) random(rows, cols int) *Matrix {
	a := newMatrix(v.set, rows, cols, v.field, v.precision)
	rng, row := rand.New(rand.NewPCG(1, 2)), vector.New(cols, v.field)
	for i := range rows {
		for j := range cols {
			row.Set(j, complex(rng.Float64()-0.5, rng.Float64()-0.5))
		}
		a.SetRow(i, row)
	}
	return a
}

// reportFlops reports the rate of real operations, and its ratio to the peak.
func (v variant) reportFlops(b *testing.B, threads int, flops float64) {
	rate := flops * float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate/1e9, "GFLOP/s")
	b.ReportMetric(rate/v.peak(threads), "of-peak")
}

// benchmarkProducts times whole calls, packing included. A complex multiply-add counts as the six
// real operations that it takes.
func benchmarkProducts(b *testing.B, v variant, threads, rows, cols int, batches ...int) {
	a, rng := v.random(rows, cols), rand.New(rand.NewPCG(3, 4))
	for _, batch := range batches {
		x, y := gaussian(rng, batch, cols, v.field), gaussian(rng, batch, rows, v.field)
		ax, ahy := NewVectors(batch, rows, v.field), NewVectors(batch, cols, v.field)
		for direction, multiply := range []func(){func() { a.Mul(threads, ax, x) }, func() { a.MulAdjoint(threads, ahy, y) }} {
			b.Run(fmt.Sprintf("%s/batch=%d", []string{"forward", "adjoint"}[direction], batch), func(b *testing.B) {
				multiply()
				for b.Loop() {
					multiply()
				}
				v.reportFlops(b, threads, float64(6*rows*cols*batch))
				if batch == 1 && rows == paperRows {
					bytes := int64(2*rows*cols) * v.precision.bytes()
					rate := float64(bytes) * float64(b.N) / b.Elapsed().Seconds()
					b.ReportMetric(rate/1e9, "GB/s")
					b.ReportMetric(rate/v.bandwidth(threads, bytes), "of-bandwidth")
				}
			})
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		benchmarkProducts(b, v, runtime.GOMAXPROCS(0), paperRows, paperCols, 84, 41, 16, 4, 1)
	})
}

// BenchmarkKernel times the real kernel alone, on operands in the cache.
func BenchmarkKernel(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		if v.precision == Single {
			benchmarkKernel(b, v, &v.set.Single)
		} else {
			benchmarkKernel(b, v, &v.set.Double)
		}
	})
}

func benchmarkKernel[T kernel.Float](b *testing.B, v variant, k *kernel.Tile[T]) {
	const count = 84
	strip, operand, sums := allocate[T](side*k.Width), allocate[T](count*side), allocate[T](count*k.Width)
	for _, values := range [][]T{strip, operand} {
		for i := range values {
			values[i] = T(math.Sin(float64(i)))
		}
	}
	for b.Loop() {
		k.Multiply(sums, k.Width, strip, operand, side, count, strip, 0)
	}
	v.reportFlops(b, 1, float64(2*side*k.Width*count))
}

func BenchmarkSmallProduct(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) { benchmarkProducts(b, v, 1, 512, 64, 84, 1) })
}

func BenchmarkFactor(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		a, threads := v.random(paperRows, paperCols), runtime.GOMAXPROCS(0)
		for b.Loop() {
			if _, err := Factor(b.Context(), threads, a); err != nil {
				b.Fatal(err)
			}
		}
		// Half of a square of products for G, and 2n³/3 each for the reduction and for Q.
		const m, n = paperRows, paperCols
		v.reportFlops(b, threads, 6*(m*n*n/2+4.0*n*n*n/3))
	})
}

func BenchmarkOrthonormalize(b *testing.B) {
	v := variant{kernel.Active(), vector.Complex, Double}
	for b.Loop() {
		b.StopTimer()
		a := v.random(paperRows, paperCols)
		b.StartTimer()
		if err := Orthonormalize(b.Context(), runtime.GOMAXPROCS(0), a); err != nil {
			b.Fatal(err)
		}
	}
}
