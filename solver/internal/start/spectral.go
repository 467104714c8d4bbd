package start

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	maxSpectralSteps = 40
	// A start needs only roughly the right direction, so the search ends when a step turns z by
	// less than this many radians.
	spectralTolerance = 0.1
	// projectionPenalty, times the mean eigenvalue, makes a ridge problem a projection onto the range of A.
	projectionPenalty = 1e-3
	// leastOffset keeps T bounded where M is little more than N.
	leastOffset = 0.2
	// Beyond maxOverlapCondition the three directions are dependent, and the search has ended.
	maxOverlapCondition = 1e10
)

// spectralSearch maximises zᴴTz over the z = Ax of unit length, by locally optimal conjugate
// gradients. Asking for unit z, and not unit x, makes the answer indifferent to the conditioning
// of A. The search borrows the vectors of a fit that has not begun.
type spectralSearch struct {
	owner   *Starts
	weights []float64        // the diagonal of T
	x, z    [3]vector.Vector // the estimate, the gradient and the previous step
	product vector.Vector    // Tz less its part along z
	value   float64
	steps   int
	done    bool
}

// Spectral runs the searches that the fits of a batch want, one for each distinct y and seed, all in step.
// It solves its ridge problems with stepper.
func Spectral(ctx context.Context, a *linear.Matrix, stepper operator.Operator, fits []*Starts) error {
	var searches []*spectralSearch
	for _, f := range fits {
		if f.kind != fromSpectral {
			continue
		}
		k := slices.IndexFunc(searches, func(s *spectralSearch) bool { return s.owner.sameSearch(f) })
		if k < 0 {
			k, searches = len(searches), append(searches, newSpectralSearch(f))
		}
		f.estimate.X = searches[k].x[0]
	}
	var queue linear.Ridges
	zero := vector.New(a.Cols, a.Signal)
	lambda := max(a.MinLambda, projectionPenalty*a.RowPower*float64(a.Rows)/float64(a.Cols))
	for len(searches) > 0 && ctx.Err() == nil {
		for _, s := range searches {
			queue.Add(s.x[1], s.z[1], s.product, zero, lambda)
		}
		queue.Solve(stepper)
		parallel.For(a.Threads, len(searches), func(_, k int) { searches[k].step() })
		searches = slices.DeleteFunc(searches, func(s *spectralSearch) bool { return s.done })
	}
	return ctx.Err()
}

func (s *Starts) sameSearch(other *Starts) bool {
	return s.Seed == other.Seed && (s.z.Cavity.Variances == nil) == (other.z.Cavity.Variances == nil) &&
		s.Y.Measures == other.Y.Measures && slices.Equal(s.Y.Values.Re, other.Y.Values.Re) && slices.Equal(s.Y.Weights, other.Y.Weights)
}

// newSpectralSearch takes T = (ỹ−1)/(ỹ+√(M/N)−1) for the intensities ỹ scaled to mean 1
// (Mondelli and Montanari).
func newSpectralSearch(f *Starts) *spectralSearch {
	l := f.A
	s := &spectralSearch{
		owner: f, weights: f.Y.Intensities(), product: linalg.NewVectors(1, l.Rows, l.Output)[0],
		x: [3]vector.Vector{vector.New(l.Cols, l.Signal), f.x.Linear, f.x.Posterior.Mean},
		z: [3]vector.Vector{f.z.Cavity.Mean, f.z.Posterior.Mean, f.z.Site.Mean},
	}
	if f.z.Cavity.Variances != nil { // each row's own length is at hand, and says nothing about x
		for i, rowPower := range l.RowPowers(false) {
			s.weights[i] /= max(rowPower, leastRowShare*l.RowPower)
		}
	}
	mean := simd.Sum(s.weights)/float64(f.Y.Used) + math.SmallestNonzeroFloat64
	offset := max(math.Sqrt(float64(l.Rows)/float64(l.Cols))-1, leastOffset)
	for i, intensity := range s.weights {
		if f.Y.Weight(i) > 0 {
			s.weights[i] = (intensity/mean - 1) / (intensity/mean + offset)
		}
	}
	random.New(f.Seed, "spectral start", 0).Gaussian(s.product, 1)
	return s
}

// step moves to the best z in the span of the three, once the gradient has been projected onto the range of A.
func (s *spectralSearch) step() {
	s.steps++
	c, ok := s.bestCombination()
	if !ok {
		s.done = true
		return
	}
	for _, v := range [...]*[3]vector.Vector{&s.x, &s.z} {
		arith.Mix(v[2], c[2], c[1], v[1], 0, v[1])
		arith.Mix(v[0], c[0], 1, v[2], 0, v[2])
	}
	s.done = s.done || s.steps >= maxSpectralSteps
	simd.Weigh(s.product.Re, s.weights, s.value, s.z[0].Re)
	if s.product.Im != nil {
		simd.Weigh(s.product.Im, s.weights, s.value, s.z[0].Im)
	}
}

// bestCombination solves the 3×3 eigenproblem, over real coefficients since the phase is free.
func (s *spectralSearch) bestCombination() (c [3]float64, ok bool) {
	gram, weighted := simd.InnerProducts(s.z, s.weights)
	// The first step has only a gradient, and the second's previous step is its estimate.
	active := [][]int{{1}, {0, 1}, {0, 1, 2}}[min(s.steps, 3)-1]
	size := len(active)
	overlap, target := mat.NewSymDense(size, nil), mat.NewDense(size, size, nil)
	for i, a := range active {
		for j, b := range active {
			norms := math.Sqrt(gram[a][a]) * math.Sqrt(gram[b][b])
			overlap.SetSym(i, j, gram[a][b]/norms)
			target.Set(i, j, weighted[a][b]/norms)
		}
	}
	var cholesky mat.Cholesky
	if !arith.Finite(mat.Sum(target)) || !cholesky.Factorize(overlap) || cholesky.Cond() > maxOverlapCondition {
		return c, false
	}
	var whiten mat.TriDense
	if whiten.InverseTri(cholesky.RawU()) != nil {
		return c, false
	}
	var reduced, vectors mat.Dense
	reduced.Product(whiten.T(), target, &whiten)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, reduced.RawMatrix().Data), true) {
		return c, false
	}
	eigen.VectorsTo(&vectors)
	var best mat.VecDense
	best.MulVec(&whiten, vectors.ColView(size-1))
	for i, a := range active {
		c[a] = best.AtVec(i) / math.Sqrt(gram[a][a])
	}
	cosine := math.Abs(c[0]*gram[0][0] + c[1]*gram[0][1] + c[2]*gram[0][2])
	s.value, s.done = eigen.Values(nil)[size-1], s.steps > len(s.x) && cosine > math.Cos(spectralTolerance)
	return c, true
}
