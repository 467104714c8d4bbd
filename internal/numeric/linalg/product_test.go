package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func TestProductsMatchNaiveSums(t *testing.T) {
	shapes := [][3]int{{1, 1, 1}, {1, 70, 2}, {70, 1, 3}, {64, 64, 6}, {65, 129, 7}, {300, 47, 13}, {33, 290, 5}, {17, 19, 197}}
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for _, shape := range shapes {
			m, n, count := shape[0], shape[1], shape[2]
			rows := gaussian(rng, m, n, v.field)
			a := v.matrix(rows)
			for _, field := range v.vectorFields() {
				x, y := gaussian(rng, count, n, field), gaussian(rng, count, m, field)
				ax, ahy := gaussian(rng, count, m, field), gaussian(rng, count, n, field)
				a.Mul(2, ax, x)
				a.MulAdjoint(2, ahy, y)
				checkClose(t, fmt.Sprint("Mul ", shape, field), ax, naiveMul(rows, x), v.tolerance())
				checkClose(t, fmt.Sprint("MulAdjoint ", shape, field), ahy, naiveMul(naiveAdjoint(rows), y), v.tolerance())
			}
		}
	})
}

// operations returns the three batched operations of a square matrix.
func operations(t *testing.T, a *Matrix) map[string]func(threads int, dst, src []vector.Vector) {
	g, err := Factor(t.Context(), 2, a)
	if err != nil {
		t.Fatal(err)
	}
	shifts := make([]float64, 200)
	for k := range shifts {
		shifts[k] = 0.5
	}
	return map[string]func(int, []vector.Vector, []vector.Vector){
		"Mul": a.Mul, "MulAdjoint": a.MulAdjoint,
		"Solve": func(threads int, dst, src []vector.Vector) { g.Solve(threads, dst, src, shifts[:len(src)]) },
	}
}

func TestResultIgnoresThreadsAndBatch(t *testing.T) {
	const n, count = 139, 101
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for name, apply := range operations(t, v.matrix(gaussian(rng, n, n, v.field))) {
			for _, field := range v.vectorFields() {
				x := gaussian(rng, count, n, field)
				scaleVector(x[3], 1e20)
				want := NewVectors(count, n, field)
				apply(1, want, x)
				// A neighbour that is not finite must leave no trace, now or in the workspace.
				x[0].Re[n-1] = math.NaN()
				for _, size := range []int{84, 1, 2, 3, 4, 5, 6, 7, 8, 13} {
					first := 1 + rng.IntN(count-size)
					got := NewVectors(size, n, field)
					apply(1+size%4, got, x[first:first+size])
					if !identical(got, want[first:first+size]) {
						t.Errorf("%s: %d %v vectors from %d on differ from the whole batch", name, size, field, first)
					}
					apply(2, got, x[:size])
					if !identical(got[1:], want[1:size]) {
						t.Errorf("%s: %d %v vectors are disturbed by a NaN beside them", name, size, field)
					}
				}
			}
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		rows, x := gaussian(rng, 70, 37, v.field), gaussian(rng, 2, 37, v.field)
		ax := naiveMul(rows, x)
		shifted := naiveMul(naiveAdjoint(rows), ax)
		for k := range x {
			for i := range x[k].Len() {
				shifted[k].Set(i, shifted[k].At(i)+20*x[k].At(i))
			}
		}
		for _, unit := range []float64{1e-60, 1e-12, 1e12, 1e60} {
			a := v.matrix(scaled(rows, unit))
			g, err := Factor(t.Context(), 1, a)
			if err != nil {
				t.Fatal(err)
			}
			for _, size := range []float64{1e-60, 1e-30, 1e30, 1e60} {
				got := NewVectors(2, 70, v.field)
				a.Mul(1, got, scaled(x, size))
				checkClose(t, fmt.Sprint("Mul ", unit, size), got, scaled(ax, unit*size), v.tolerance())
				got = scaled(shifted, size)
				g.Solve(1, got, got, []float64{20 * unit * unit, 20 * unit * unit})
				checkClose(t, fmt.Sprint("Solve ", unit, size), got, scaled(x, size/unit/unit), 10*v.tolerance())
			}
		}
	})
}

