package linear

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func side(n int, p *learn.Parameters, variance float64) *message.Side {
	s := message.NewSide(p, vector.New(n, vector.Real), vector.New(n, vector.Real), vector.New(n, vector.Real))
	s.Linear, s.Site.Variance = vector.New(n, vector.Real), variance
	random.New(1, "site", n).Gaussian(s.Site.Mean, 1)
	return s
}

// Each step is compared with the covariance that gonum finds by inverting its precision.
func TestCavitiesTimesSitesAreTheMarginals(t *testing.T) {
	gaussian, awgn := prior.Gaussian(model.Known(0), model.Known(1)), channel.AWGN(model.Known(1))
	for _, size := range [][2]int{{9, 5}, {5, 9}} {
		for _, kind := range []string{"shared", "refined", "entrywise"} {
			m, n := size[0], size[1]
			entries := vector.New(m*n, vector.Real)
			random.New(1, "matrix", 0).Gaussian(entries, 1)
			stored := mat.NewDense(m, n, entries.Re)
			op, err := operator.FromMatrix(t.Context(), stored)
			if err != nil {
				t.Fatal(err)
			}
			a, x, z := NewMatrix(op), side(n, learn.New(gaussian, false), 2), side(m, learn.New(awgn, false), 0.3)
			var step Step = NewShared(t.Context(), a, x, z, false)
			switch kind {
			case "refined":
				if m < n { // a wide dense operator does not let p be z
					continue
				}
				step = step.(*Shared).Refined(vector.New(m, vector.Real))
			case "entrywise":
				step = NewEntrywise(t.Context(), a, message.Prior{Prior: gaussian}, likelihood.New(awgn, vector.Real, likelihood.Data{}), x, z, 0, 1)
				for _, site := range []*message.Message{&x.Site, &z.Site} {
					for i := range site.Variances {
						site.Variances[i] = site.Variance * float64(1+i%3)
					}
				}
			}
			step.Reset(1)
			for range 2 { // the second goes on from the first
				var queue Ridges
				step.Receive()
				step.Queue(&queue)
				queue.Solve(op)
				step.Extrinsic()
			}
			t.Run(fmt.Sprint(kind, size), func(t *testing.T) { checkStep(t, step, stored, x, z) })
		}
	}
}

func checkStep(t *testing.T, step Step, a *mat.Dense, x, z *message.Side) {
	identity := mat.NewDiagDense(x.Length, slices.Repeat([]float64{1}, x.Length))
	maps := map[*message.Side]*mat.Dense{x: mat.DenseCopyOf(identity), z: a}
	precision, pull := mat.NewDense(x.Length, x.Length, nil), mat.NewVecDense(x.Length, nil)
	for s, lines := range maps {
		for i := range s.Length {
			precision.RankOne(precision, 1/s.Site.VarianceAt(i), lines.RowView(i), lines.RowView(i))
			pull.AddScaledVec(pull, s.Site.Mean.Re[i]/s.Site.VarianceAt(i), lines.RowView(i))
		}
	}
	var covariance mat.Dense
	if err := covariance.Inverse(precision); err != nil {
		t.Fatal(err)
	}
	near := func(name string, got, want float64) {
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	for s, lines := range maps {
		var excess float64
		for i := range s.Length {
			cavity, site, line := s.Cavity.At(i), s.Site.At(i), lines.RowView(i)
			variance := 1 / (1/cavity.Variance + 1/site.Variance)
			near("a mean", variance*(real(cavity.Mean)/cavity.Variance+real(site.Mean)/site.Variance), mat.Inner(line, &covariance, pull))
			excess += variance - mat.Inner(line, &covariance, line)
			if s.Cavity.Variances != nil || i == s.Length-1 { // shared variances are right in their sum
				near("the error of the variances", excess, 0)
			}
		}
	}
	near("the log determinant", step.LogDeterminant(), math.Log(mat.Det(&covariance)))
	row := mat.NewVecDense(x.Length, x.Site.Mean.Re)
	near("the variance along a new row", step.Spread([]vector.Vector{x.Site.Mean})[0], mat.Inner(row, &covariance, row))
}
