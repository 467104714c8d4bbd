package method

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// andersonSteps is how many sweeps go into one extrapolation.
const andersonSteps = 5

// anderson keeps the active entries and the residual after each of the last sweeps.
type anderson struct {
	x, residual [andersonSteps + 1]vector.Vector
	count       int
}

func (h *anderson) reset() { h.count = 0 }

// extrapolate notes a sweep. Once it has enough, it moves the fit to their affine combination whose
// step would be least, if that lowers the objective.
func (h *anderson) extrapolate(f *coordinateFit, weight float64) {
	if h.residual[h.count].Re == nil {
		h.x[h.count], h.residual[h.count] = f.x.Clone(), f.residual.Clone()
	}
	x := func(k int) vector.Vector { return h.x[k].Slice(0, len(f.active)) }
	for position, j := range f.active {
		h.x[h.count].Set(position, f.x.At(j))
	}
	simd.Copy(h.residual[h.count], f.residual)
	h.count++
	if h.count <= andersonSteps {
		return
	}
	h.reset()
	last, lastResidual := x(andersonSteps), h.residual[andersonSteps]
	// From here on, slot k holds how far it lies from the last.
	for k := range andersonSteps {
		mix(x(k), 1, -1, last)
		mix(h.residual[k], 1, -1, lastResidual)
	}
	shares, ok := leastStep(x)
	if !ok {
		return
	}
	for k := 1; k < andersonSteps; k++ {
		mix(last, 1, shares[k-1], x(k))
		mix(lastResidual, 1, shares[k-1], h.residual[k])
	}
	gain := (dot(f.residual, f.residual) - dot(lastResidual, lastResidual)) / 2
	for position, j := range f.active {
		gain += weight * (math.Sqrt(square(f.x.At(j))) - math.Sqrt(square(last.At(position))))
	}
	if gain > 0 {
		for position, j := range f.active {
			f.x.Set(j, last.At(position))
		}
		simd.Copy(f.residual, lastResidual)
	}
}

// leastStep returns the weights, adding up to 1, that make the sum of the steps between the offsets
// shortest. The last offset is zero.
func leastStep(offset func(k int) vector.Vector) (shares []float64, ok bool) {
	var inner [andersonSteps + 1][andersonSteps + 1]float64
	for i := range andersonSteps {
		for j := range i + 1 {
			inner[i][j] = dot(offset(i), offset(j))
			inner[j][i] = inner[i][j]
		}
	}
	gram, ones := mat.NewSymDense(andersonSteps, nil), mat.NewVecDense(andersonSteps, nil)
	for i := range andersonSteps {
		ones.SetVec(i, 1)
		for j := range i + 1 {
			gram.SetSym(i, j, inner[i+1][j+1]-inner[i+1][j]-inner[i][j+1]+inner[i][j])
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(gram) || cholesky.SolveVecTo(ones, ones) != nil {
		return nil, false
	}
	ones.ScaleVec(1/mat.Sum(ones), ones)
	return ones.RawVector().Data, true
}
