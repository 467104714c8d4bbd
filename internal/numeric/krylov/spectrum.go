package krylov

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	// lanczosSteps resolve eigenvalues down to about 1/lanczosSteps² of the largest.
	lanczosSteps = 120
	// The probes have this many entries in all, which gives a trace to about 0.5%, within these counts.
	probedEntries, fewestProbes, mostProbes = 1e5, 2, 64
	// A step this much shorter than the largest eigenvalue has left nothing to explore.
	exhausted = 1e-12
)

// node is an eigenvalue that stands for a share of all.
type node struct{ value, weight float64 }

// Spectrum returns count numbers, ascending, that are spread as the eigenvalues of G are. G takes vectors like that one.
//
// It is stochastic Lanczos quadrature (Ubaru, Chen and Saad, 2017), from fixed random vectors. If there
// are hardly more unit vectors than that, it takes those, and sums over the eigenvalues are then exact.
func Spectrum(ctx context.Context, gram Product, like vector.Vector, count int) ([]float64, error) {
	size := like.Len() * int(like.Field())
	probes := max(fewestProbes, min(probedEntries/size, mostProbes))
	exact := size <= lanczosSteps
	if exact {
		probes = size
	}
	var nodes []node
	for k := range probes {
		start := vector.New(like.Len(), like.Field())
		switch {
		case !exact:
			randomSigns(start, k)
		case k < start.Len():
			start.Re[k] = 1
		default:
			start.Im[k-start.Len()] = 1
		}
		rule, err := gaussRule(ctx, gram, start, lanczosSteps)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, rule...)
	}
	return evenShares(nodes, float64(probes), count), nil
}

// NarrowSpectrum is Spectrum from one probe and that many steps, which is enough for a long vector and a well-conditioned G.
// The first and the last of the numbers lie a little inside the ends of the spectrum.
func NarrowSpectrum(ctx context.Context, gram Product, like vector.Vector, steps, count int) ([]float64, error) {
	start := vector.New(like.Len(), like.Field())
	randomSigns(start, 0)
	rule, err := gaussRule(ctx, gram, start, steps)
	return evenShares(rule, 1, count), err
}

// randomSigns makes v the probe of that number, with unit length.
func randomSigns(v vector.Vector, probe int) {
	random.New(0, "spectrum", probe).Signs(v, 1/math.Sqrt(float64(v.Len()*int(v.Field()))))
}

// gaussRule returns the quadrature rule for the eigenvalues as a unit vector sees them. It overwrites the vector.
func gaussRule(ctx context.Context, gram Product, v vector.Vector, steps int) ([]node, error) {
	previous, next := vector.New(v.Len(), v.Field()), vector.New(v.Len(), v.Field())
	var diagonal, beside []float64
	for length := 0.0; len(diagonal) < steps; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		gram(next, v)
		along := simd.RealInner(next, v)
		simd.MixVectors(next, 1, -along, v, -length, previous)
		length = math.Sqrt(simd.RealInner(next, next))
		if diagonal, beside = append(diagonal, along), append(beside, length); !(length > exhausted*slices.Max(diagonal)) {
			break
		}
		simd.MixVectors(next, 1/length, 0, v, 0, v)
		previous, v, next = v, next, previous
	}
	n := len(diagonal)
	vectors := make([]float64, n*n)
	if !(slices.Max(beside) < math.Inf(1)) || !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, diagonal, beside, vectors, n, make([]float64, 2*n)) {
		return nil, errors.New("the products with the matrix are not finite, so its singular values cannot be found")
	}
	rule := make([]node, n)
	for k := range rule {
		rule[k] = node{max(diagonal[k], 0), vectors[k] * vectors[k]}
	}
	return rule, nil
}

// evenShares cuts the nodes, whose weights add up to total, into count runs of equal weight, and returns the mean of each.
func evenShares(nodes []node, total float64, count int) []float64 {
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.value, b.value) })
	means := make([]float64, count)
	var from float64
	for _, n := range nodes {
		to := from + n.weight/total*float64(count)
		for k := int(from); k < count && float64(k) < to; k++ {
			means[k] += n.value * (min(to, float64(k+1)) - max(from, float64(k)))
		}
		from = to
	}
	return means
}
