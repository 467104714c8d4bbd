package solver_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// realForm writes A as the real matrix that maps [Re x; Im x] to [Re z; Im z].
func realForm(m, n int, entries vector.Vector, signal vector.Field) *mat.Dense {
	a := mat.NewDense(m*int(max(entries.Field(), signal)), n*int(signal), nil)
	for k := range m * n {
		i, j, entry := k/n, k%n, entries.At(k)
		a.Set(i, j, real(entry))
		if entries.Im != nil {
			a.Set(m+i, j, imag(entry))
		}
		if signal == vector.Complex {
			a.Set(i, n+j, -imag(entry))
			a.Set(m+i, n+j, real(entry))
		}
	}
	return a
}

func stacked(v vector.Vector) *mat.VecDense {
	parts := append(append([]float64{}, v.Re...), v.Im...)
	return mat.NewVecDense(len(parts), parts)
}

// unevenEntries has columns of very different sizes, and a mean.
func unevenEntries(m, n int, field vector.Field) vector.Vector {
	entries := gaussianVector(m*n, field, 1, "matrix")
	for k := range m * n {
		entries.Set(k, (entries.At(k)+0.5)*complex(math.Pow(0.01, float64(k%n)/float64(n)), 0))
	}
	return entries
}

func TestGaussianModelIsTheRidgeSolution(t *testing.T) {
	const noise, mean, variance = 0.02, 0.3, 1.7
	for _, size := range [][2]int{{60, 25}, {31, 31}, {20, 45}, {7, 1}, {1, 3}} {
		for _, fields := range [][2]vector.Field{{1, 1}, {2, 2}, {2, 1}, {1, 2}} {
			m, n, matrixField, signal := size[0], size[1], fields[0], fields[1]
			t.Run(fmt.Sprint(size, fields), func(t *testing.T) {
				entries, output := unevenEntries(m, n, matrixField), max(matrixField, signal)
				y := gaussianVector(m, output, 2, "y")
				r := solve(t, dense(t, m, n, entries, operator.Signal(signal)), solver.Problem{
					Y: y, Prior: prior.Gaussian(model.Known(mean), model.Known(variance)), Channel: channel.AWGN(model.Known(noise)),
					Settings: settings(func(s *solver.Settings) { s.ErrorBars = true }),
				})

				a, partNoise, partVariance := realForm(m, n, entries, signal), noise/float64(output), variance/float64(signal)
				var precision, covariance mat.Dense
				var pull, want mat.VecDense
				precision.Mul(a.T(), a)
				precision.Scale(1/partNoise, &precision)
				pull.MulVec(a.T(), stacked(y))
				pull.ScaleVec(1/partNoise, &pull)
				for j := range n * int(signal) {
					precision.Set(j, j, precision.At(j, j)+1/partVariance)
				}
				for j := range n {
					pull.SetVec(j, pull.AtVec(j)+mean/partVariance)
				}
				if err := covariance.Inverse(&precision); err != nil {
					t.Fatal(err)
				}
				want.MulVec(&covariance, &pull)
				if got := stacked(r.X); !mat.EqualApprox(got, &want, 1e-9) || r.Status != solver.Converged {
					t.Errorf("%s with x = %v, want %v", r.Status, got.RawVector().Data, want.RawVector().Data)
				}
				for j, got := range r.XVariance {
					within(t, "variance over the exact one", got/(float64(signal)*covariance.At(j, j)), 1, 1e-6)
				}
			})
		}
	}
}