func TestRowsRoundTrip(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		// Rows that grow make single precision rescale what it has stored.
		rows := gaussian(rng, 67, 83, v.field)
		for i, row := range rows {
			scaleVector(row, math.Ldexp(1, i-150))
		}
		rows[5].Im = nil
		byRow := newMatrix(v.set, 67, 83, v.field, v.precision)
		parallel.For(3, len(rows), func(_, i int) { byRow.SetRow(i, rows[i]) })

		got := rowsOf(byRow)
		for i := range rows {
			checkClose(t, fmt.Sprint("row ", i), got[i:i+1], rows[i:i+1], v.tolerance()/10)
		}
	})
}

func TestConcurrentUse(t *testing.T) {
	const n = 150
	rng := rand.New(rand.NewPCG(3, 4))
	a := NewMatrix(n, n, vector.Complex, Double)
	for i, row := range gaussian(rng, n, n, vector.Complex) {
		a.SetRow(i, row)
	}
	var group sync.WaitGroup
	for name, apply := range operations(t, a) {
		for count := 1; count < 12; count += 5 {
			x, want, got := gaussian(rng, count, n, a.field), NewVectors(count, n, a.field), NewVectors(count, n, a.field)
			apply(1, want, x)
			group.Go(func() {
				for range 10 {
					if apply(2, got, x); !identical(got, want) {
						t.Errorf("%s differs when run concurrently", name)
					}
				}
			})
		}
	}
	group.Wait()
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	const n = 150
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		x, y := gaussian(rng, 7, n, v.field), NewVectors(7, n, v.field)
		for name, apply := range operations(t, v.matrix(gaussian(rng, n, n, v.field))) {
			if count := testing.AllocsPerRun(20, func() { apply(2, y, x); apply(2, y[:1], x[:1]) }); count > 0 {
				t.Errorf("%s allocates %v times", name, count)
			}
		}
	})
}

func allocated(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// The estimates are upper bounds for any kernel and alignment, which is loose at this size.
func TestMemoryEstimates(t *testing.T) {
	const m, n, count = 2500, 700, 60
	for _, precision := range []Precision{Double, Single} {
		check := func(what string, used, estimate int64) {
			if used > estimate || used < estimate/4 {
				t.Errorf("precision %d: %s allocates %d bytes, but the estimate is %d", precision, what, used, estimate)
			}
		}
		var a *Matrix
		var g *Gram
		check("NewMatrix", allocated(func() { a = NewMatrix(m, n, vector.Complex, precision) }),
			MatrixBytes(m, n, vector.Complex, precision))
		check("Factor", allocated(func() { g, _ = Factor(t.Context(), 2, a) }),
			FactorBytes(n, vector.Complex, precision))
		x, y, shifts := NewVectors(count, n, a.field), NewVectors(count, m, a.field), make([]float64, count)
		check("a batch", allocated(func() { a.Mul(2, y, x); a.MulAdjoint(2, x, y); g.Solve(2, x, x, shifts) }),
			count*WorkBytes(m, n, vector.Complex, precision)+2*hugePage)
	}
	if bytes := MatrixBytes(math.MaxInt, math.MaxInt, vector.Complex, Double); bytes < 1<<50 {
		t.Errorf("the largest matrix is estimated at %d bytes", bytes)
	}
}

func TestMismatchedSizesPanic(t *testing.T) {
	a := NewMatrix(3, 2, vector.Complex, Double)
	for name, misuse := range map[string]func(){
		"empty matrix":     func() { NewMatrix(0, 2, vector.Real, Double) },
		"row out of range": func() { a.SetRow(3, vector.New(2, vector.Complex)) },
		"lost imaginary":   func() { a.Row(vector.New(2, vector.Real), 0) },
		"real vectors":     func() { a.Mul(1, NewVectors(1, 3, vector.Real), NewVectors(1, 2, vector.Real)) },
		"wrong length":     func() { a.MulAdjoint(1, NewVectors(1, 3, a.field), NewVectors(1, 3, a.field)) },
		"unequal batches":  func() { a.Mul(1, NewVectors(2, 3, a.field), NewVectors(1, 2, a.field)) },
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
