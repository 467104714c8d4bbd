package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// Operands are small integers, so sums are exact in any order and twins must agree exactly.
// Whole buffers are compared, margins included, which catches stray writes.
const margin = 70

func integers[T Float](rng *rand.Rand, n int) []T {
	values := make([]T, n+margin+1)
	for i := range values {
		values[i] = T(rng.IntN(201) - 100)
	}
	return values[1:] // off any alignment
}

func forEachSet(t *testing.T, test func(t *testing.T, set, twin *Set, rng *rand.Rand)) {
	for _, set := range Available() {
		t.Run(set.Name, func(t *testing.T) {
			test(t, set, portable(set.Double.Width, set.Single.Width), rand.New(rand.NewPCG(1, 2)))
		})
	}
}

// agree runs a kernel and its twin on copies of the buffers that they write.
func agree[K any, T Float](t *testing.T, name string, kernel, twin K, run func(K, [][]T), buffers ...[]T) {
	t.Helper()
	var copies [][]T
	for _, buffer := range buffers {
		copies = append(copies, slices.Clone(buffer))
	}
	run(kernel, buffers)
	run(twin, copies)
	if !slices.EqualFunc(buffers, copies, slices.Equal) {
		t.Fatalf("%s on %T differs from its twin:\n%v\n%v", name, T(0), buffers, copies)
	}
}

func checkTile[T Float](t *testing.T, tile, twin Tile[T], rng *rand.Rand) {
	width := tile.Width
	stride := width + 3
	for _, depth := range []int{0, 1, 2, 3, 4, 5, 7, 31, 63, Depth} {
		for count := range 2*tile.Group + 3 {
			for _, pace := range []int{0, 1000} {
				a, b := integers[T](rng, depth*width), integers[T](rng, count*Depth)
				agree(t, "Multiply", tile, twin, func(k Tile[T], out [][]T) {
					k.Multiply(out[0], stride, a, b, depth, count, a, pace)
				}, integers[T](rng, count*stride))
			}
		}
	}
	for rows := width; rows <= Depth; rows += width {
		src := integers[T](rng, rows*width)
		agree(t, "Transpose", tile, twin, func(k Tile[T], out [][]T) {
			k.Transpose(out[0], rows+5, src, rows)
		}, integers[T](rng, width*(rows+5)))
	}
	for n := 0; n <= 5*Step; n += Step {
		for name, run := range map[string]func(Tile[T], [][]T){
			"Add":       func(k Tile[T], v [][]T) { k.Add(v[0][:n], v[1], v[2]) },
			"Combine":   func(k Tile[T], v [][]T) { k.Combine(v[0][:n], v[1], v[2]) },
			"Conjugate": func(k Tile[T], v [][]T) { k.Conjugate(v[0][:n], v[1], v[2]) },
		} {
			agree(t, name, tile, twin, run, integers[T](rng, n), integers[T](rng, n), integers[T](rng, n))
		}
		wide, narrow := integers[float64](rng, n), integers[T](rng, n)
		agree(t, "Narrow", tile, twin, func(k Tile[T], v [][]T) { k.Narrow(v[0][:n], wide, 0.1) }, narrow)
		agree(t, "Widen", tile, twin, func(k Tile[T], v [][]float64) { k.Widen(v[0][:n], narrow, 0.1) }, wide)
		agree(t, "WidenAdd", tile, twin, func(k Tile[T], v [][]float64) { k.WidenAdd(v[0][:n], narrow, -4) }, wide)
	}
}

func TestTilesMatchTheirTwins(t *testing.T) {
	forEachSet(t, func(t *testing.T, set, twin *Set, rng *rand.Rand) {
		checkTile(t, set.Double, twin.Double, rng)
		checkTile(t, set.Single, twin.Single, rng)
	})
}

func TestSweepsMatchTheirTwins(t *testing.T) {
	forEachSet(t, func(t *testing.T, set, twin *Set, rng *rand.Rand) {
		weights := [4][2]float64{{1, -2}, {3, 5}, {-7, 11}, {13, 17}}
		for n := SweepStep; n <= 5*SweepStep; n += SweepStep {
			a, x0, x1 := integers[float64](rng, 4*(n+1)), integers[float64](rng, n), integers[float64](rng, n)
			run := func(sweep Sweep, out [][]float64) {
				var dots [4][2]float64
				sweep(a, n+1, x0[:n], x1[:n], out[0], out[1], &weights, &dots)
				for k := range dots {
					copy(out[2][2*k:], dots[k][:])
				}
			}
			for name, pair := range map[string][2]Sweep{
				"Dots": {set.Dots, twin.Dots}, "Axpys": {set.Axpys, twin.Axpys}, "Both": {set.Both, twin.Both},
			} {
				agree(t, name, pair[0], pair[1], run, integers[float64](rng, n), integers[float64](rng, n), make([]float64, 8))
			}
		}
	})
}

func TestMaxAbsFindsEveryPosition(t *testing.T) {
	forEachSet(t, func(t *testing.T, set, _ *Set, rng *rand.Rand) {
		const n = 3 * Step
		for i := range n {
			x := integers[float64](rng, n)
			x[i], x[(i+Step)%n], x[n] = -500, math.NaN(), 1000
			if got := set.MaxAbs(x[:n]); got != 500 {
				t.Errorf("got %v with −500 at %d", got, i)
			}
		}
	})
}

func TestChoose(t *testing.T) {
	sets := []*Set{{Name: "avx2"}, {Name: "go"}}
	for _, test := range []struct{ value, set, problem string }{
		{"", "avx2", ""},
		{"go", "go", ""},
		{"AVX2", "avx2", ""},
		{"avx512", "avx2", `GVAMP_KERNEL="avx512" is not supported by this CPU or build: unset it, or use one of avx2, go`},
		{"sse", "avx2", `"sse" is not a known kernel`},
	} {
		set, err := choose(test.value, sets)
		if set.Name != test.set || (err == nil) != (test.problem == "") || (err != nil && !strings.Contains(err.Error(), test.problem)) {
			t.Errorf("%q chooses %s with error %v", test.value, set.Name, err)
		}
	}
}
