package solver_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var unitGaussian = prior.Gaussian(model.Known(0), model.Known(1))

func gaussianVector(n int, field vector.Field, variance float64, purpose string) vector.Vector {
	v := vector.New(n, field)
	random.New(1, purpose, n).Gaussian(v, variance)
	return v
}

func scaled(v vector.Vector, factor float64) vector.Vector {
	v = v.Clone()
	for i := range v.Len() {
		v.Set(i, v.At(i)*complex(factor, 0))
	}
	return v
}

func dense(t testing.TB, m, n int, entries vector.Vector, options ...operator.Option) operator.Operator {
	t.Helper()
	a, err := operator.FromEntries(t.Context(), m, n, entries, options...)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func gaussianMatrix(t testing.TB, m, n int, field vector.Field, options ...operator.Option) operator.Operator {
	t.Helper()
	return dense(t, m, n, gaussianVector(m*n, field, 1/float64(n), "matrix"), options...)
}

func multiply(a operator.Operator, x vector.Vector) vector.Vector {
	z := vector.New(a.Info().Rows, a.Info().Output)
	a.Apply([]vector.Vector{z}, []vector.Vector{x})
	return z
}

func measure(z vector.Vector, c model.Channel) vector.Vector {
	return c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), z, rand.New(rand.NewPCG(3, 4)))
}

func settings(change func(*solver.Settings)) *solver.Settings {
	s := solver.DefaultSettings()
	change(s)
	return s
}

func solve(t testing.TB, a operator.Operator, p solver.Problem) *solver.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), a, p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func nmseDB(x, estimate vector.Vector) float64 { return instance.Ambiguity{}.NMSEdB(x, estimate, 1) }

func phaselessDB(x, estimate vector.Vector) float64 {
	return instance.Ambiguity{Phase: true}.NMSEdB(x, estimate, 1)
}

func within(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.9g, want %.9g ± %.2g", name, got, want, tolerance)
	}
}

// angleDB is the NMSE at the best phase and scale.
func angleDB(x, estimate vector.Vector) float64 {
	return arith.Decibels(1 - math.Pow(cmplx.Abs(linalg.Inner(x, estimate))/(x.Norm()*estimate.Norm()+math.SmallestNonzeroFloat64), 2))
}
