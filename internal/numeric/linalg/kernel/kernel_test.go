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
	checkComplex(t, tile, rng)
	for rows := width; rows <= Depth; rows += width {
		src := integers[T](rng, rows*width)
		agree(t, "Transpose", tile, twin, func(k Tile[T], out [][]T) {
			k.Transpose(out[0], rows+5, src, rows, src, 64)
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

// checkComplex uses fractions, since the two ways to a complex product must also round alike.
func checkComplex[T Float](t *testing.T, tile Tile[T], rng *rand.Rand) {
	if tile.Fused == 0 {
		return
	}
	size, stride := Depth*tile.Width, tile.Width+3
	a := integers[T](rng, 3*size)
	for i := range a {
		a[i] /= 7
	}
	add(a[2*size:3*size], a, a[size:])
	threeCalls := func(c []T, stride, cPlane int, a, b []T, bPlane, depth, count int, _ []T, _ int) {
		for p := range 3 {
			tile.Multiply(c[p*cPlane:], stride, a[p*size:], b[p*bPlane:], depth, count, a, 0)
		}
	}
	for _, depth := range []int{0, 1, 3, 4, 7, 63, Depth} {
		for count := range 8 {
			for _, pace := range []int{0, 1000} {
				b := integers[T](rng, 3*count*Depth)
				add(b[2*count*Depth:3*count*Depth], b, b[count*Depth:])
				agree(t, "MultiplyComplex", tile, Tile[T]{MultiplyComplex: threeCalls}, func(k Tile[T], out [][]T) {
					k.MultiplyComplex(out[0], stride, count*stride+1, a, b, count*Depth, depth, count, a, pace)
				}, integers[T](rng, 3*count*stride))
			}
		}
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
