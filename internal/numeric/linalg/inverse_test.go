package linalg

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// realSystem is H as the real matrix that acts on [Re x; Im x], solved by gonum.
type realSystem struct {
	h     *mat.SymDense
	field vector.Field
}

func (s realSystem) split(f vector.Vector) *mat.VecDense {
	return mat.NewVecDense(s.h.SymmetricDim(), append(append([]float64{}, f.Re...), f.Im...))
}

// add adds weight·ffᴴ.
func (s realSystem) add(weight float64, f vector.Vector) {
	s.h.SymRankOne(s.h, weight, s.split(f))
	if s.field == vector.Complex {
		rotated := vector.New(f.Len(), s.field)
		AddScaled(rotated, 1i, f)
		s.h.SymRankOne(s.h, weight, s.split(rotated))
	}
}

func (s realSystem) solve(t *testing.T, f vector.Vector) (solved vector.Vector, logDet float64) {
	var cholesky mat.Cholesky
	var x mat.VecDense
	if !cholesky.Factorize(s.h) || cholesky.SolveVecTo(&x, s.split(f)) != nil {
		t.Fatal("the reference is singular")
	}
	solved = vector.New(f.Len(), s.field)
	copy(solved.Re, x.RawVector().Data)
	copy(solved.Im, x.RawVector().Data[f.Len():])
	return solved, cholesky.LogDet() / float64(s.field)
}

func TestInverseAgreesWithADirectSolution(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {5, 9}, {40, 70}, {100, 67}, {2100, 7}} {
		for _, field := range []vector.Field{vector.Real, vector.Complex} {
			t.Run(fmt.Sprint(size, field), func(t *testing.T) {
				count, order, rng := size[0], size[1], rand.New(rand.NewPCG(1, 2))
				near := func(what string, got, want complex128) {
					t.Helper()
					if !(cmplx.Abs(got-want) <= 1e-8*(cmplx.Abs(want)+1e-3)) {
						t.Fatalf("%s is %v, want %v", what, got, want)
					}
				}
				lines, axes := gaussian(rng, count, order, field), NewVectors(order, order, field)
				for j, axis := range axes {
					axis.Re[j] = 1
				}
				v := NewInverse(lines)
				for along, directions := range map[Direction][]vector.Vector{AlongAxes: axes, AlongLines: lines} {
					reference := realSystem{mat.NewSymDense(order*int(field), nil), field}
					weigh := func(vectors []vector.Vector) (weights []float64) {
						for _, f := range vectors {
							weights = append(weights, math.Exp(2*rng.NormFloat64()))
							reference.add(weights[len(weights)-1], f)
						}
						return weights
					}
					v.Factor(t.Context(), 3, weigh(axes), weigh(lines))

					x, forms := lines[0].Clone(), make([]float64, count)
					v.Solve(2, x)
					v.Forms(2, forms, lines)
					want, logDet := reference.solve(t, lines[0])
					checkClose(t, "the solution", []vector.Vector{x}, []vector.Vector{want}, 1e-8)
					near("ln det", complex(v.LogDet(), 0), complex(logDet, 0))
					want, _ = reference.solve(t, lines[count-1])
					near("a form", complex(forms[count-1], 0), Inner(lines[count-1], want))
					want, _ = reference.solve(t, axes[order/2])
					near("the diagonal", complex(v.Diagonal(order/2), 0), want.At(order/2))

					solution := vector.New(order, field)
					v.Update(t.Context(), 2, along, rng.Perm(len(directions))[:min(len(directions), 70)], func(j int, q float64, moved complex128) (float64, complex128) {
						u, _ := reference.solve(t, directions[j])
						near("q", complex(q, 0), Inner(directions[j], u))
						near("the movement", moved, Inner(directions[j], solution))
						weight, step := rng.Float64()/q, gaussian(rng, 1, 1, field)[0].At(0)
						reference.add(weight, directions[j])
						AddScaled(solution, step, u)
						return weight / (1 + weight*q), step
					})
				}
			})
		}
	}
}
