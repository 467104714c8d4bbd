package solver_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/golden"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// checksum changes with any entry of v.
func checksum(v vector.Vector) (sum float64) {
	for i := range v.Len() {
		sum += (real(v.At(i)) + 2*imag(v.At(i))) * math.Sqrt(float64(i+1))
	}
	return sum
}

// The golden results of package trial cover what a sweep can ask for. These cover the rest:
// starts from the data, an intercept, an initial estimate and error bars.
func TestResultsBeyondSweepsHaveNotMoved(t *testing.T) {
	const m, n = 240, 12
	unknown, zero := model.Unknown(), model.Known(0)
	cases := map[string]golden.Case{}
	keep := func(name string, r *solver.Result) {
		cases[name] = golden.Case{
			Words: fmt.Sprintf("%s in %d iterations, learning %v", r.Status, r.Iterations, r.Learned), Tolerance: 1e-6,
			Numbers: []float64{checksum(r.X), checksum(vector.FromReal(r.XVariance)), checksum(r.Z), real(r.Intercept), r.ReportedNMSEdB, r.Misfit},
		}
	}
	withErrorBars := settings(func(s *solver.Settings) { s.ErrorBars = true })
	centred := dense(t, m, n, centredEntries(m, n))
	z := multiply(centred, gaussianVector(n, vector.Real, 1.0/n, "x"))
	for i := range z.Re {
		z.Re[i] += 0.5
	}
	for name, build := range map[string]func(model.Value) model.Channel{
		"awgn": channel.AWGN, "laplace": channel.Laplace, "probit": channel.Probit, "logistic": channel.Logistic,
		"outlier":   func(noise model.Value) model.Channel { return channel.Outlier(noise, model.Guess(0.1), model.Guess(9)) },
		"quantized": func(noise model.Value) model.Channel { return channel.Quantized(noise, 3, 0.5) },
		"poisson":   func(model.Value) model.Channel { return channel.Poisson() },
	} {
		y := measure(z, build(model.Known(0.2)))
		for priorName, p := range map[string]model.Prior{"gaussian": prior.Gaussian(zero, unknown), "sparse": prior.BernoulliGaussian(model.Known(0.5), zero, unknown)} {
			keep(name+" with an intercept, "+priorName, solve(t, centred, solver.Problem{Y: y, Prior: p, Channel: build(unknown), Intercept: true, Settings: withErrorBars}))
		}
	}
	a, x, problem := phaseProblem(t, m, 2*n)
	problem.Settings = withErrorBars
	keep("magnitude", solve(t, a, problem))
	problem.Initial = &solver.Estimate{X: x, Variance: 0.1}
	keep("magnitude from an estimate", solve(t, a, problem))
	golden.Check(t, "testdata/golden.json", cases)
}
