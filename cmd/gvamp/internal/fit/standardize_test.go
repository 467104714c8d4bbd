package fit

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// design is a table whose correlated columns differ widely in level and scale.
type design struct {
	raw, standard     *mat.Dense
	means, deviations []float64
}

func newDesign(rows int, shared float64) design {
	levels, scales := []float64{0, 1e6, -3, 1950}, []float64{1, 1e4, 1e-3, 5}
	d := design{raw: mat.NewDense(rows, len(levels), nil), standard: mat.NewDense(rows, len(levels), nil)}
	common := gaussian("common", rows, vector.Real, 1).Re
	for j := range levels {
		column := gaussian(fmt.Sprint("column", j), rows, vector.Real, 1).Re
		floats.AddScaled(column, shared, common)
		floats.Scale(scales[j], column)
		floats.AddConst(levels[j], column)
		d.raw.SetCol(j, column)
		mean, deviation := stat.PopMeanStdDev(column, nil)
		floats.AddConst(-mean, column)
		floats.Scale(1/deviation, column)
		d.standard.SetCol(j, column)
		d.means, d.deviations = append(d.means, mean), append(d.deviations, deviation)
	}
	return d
}

// predict applies coefficients of the standardized columns.
func (d design) predict(intercept float64, x []float64) vector.Vector {
	z := product(vector.FromReal(d.standard.RawMatrix().Data), vector.FromReal(x))
	floats.AddConst(intercept, z.Re)
	return z
}

// fit returns the answer, and its intercept and coefficients for the standardized columns.
func (d design) fit(t *testing.T, y vector.Vector, values param.Point) (answer *Answer, intercept float64, x []float64) {
	t.Helper()
	rows, cols := d.raw.Dims()
	answer = mustRun(t, Request{Matrix: save(t, vector.FromReal(d.raw.RawMatrix().Data), rows, cols), Y: save(t, y, rows), Standardize: true, Values: values})
	fit := answer.Fits[0]
	return answer, real(fit.Intercept) + floats.Dot(d.means, fit.X.Re), floats.MulTo(make([]float64, cols), fit.X.Re, d.deviations)
}

func minimise(t *testing.T, f func([]float64) float64, start []float64) []float64 {
	t.Helper()
	result, err := optimize.Minimize(optimize.Problem{Func: f}, start, &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-9, Iterations: 200}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result.X
}

func TestRidgeMaximisesTheEvidence(t *testing.T) {
	const rows = 16
	d := newDesign(rows, 10)
	y := d.predict(6e4, []float64{900, -400, 2000, 100})
	floats.Add(y.Re, gaussian("noise", rows, vector.Real, 1e4).Re)
	centred := slices.Clone(y.Re)
	floats.AddConst(-stat.Mean(y.Re, nil), centred)

	// y is N(b, τ·AAᵀ + ν). Integrating b out takes one factor ν from the determinant.
	var factor mat.Cholesky
	var weights mat.VecDense
	evidence := func(logs []float64) float64 {
		var covariance mat.SymDense
		covariance.SymOuterK(math.Exp(logs[0]), d.standard)
		for i := range rows {
			covariance.SetSym(i, i, covariance.At(i, i)+math.Exp(logs[1]))
		}
		if !factor.Factorize(&covariance) || factor.SolveVecTo(&weights, mat.NewVecDense(rows, centred)) != nil {
			return math.Inf(1)
		}
		return factor.LogDet() - logs[1] + floats.Dot(centred, weights.RawVector().Data)
	}
	best := minimise(t, evidence, []float64{13, 9})
	evidence(best)
	signal, noise := math.Exp(best[0]), math.Exp(best[1])

	answer, intercept, x := d.fit(t, y, param.Point{"channel": "awgn", "tolerance": 1e-8})
	fit := answer.Fits[0]
	checkNear(t, "signal_variance", fit.Parameters["signal_variance"], signal, 1e-4*signal)
	checkNear(t, "noise_variance", fit.Parameters["noise_variance"], noise, 1e-4*noise)
	checkNear(t, "intercept", intercept, stat.Mean(y.Re, nil), 1e-3)
	checkNear(t, "z", fit.Z.Re[0], d.predict(intercept, x).Re[0], 1e-2)
	for j, deviation := range d.deviations {
		column, solved := d.standard.ColView(j), &mat.VecDense{}
		if err := factor.SolveVecTo(solved, column); err != nil {
			t.Fatal(err)
		}
		variance := signal - signal*signal*mat.Dot(column, solved)
		checkNear(t, "x", x[j], signal*mat.Dot(column, &weights), 0.1)
		checkNear(t, "x_variance", fit.XVariance[j]*deviation*deviation, variance, 1e-3*variance)
	}
}

