package linalg

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/emgvamp/emgvamp/internal/numeric/krylov"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// polynomialGram solves with a well-conditioned G by Chebyshev iteration, and so needs no O(N³) reduction.
type polynomialGram struct {
	// G = unit·(I + deviation), where unit is the mean eigenvalue. That leaves entries of like size.
	unit      float64
	deviation *FixedMatrix
	// The eigenvalues of deviation lie within radius of centre.
	centre, radius float64
	eigenvalues    []float64
	work           parallel.Pool[[]vector.Vector]
}

const (
	// The probes have about this many entries in all, which gives means over the spectrum to about 1e-3.
	probedEntries = 1 << 14
	// So many Lanczos steps come within endMargin of the ends of the spectrum, as a share of its half width.
	probeSteps, endMargin = 16, 0.03
)

// newPolynomialGram takes G over 2^exponent.
func newPolynomialGram(ctx context.Context, threads int, kernels *kernel.Fixed, gram *lowerSums, exponent int) (*polynomialGram, error) {
	n := gram.order
	var mean float64
	for j := range n {
		mean += gram.diagonal(j) / float64(n)
	}
	g := &polynomialGram{unit: math.Ldexp(mean, exponent)}
	if !(g.unit > 0 && g.unit <= math.MaxFloat64) {
		return nil, errNotFinite
	}
	squares := make([]float64, n)
	var err error
	g.deviation, err = newFixedMatrix(ctx, kernels, threads, n, n, 1, func(row vector.Vector, i int) {
		gram.row(row, i)
		row.Re[i], row.Im[i] = row.Re[i]-mean, 0
		scaleVector(row, 1/mean)
		squares[i] = squaredNorm(row)
	})
	if err == nil {
		err = g.findSpectrum(ctx, threads, math.Sqrt(stat.Mean(squares, nil)))
	}
	return g, err
}

// findSpectrum runs Lanczos on several probes as one long vector, and then corrects the mean and the
// standard deviation of the eigenvalues, which the entries give exactly.
func (g *polynomialGram) findSpectrum(ctx context.Context, threads int, spread float64) error {
	n := g.deviation.cols
	probes := roundUp(ceilDiv(probedEntries, n), kernel.FixedGroup)
	split := func(long vector.Vector) (parts []vector.Vector) {
		for k := range probes {
			parts = append(parts, long.Slice(k*n, (k+1)*n))
		}
		return parts
	}
	values, err := krylov.NarrowSpectrum(ctx, func(dst, src vector.Vector) {
		g.deviation.Mul(threads, split(dst), split(src))
		AddScaled(dst, 1, src)
	}, vector.New(probes*n, vector.Complex), probeSteps, n)
	if err != nil {
		return err
	}
	g.centre, g.radius = (values[n-1]+values[0])/2-1, (values[n-1]-values[0])/2*(1+endMargin)
	mean, probedSpread := stat.PopMeanStdDev(values, nil)
	floats.AddConst(-mean, values)
	floats.Scale(g.unit*spread/(probedSpread+math.SmallestNonzeroFloat64), values)
	floats.AddConst(g.unit, values)
	g.eigenvalues = values
	return nil
}

// degree returns how many products bring a solve within that relative error, at any shift. It is infinite or NaN if G may be singular.
func (g *polynomialGram) degree(accuracy float64) float64 {
	return math.Ceil(math.Acosh(1/accuracy)/math.Acosh((1+g.centre)/g.radius)) - 1
}

func (g *polynomialGram) Eigenvalues() []float64 { return g.eigenvalues }

func (g *polynomialGram) Solve(threads int, dst, src []vector.Vector, shifts []float64) {
	g.solve(threads, dst, src, shifts, FixedError)
}

func (g *polynomialGram) SolveRoughly(threads int, dst, src []vector.Vector, shifts []float64) {
	g.solve(threads, dst, src, shifts, RoughError)
}

// solve is Algorithm 12.1 of Saad's "Iterative Methods for Sparse Linear Systems", for (G + shift)/unit.
func (g *polynomialGram) solve(threads int, dst, src []vector.Vector, shifts []float64, accuracy float64) {
	count, work := len(src), g.work.Get()
	defer g.work.Put(work)
	if len(*work) < 3*count {
		*work = NewVectors(3*count, g.deviation.cols, vector.Complex)
	}
	residuals, steps, products := (*work)[:count], (*work)[count:2*count], (*work)[2*count:3*count]
	diagonals, ratios := make([]float64, count), make([]float64, count)
	parallel.For(threads, count, func(_, k int) {
		diagonals[k] = 1 + shifts[k]/g.unit
		ratios[k] = g.radius / (diagonals[k] + g.centre)
		simd.Copy(residuals[k], src[k])
		scaleVector(residuals[k], 1/g.unit)
		simd.Copy(steps[k], residuals[k])
		scaleVector(steps[k], 1/(diagonals[k]+g.centre))
		simd.Copy(dst[k], steps[k])
	})
	for range int(g.degree(accuracy)) {
		g.deviation.Mul(threads, products, steps)
		parallel.For(threads, count, func(_, k int) {
			ratio := 1 / (2*(diagonals[k]+g.centre)/g.radius - ratios[k])
			simd.MixVectors(residuals[k], 1, -diagonals[k], steps[k], -1, products[k])
			simd.MixVectors(steps[k], ratio*ratios[k], 2*ratio/g.radius, residuals[k], 0, residuals[k])
			AddScaled(dst[k], 1, steps[k])
			ratios[k] = ratio
		})
	}
}