func TestLearningBothVariancesMaximisesTheEvidence(t *testing.T) {
	for _, size := range [][2]int{{80, 20}, {50, 70}} {
		m, n := size[0], size[1]
		entries := unevenEntries(m, n, vector.Real)
		a := dense(t, m, n, entries)
		y := measure(multiply(a, gaussianVector(n, vector.Real, 2, "x")), channel.AWGN(model.Known(0.5)))
		r := solve(t, a, solver.Problem{
			Y: y, Prior: prior.Gaussian(model.Known(0), model.Unknown()), Channel: channel.AWGN(model.Unknown()),
			Settings: settings(func(s *solver.Settings) { s.Tolerance = 1e-7 }),
		})
		best, err := optimize.Minimize(optimize.Problem{Func: func(logs []float64) float64 {
			var covariance mat.SymDense
			covariance.SymOuterK(math.Exp(logs[0]), realForm(m, n, entries, vector.Real))
			for i := range m {
				covariance.SetSym(i, i, covariance.At(i, i)+math.Exp(logs[1]))
			}
			var cholesky mat.Cholesky
			var solved mat.VecDense
			if !cholesky.Factorize(&covariance) || cholesky.SolveVecTo(&solved, stacked(y)) != nil {
				return math.Inf(1)
			}
			return cholesky.LogDet() + mat.Dot(&solved, stacked(y))
		}}, []float64{0, 0}, nil, &optimize.NelderMead{})
		if err != nil {
			t.Fatal(err)
		}
		within(t, "ln signal_variance", math.Log(r.Parameters["signal_variance"]), best.X[0], 1e-4)
		within(t, "ln noise_variance", math.Log(r.Parameters["noise_variance"]), best.X[1], 1e-4)
	}
}

func centredEntries(m, n int) vector.Vector {
	entries := gaussianVector(m*n, vector.Real, 1, "matrix")
	for j := range n {
		var mean float64
		for i := range m {
			mean += entries.Re[i*n+j] / float64(m)
		}
		for i := range m {
			entries.Re[i*n+j] -= mean
		}
	}
	return entries
}

func TestRegressionWithAnInterceptIsNearMaximumLikelihood(t *testing.T) {
	const m, n = 3000, 4
	entries := centredEntries(m, n)
	a := dense(t, m, n, entries)
	z := multiply(a, vector.FromReal([]float64{1.6, -0.5, 0, 0.3}))
	for i := range z.Re {
		z.Re[i] -= 0.7
	}
	for name, c := range map[string]struct {
		truth, fitted model.Channel
		loss          func(y, z float64) float64
	}{
		"logistic": {channel.Logistic(model.Known(math.Pi * math.Pi / 3)), channel.Logistic(model.Unknown()), func(y, z float64) float64 { return math.Log1p(math.Exp(-y * z)) }},
		"poisson":  {channel.Poisson(), channel.Poisson(), func(y, z float64) float64 { return math.Exp(z) - y*z }},
	} {
		y := measure(z, c.truth)
		r := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), model.Unknown()), Channel: c.fitted, Intercept: true,
			Settings: settings(func(s *solver.Settings) { s.ErrorBars = true })})
		loss := func(b []float64) (loss float64) {
			for i, fitted := range multiply(a, vector.FromReal(b[:n])).Re {
				loss += c.loss(y.Re[i], fitted+b[n])
			}
			return loss
		}
		best, err := optimize.Minimize(optimize.Problem{Func: loss}, make([]float64, n+1), nil, &optimize.NelderMead{})
		if err != nil || r.Status != solver.Converged {
			t.Fatal(name, err, r.Status)
		}
		var information mat.SymDense
		var covariance mat.Dense
		fd.Hessian(&information, loss, best.X, &fd.Settings{Formula: fd.Central, Step: 1e-3})
		if err := covariance.Inverse(&information); err != nil {
			t.Fatal(err)
		}
		for j, got := range append(r.X.Re, real(r.Intercept)) {
			within(t, fmt.Sprint(name, " coefficient ", j), got, best.X[j], math.Sqrt(covariance.At(j, j))/4)
		}
		for j, got := range r.XVariance {
			within(t, fmt.Sprint(name, " variance ", j, " over the inverse information"), got/covariance.At(j, j), 1, 0.05)
		}
	}
}
