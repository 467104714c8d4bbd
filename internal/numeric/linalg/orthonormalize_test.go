package linalg

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// checkQR checks what defines Q: QᴴQ = I, and A = QR with R upper triangular and its diagonal positive.
func checkQR(t *testing.T, v variant, what string, rows []vector.Vector) {
	t.Helper()
	a, again := v.matrix(rows), v.matrix(rows)
	if err := errors.Join(Orthonormalize(t.Context(), 3, a), Orthonormalize(t.Context(), 1, again)); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	if !identical(rowsOf(a), rowsOf(again)) {
		t.Errorf("%s: Q depends on the count of threads", what)
	}
	q := tallForm(rowsOf(a))
	n := q[0].Len()
	identity := NewVectors(n, n, v.field)
	for j := range n {
		identity[j].Re[j] = 1
	}
	checkClose(t, what+": QᴴQ", naiveMul(naiveAdjoint(q), naiveMul(q, identity)), identity, v.tolerance())

	columns := naiveMul(tallForm(rows), identity)
	r := naiveMul(naiveAdjoint(q), columns)
	for j := range r {
		diagonal := max(r[j].Re[j], 0)
		simd.Clear(r[j].Slice(j, n))
		r[j].Re[j] = diagonal
	}
	checkClose(t, what+": QR", naiveMul(q, r), columns, 3*v.tolerance())
}

func TestOrthonormalizeGivesTheQRFactor(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for _, shape := range [][2]int{{1, 1}, {7, 1}, {1, 7}, {64, 64}, {131, 131}, {600, 70}, {67, 150}} {
			checkQR(t, v, fmt.Sprint(shape), gaussian(rng, shape[0], shape[1], v.field))
		}
		checkQR(t, v, "large units", scaled(gaussian(rng, 80, 70, v.field), 1e40))
	})
}

func TestOrthonormalizeNearlyDependentColumns(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		rows := gaussian(rng, 100, 100, v.field)
		gap := complex(100*v.tolerance(), 0)
		for _, row := range rows {
			row.Set(9, row.At(8)+gap*row.At(9))
			row.Set(90, row.At(3)+gap*row.At(90))
		}
		checkQR(t, v, "nearly dependent", rows)

		if err := Orthonormalize(t.Context(), 1, v.matrix(NewVectors(5, 3, v.field))); !errors.Is(err, errDependent) {
			t.Errorf("a zero matrix gives error %v", err)
		}
	})
}