// With many rows the prior hardly matters, so the fit is that of maximum likelihood.
func TestGeneralizedLinearModels(t *testing.T) {
	d := newDesign(1500, 0.5)
	logLikelihoods := map[string]func(y, z float64) float64{
		"poisson":  func(y, z float64) float64 { return y*z - math.Exp(z) },
		"logistic": func(y, z float64) float64 { return -math.Log1p(math.Exp(-y * z)) },
		"probit":   func(y, z float64) float64 { return math.Log(math.Erfc(-y * z / math.Sqrt2)) },
	}
	for _, c := range []struct {
		channel          string
		intercept, noise float64
	}{{"poisson", -1.5, 0}, {"poisson", 6, 0}, {"logistic", -1.5, math.Pi * math.Pi / 3}, {"probit", 1, 1}} {
		t.Run(fmt.Sprint(c.channel, c.intercept), func(t *testing.T) {
			t.Parallel()
			truth := []float64{c.intercept, 0.7, -0.5, 0, 0.3}
			channel := catalog.Channel(c.channel).Build(catalog.Request{Values: catalog.Values{"noise_variance": c.noise}})
			y := channel.(model.ChannelSampler).Sample(model.Theta(channel.Parameters()), d.predict(truth[0], truth[1:]), random.New(1, "noise", 0))
			loss := func(x []float64) (sum float64) {
				for i, z := range d.predict(x[0], x[1:]).Re {
					sum -= logLikelihoods[c.channel](y.Re[i], z)
				}
				return sum
			}
			want := minimise(t, loss, truth)
			var information mat.SymDense
			var covariance mat.Dense
			fd.Hessian(&information, loss, want, &fd.Settings{Step: 1e-3})
			if err := covariance.Inverse(&information); err != nil {
				t.Fatal(err)
			}
			// Labels may be 0 and 1.
			for i, label := range y.Re {
				y.Re[i] = max(label, 0)
			}
			answer, intercept, x := d.fit(t, y, param.Point{"channel": c.channel})
			if warning := answer.Fits[0].Warning; warning != "" {
				t.Error(warning)
			}
			for j, got := range append([]float64{intercept}, x...) {
				checkNear(t, fmt.Sprint("coefficient ", j), got, want[j], 0.5*math.Sqrt(covariance.At(j, j)))
			}
		})
	}
}

func TestOutliersAreDiscounted(t *testing.T) {
	const rows, level = 100, 1e8
	d, truth := newDesign(rows, 0.5), []float64{3, -2, 0, 1}
	y := d.predict(level, truth)
	floats.Add(y.Re, gaussian("noise", rows, vector.Real, 0.01).Re)
	floats.AddConst(10, y.Re[:8])
	for channel, robust := range map[string]bool{"awgn": false, "laplace": true, "outlier": true} {
		_, intercept, x := d.fit(t, y, param.Point{"channel": channel})
		if miss := math.Hypot(intercept-level, floats.Distance(x, truth, 2)); (miss < 0.2) != robust {
			t.Errorf("%s misses by %.3g", channel, miss)
		}
	}
}
