package start_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/testutil/family"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/start"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// gonum finds the leading eigenvector of AᵀTA relative to AᵀA, as that of QᵀTQ for A = QR.
func TestTheSpectralStartIsTheLeadingEigenvector(t *testing.T) {
	const m, n = 300, 20
	in := family.Family("columns 300x20 real gaussian magnitude 30dB").Draw(1)
	a, y := linear.NewMatrix(in.A), likelihood.New(in.Channel, vector.Real, likelihood.Data{Y: in.Y})
	side := func(p *learn.Parameters, n int) *message.Side {
		s := message.NewSide(p, vector.New(n, vector.Real), vector.New(n, vector.Real), vector.New(n, vector.Real))
		s.Linear, s.First = vector.New(n, vector.Real), p.Theta
		return s
	}
	x := side(learn.New(in.Prior, false), n)
	s := start.New(start.Config{A: a, Y: y, Prior: message.Prior{Prior: in.Prior, Gaussian: true}, First: "auto"}, x, side(learn.New(in.Channel, false), m))
	if err := start.Spectral(t.Context(), a, in.A, []*start.Starts{s}); err != nil {
		t.Fatal(err)
	}

	stored, weights := mat.NewDense(m, n, nil), make([]float64, m)
	for i, magnitude := range in.Y.Re {
		in.A.(operator.RowReader).Row(vector.FromReal(stored.RawRowView(i)), i)
		intensity := m * magnitude * magnitude / arith.Dot(in.Y, in.Y)
		weights[i] = (intensity - 1) / (intensity + math.Sqrt(m/n) - 1)
	}
	var qr mat.QR
	var q, reduced, vectors mat.Dense
	var eigen mat.EigenSym
	var want mat.VecDense
	qr.Factorize(stored)
	qr.QTo(&q)
	basis := q.Slice(0, m, 0, n)
	reduced.Product(basis.T(), mat.NewDiagDense(m, weights), basis)
	eigen.Factorize(mat.NewSymDense(n, reduced.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	want.MulVec(basis, vectors.ColView(n-1))
	s.Place()
	got := a.Times(x.Linear)
	if cosine := math.Abs(floats.Dot(got.Re, want.RawVector().Data)) / got.Norm(); !(cosine > 0.98) {
		t.Errorf("A times the start has the cosine %v with the eigenvector", cosine)
	}
}
