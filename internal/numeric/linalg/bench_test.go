package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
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

// yardstick is a task of known size that runs at one of the machine's limits.
type yardstick struct {
	size float64
	run  func()
}

// peak counts the real operations of bare multiply-adds.
func (v variant) peak(threads int) yardstick {
	const count = 24 << 14
	calls, lanes := 100*threads, v.set.Double.Width/4*8/int(v.precision.bytes())
	return yardstick{2 * float64(lanes) * count * float64(calls), func() {
		parallel.For(threads, calls, func(_, _ int) { v.set.Peak(count) })
	}}
}

// bandwidth counts the bytes of only reading an array.
func (v variant) bandwidth(threads int, bytes int64) yardstick {
	const piece = 1 << 15
	data := allocate[float64](int(bytes / 8))
	for i := range data {
		data[i] = 1
	}
	return yardstick{float64(bytes), func() {
		parallel.For(threads, len(data)/piece, func(_, i int) { v.set.MaxAbs(data[i*piece:][:piece]) })
	}}
}

// compare times work and a yardstick by turns, so that both meet the same load on the machine.
// It reports the median rate of the work, and its ratio to the median rate of the yardstick.
func compare(b *testing.B, unit, ratio string, size float64, work func(), limit yardstick) {
	seconds := func(run func()) float64 {
		start := time.Now()
		run()
		return time.Since(start).Seconds()
	}
	median := func(values []float64) float64 {
		slices.Sort(values)
		return values[len(values)/2]
	}
	work()
	repeats := 1 + int(0.005/seconds(work))
	var workTimes, limitTimes []float64
	for b.Loop() {
		workTimes = append(workTimes, seconds(func() {
			for range repeats {
				work()
			}
		})/float64(repeats))
		limitTimes = append(limitTimes, seconds(limit.run))
	}
	rate := size / median(workTimes)
	b.ReportMetric(median(workTimes)*1e9, "ns/op")
	b.ReportMetric(rate/1e9, unit)
	b.ReportMetric(rate/(limit.size/median(limitTimes)), ratio)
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

func (v variant) compareWithPeak(b *testing.B, threads int, flops float64, work func()) {
	compare(b, "GFLOP/s", "of-peak", flops, work, v.peak(threads))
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
				if batch == 1 && rows == paperRows {
					bytes := int64(2*rows*cols) * v.precision.bytes()
					compare(b, "GB/s", "of-bandwidth", float64(bytes), multiply, v.bandwidth(threads, bytes))
					return
				}
				v.compareWithPeak(b, threads, 6*float64(rows*cols*batch), multiply)
			})
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		benchmarkProducts(b, v, runtime.GOMAXPROCS(0), paperRows, paperCols, 84, 41, 16, 1)
	})
}

// BenchmarkKernel times the complex product of one tile with 84 packed columns, all in the cache.
func BenchmarkKernel(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		switch m := v.random(side, side).store.(type) {
		case *tiled[float64]:
			benchmarkKernel(b, v, m)
		case *tiled[float32]:
			benchmarkKernel(b, v, m)
		}
	})
}

func benchmarkKernel[T kernel.Float](b *testing.B, v variant, m *tiled[T]) {
	const count = 84
	t := tileProduct[T]{
		tile: m.tile(0, 0), transposed: true, rows: side, depth: side,
		operand: allocate[T](3 * count * side), operandPlane: count * side, count: count,
	}
	for i := range t.operand {
		t.operand[i] = T(math.Sin(float64(i)))
	}
	var c accumulator[T]
	c.reset(m, side, count)
	v.compareWithPeak(b, 1, 6*side*side*count, func() { c.add(&t) })
}

func BenchmarkSmallProduct(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) { benchmarkProducts(b, v, 1, 512, 64, 84, 1) })
}

func BenchmarkFactor(b *testing.B) {
	forEachFastVariant(b, func(b *testing.B, v variant) {
		a, threads := v.random(paperRows, paperCols), runtime.GOMAXPROCS(0)
		// Half of a square of products for G, and 2n³/3 each for the reduction and for Q.
		const m, n = paperRows, paperCols
		v.compareWithPeak(b, threads, 6*(m*n*n/2+4.0*n*n*n/3), func() {
			if _, err := Factor(b.Context(), threads, a); err != nil {
				b.Fatal(err)
			}
		})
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
