package linalg

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// tallForm returns the rows of A or Aᴴ, whichever is tall.
func tallForm(rows []vector.Vector) []vector.Vector {
	if len(rows) >= rows[0].Len() {
		return rows
	}
	return naiveAdjoint(rows)
}

// squaredSingularValues uses gonum on the real form of a tall matrix, which has each value twice.
func squaredSingularValues(t *testing.T, rows []vector.Vector) []float64 {
	m, n := len(rows), rows[0].Len()
	embedded := mat.NewDense(2*m, 2*n, nil)
	for i, row := range rows {
		for j, value := range row.Complex128() {
			embedded.Set(i, j, real(value))
			embedded.Set(m+i, n+j, real(value))
			embedded.Set(i, n+j, -imag(value))
			embedded.Set(m+i, j, imag(value))
		}
	}
	var svd mat.SVD
	if !svd.Factorize(embedded, mat.SVDNone) {
		t.Fatal("the reference did not converge")
	}
	values, squares := svd.Values(nil), make([]float64, n)
	for i := range squares {
		squares[n-1-i] = values[2*i] * values[2*i]
	}
	return squares
}

func mustFactor(t *testing.T, threads int, a *Matrix) *Gram {
	t.Helper()
	g, err := Factor(t.Context(), threads, a)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// checkSolve builds right-hand sides from known solutions.
func checkSolve(t *testing.T, v variant, rng *rand.Rand, g *Gram, tall []vector.Vector) {
	t.Helper()
	n := tall[0].Len()
	largest := g.Eigenvalues()[n-1]
	shifts := []float64{largest / 10, largest, 100 * largest}
	for _, field := range v.vectorFields() {
		x := gaussian(rng, len(shifts), n, field)
		b := naiveMul(naiveAdjoint(tall), naiveMul(tall, x))
		for k, shift := range shifts {
			for i := range n {
				b[k].Set(i, b[k].At(i)+complex(shift, 0)*x[k].At(i))
			}
		}
		g.Solve(2, b, b, shifts)
		checkClose(t, fmt.Sprintf("Solve of order %d, %v", n, field), b, x, 3*v.tolerance())
	}
}

func TestFactorMatchesGonum(t *testing.T) {
	shapes := [][2]int{{1, 1}, {5, 1}, {1, 5}, {2, 2}, {9, 3}, {33, 33}, {100, 64}, {65, 131}, {140, 97}}
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for _, shape := range shapes {
			rows := gaussian(rng, shape[0], shape[1], v.field)
			g := mustFactor(t, 2, v.matrix(rows))
			got, want := vector.FromReal(g.Eigenvalues()), vector.FromReal(squaredSingularValues(t, tallForm(rows)))
			checkClose(t, fmt.Sprint("eigenvalues ", shape), []vector.Vector{got}, []vector.Vector{want}, v.tolerance())
			checkSolve(t, v, rng, g, tallForm(rows))
		}
	})
}

func TestLargeFactorIsRightOnAnyThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		rows := gaussian(rng, 451+20*int(v.precision), 461, v.field) // wide in double, tall in single
		a := v.matrix(rows)
		one, three := mustFactor(t, 1, a), mustFactor(t, 3, a)
		if !slices.Equal(one.diagonal, three.diagonal) || !identical(rowsOf(one.qAdjoint.(*Matrix)), rowsOf(three.qAdjoint.(*Matrix))) {
			t.Error("the factors depend on the count of threads")
		}
		checkSolve(t, v, rng, three, tallForm(rows))
	})
}

func TestSingularMatrices(t *testing.T) {
	const m, n = 90, 70
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		ones, diagonal := NewVectors(m, n, v.field), NewVectors(m, n, v.field)
		for i := range m {
			for j := range n {
				ones[i].Re[j] = 1
			}
			diagonal[i].Re[i%3] = 1
		}
		lowRank := naiveMul(gaussian(rng, n, 5, v.field), gaussian(rng, m, 5, v.field))
		for rank, rows := range map[int][]vector.Vector{0: NewVectors(m, n, v.field), 1: ones, 3: diagonal, 5: lowRank} {
			g := mustFactor(t, 2, v.matrix(rows))
			values := g.Eigenvalues()
			if !slices.IsSorted(values) || values[0] < 0 || values[n-rank-1] > v.tolerance()*values[n-1] {
				t.Errorf("rank %d: eigenvalues %v", rank, values)
			}
			if rank > 0 {
				checkSolve(t, v, rng, g, rows)
			}
			for _, shift := range []float64{1e-100, 1e-16, 1e-13, 1e-7, 1e-4, 1, 1e100, math.Inf(1)} {
				b, x := gaussian(rng, 1, n, v.field), NewVectors(1, n, v.field)
				g.Solve(1, x, b, []float64{shift})
				if norm := x[0].Norm(); !(norm <= 2.01*b[0].Norm()/shift) {
					t.Errorf("rank %d, shift %g: the solution has norm %g", rank, shift, norm)
				}
			}
		}
	})
}

func TestFactorRefusesEntriesThatAreNotFinite(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for _, bad := range []float64{math.NaN(), math.Inf(-1), 1e200} {
			rows := gaussian(rng, 20, 18, v.field)
			rows[7].Re[3] = bad
			if _, err := Factor(t.Context(), 1, v.matrix(rows)); !errors.Is(err, errNotFinite) {
				t.Errorf("an entry of %g gives error %v", bad, err)
			}
		}
	})
}

// countdown is a context that is cancelled once it has been checked a number of times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtEveryCheck(t *testing.T) {
	rows := gaussian(rand.New(rand.NewPCG(5, 6)), 80, 70, vector.Real)
	for name, run := range map[string]func(context.Context, *Matrix) error{
		"Factor":         func(ctx context.Context, a *Matrix) error { _, err := Factor(ctx, 2, a); return err },
		"Orthonormalize": func(ctx context.Context, a *Matrix) error { return Orthonormalize(ctx, 2, a) },
	} {
		for checks := int64(0); ; checks++ {
			a := NewMatrix(80, 70, vector.Real, Double)
			for i, row := range rows {
				a.SetRow(i, row)
			}
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			err := run(ctx, a)
			if ctx.left.Load() >= 0 {
				if err != nil || checks < 2 {
					t.Errorf("%s ends after %d checks with error %v", name, checks, err)
				}
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s cancelled at check %d returns %v", name, checks, err)
			}
		}
	}
}
