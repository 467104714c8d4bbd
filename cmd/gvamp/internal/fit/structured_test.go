package fit

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// These are problems as instruments and tables give them, solved with no flag but the model.

func errorDB(x, estimate vector.Vector) float64 {
	var wrong float64
	for j := range x.Len() {
		wrong += math.Pow(cmplx.Abs(estimate.At(j)-x.At(j)), 2)
	}
	return 10 * math.Log10(wrong/(x.Norm()*x.Norm()))
}

func through(c model.Channel, z vector.Vector) vector.Vector {
	return c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), z, random.New(1, "noise", 0))
}

func magnitudes(z vector.Vector, noise float64) vector.Vector {
	return through(channel.Magnitude(model.Known(noise)), z)
}

func withNoise(z vector.Vector, noise float64) vector.Vector {
	return through(channel.AWGN(model.Known(noise)), z)
}

// matrixOf builds a matrix from each entry's place and a Gaussian draw.
func matrixOf(m, n int, field vector.Field, entry func(i, j int, draw complex128) complex128) vector.Vector {
	a := gaussian("matrix", m*n, field, 1)
	for k := range m * n {
		a.Set(k, entry(k/n, k%n, a.At(k)))
	}
	return a
}

func plain(_, _ int, draw complex128) complex128 { return draw }

// spikes has a nonzero entry in every so many, none of them tiny.
func spikes(n, every int, field vector.Field) vector.Vector {
	x, draws := vector.New(n, field), gaussian("spikes", n, field, 1)
	for j := every / 2; j < n; j += every {
		x.Set(j-j%3, draws.At(j)+draws.At(j)/complex(2*cmplx.Abs(draws.At(j)), 0))
	}
	return x
}

func solveFor(t *testing.T, a, x, y vector.Vector, values param.Point, change ...func(*Request)) *Answer {
	t.Helper()
	request := Request{Matrix: save(t, a, y.Len(), x.Len()), Y: save(t, y, y.Len()), Truth: save(t, x, x.Len()), Values: values}
	for _, change := range change {
		change(&request)
	}
	return mustRun(t, request)
}

func standardized(r *Request) { r.Standardize = true }

func checkSound(t *testing.T, answer *Answer, mostDB float64) {
	t.Helper()
	if fit := answer.Fits[0]; answer.NMSEdB[0] > mostDB || answer.NMSEdB[0] > fit.ReportedNMSEdB+6 || fit.Warning != "" {
		t.Errorf("NMSE %.1f dB, reported as %.1f, with the warning %q; want at most %.1f dB", answer.NMSEdB[0], fit.ReportedNMSEdB, fit.Warning, mostDB)
	}
}

func checkWarned(t *testing.T, answer *Answer, cure string) {
	t.Helper()
	if warning := answer.Fits[0].Warning; !strings.Contains(warning, cure) {
		t.Errorf("NMSE %.1f dB with the warning %q; want %q", answer.NMSEdB[0], warning, cure)
	}
}

// oracleDB is the error that least squares would expect if it knew where x is not zero.
func oracleDB(t *testing.T, a, x vector.Vector, noise float64) float64 {
	var support []int
	for j := range x.Len() {
		if x.At(j) != 0 {
			support = append(support, j)
		}
	}
	m, k := a.Len()/x.Len(), len(support)
	columns := mat.NewDense(2*m, 2*k, nil)
	for i := range m {
		for p, j := range support {
			entry := a.At(i*x.Len() + j)
			columns.Set(i, p, real(entry))
			columns.Set(m+i, p, imag(entry))
			columns.Set(i, k+p, -imag(entry))
			columns.Set(m+i, k+p, real(entry))
		}
	}
	var gram, inverse mat.Dense
	gram.Mul(columns.T(), columns)
	if err := inverse.Inverse(&gram); err != nil {
		t.Fatal(err)
	}
	return 10 * math.Log10(noise*mat.Trace(&inverse)/2/(x.Norm()*x.Norm()))
}

func TestSparseSignalsUnderStructuredMatricesComeNearTheOracle(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	const noise = 1e-4
	for name, a := range map[string]vector.Vector{
		"a Lorentzian line shape": matrixOf(140, 140, vector.Real, func(i, j int, _ complex128) complex128 { return complex(1/(1+float64((i-j)*(i-j))/16), 0) }),
		"the lowest frequencies":  matrixOf(50, 140, vector.Complex, func(i, j int, _ complex128) complex128 { return cmplx.Rect(0.1, 2*math.Pi*float64(i*j)/140) }),
		"columns of many lengths": matrixOf(70, 140, vector.Real, func(_, j int, draw complex128) complex128 { return draw * complex(math.Pow(3, float64(j%5))/30, 0) }),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const draws = 7
			x := spikes(140, 16, a.Field())
			var wrong, reported float64
			for k := range draws {
				y, added := product(a, x), gaussian(fmt.Sprint("noise", k), a.Len()/140, a.Field(), noise)
				floats.Add(y.Re, added.Re)
				floats.Add(y.Im, added.Im)
				answer := solveFor(t, a, x, y, param.Point{"channel": "awgn", "prior": "bernoulli-gaussian"})
				wrong, reported = wrong+answer.NMSEdB[0]/draws, reported+answer.Fits[0].ReportedNMSEdB/draws
				checkWarned(t, solveFor(t, a, x, y, param.Point{"channel": "awgn", "prior": "bernoulli-gaussian", "variances": "shared", "restarts": 0.0}), "--variances entrywise")
			}
			if oracle := oracleDB(t, a, x, noise); wrong > oracle+6 || wrong > reported+3 {
				t.Errorf("NMSE %.1f dB, reported as %.1f, where the oracle has %.1f", wrong, reported, oracle)
			}
		})
	}
}

func TestPhaseRetrievalUnderStructuredMatrices(t *testing.T) {
	const n = 36
	x := gaussian("signal", n, vector.Complex, 1)
	vignetted := matrixOf(7*n, n, vector.Complex, func(i, _ int, draw complex128) complex128 {
		return draw * complex(math.Exp(-math.Pow(float64(i-7*n/2)/60, 2)), 0)
	})
	checkSound(t, solveFor(t, vignetted, x, magnitudes(product(vignetted, x), 0.01), param.Point{}), -23)
	windows := matrixOf(9*n, n, vector.Complex, func(i, j int, _ complex128) complex128 {
		return cmplx.Rect(math.Pow(math.Cos(math.Pi*float64(j-i/n*4)/n), 8), -2*math.Pi*float64(i*j)/n)
	})
	checkSound(t, solveFor(t, windows, x, magnitudes(product(windows, x), 1e-5), param.Point{}), -45)

	wide, sparse := matrixOf(130, 260, vector.Complex, plain), spikes(260, 60, vector.Complex)
	checkSound(t, solveFor(t, wide, sparse, magnitudes(product(wide, sparse), 1e-3), param.Point{"prior": "bernoulli-gaussian"}), -40)
}

func TestALearnedMeanComesOutUpright(t *testing.T) {
	const n = 40
	x := gaussian("signal", n, vector.Real, 0.1)
	floats.AddConst(1, x.Re)
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		a := matrixOf(6*n, n, field, plain)
		for seed := range uint64(4) {
			fit := solveFor(t, a, x, magnitudes(product(a, x), 0.01), param.Point{}, func(r *Request) { r.LearnMean, r.Seed = true, seed }).Fits[0]
			if nmse := errorDB(x, fit.X); nmse > -30 {
				t.Errorf("%v, seed %d: NMSE %.1f dB with nothing forgiven", field, seed, nmse)
			}
		}
	}
}

func TestCountsOverManyDecadesAreFittedToTheirPrecision(t *testing.T) {
	a, x := matrixOf(200, 3, vector.Real, plain), vector.FromReal([]float64{-3.5, 2, 0.5})
	y := through(channel.Poisson(), product(a, x))
	fit := solveFor(t, a, x, y, param.Point{"channel": "poisson"}).Fits[0]
	// At the maximum of the likelihood, a Newton step goes nowhere.
	var information mat.SymDense
	information.ReuseAsSym(3)
	score, step := mat.NewVecDense(3, nil), mat.NewVecDense(3, nil)
	for i, z := range product(a, fit.X).Re {
		row := mat.NewVecDense(3, a.Re[3*i:3*i+3])
		information.SymRankOne(&information, math.Exp(z), row)
		score.AddScaledVec(score, y.Re[i]-math.Exp(z), row)
	}
	if err := step.SolveVec(&information, score); err != nil {
		t.Fatal(err)
	}
	checkNear(t, "standard errors from the maximum", math.Sqrt(mat.Dot(step, score)), 0, 0.05)
}

func TestRawTablesReachTheBestOptimum(t *testing.T) {
	const m = 150
	x := vector.FromReal([]float64{0.7, -1.2, 900, 1})
	a := matrixOf(m, 4, vector.Real, func(_, j int, draw complex128) complex128 { return draw * []complex128{1, 1, 2e-3, 1}[j] })
	y := withNoise(product(a, x), 0.04)
	for _, name := range []string{"awgn", "laplace", "outlier"} {
		checkSound(t, solveFor(t, a, x, y, param.Point{"channel": name}), -28)
	}

	a, x = matrixOf(m, 4, vector.Real, plain), vector.FromReal([]float64{0.7, -1.2, 3, 1})
	y = withNoise(product(a, x), 0.04)
	sound := a.Clone()
	clean := solveFor(t, a, x, y, param.Point{"channel": "awgn"}, standardized).Fits[0].X // which the faulty tables should give too
	a.Re[4*17+2] *= 1000                                                                  // a slipped decimal point
	checkSound(t, solveFor(t, a, clean, y, param.Point{"channel": "outlier"}, standardized), -45)

	y.Re[5], y.Re[90] = 1e5, 1e5 // markers of missing values
	checkWarned(t, solveFor(t, sound, x, y, param.Point{"channel": "laplace"}, standardized), "--channel outlier")
	checkSound(t, solveFor(t, sound, clean, y, param.Point{"channel": "outlier"}, standardized), -45)
}

// Learned noise can absorb a wrong model's misfit, but not the shape of its residuals.
func TestAWrongModelIsToldItsCure(t *testing.T) {
	const m, n = 420, 50
	a, realA, x := matrixOf(m, n, vector.Complex, plain), matrixOf(m, n, vector.Real, plain), gaussian("signal", n, vector.Complex, 1)
	y := magnitudes(product(a, x), 0.01)
	mapped := func(f func(float64) float64) vector.Vector {
		changed := y.Clone()
		for i, value := range y.Re {
			changed.Re[i] = f(value)
		}
		return changed
	}
	squared, saturated := mapped(func(y float64) float64 { return y * y }), mapped(func(y float64) float64 { return min(y, 10) })
	checkWarned(t, solveFor(t, a, x, squared, param.Point{}), "--channel intensity")
	checkWarned(t, solveFor(t, a, x, y, param.Point{"channel": "intensity"}), "--channel magnitude")
	checkWarned(t, solveFor(t, a, x, mapped(func(y float64) float64 { return y*y + 40 }), param.Point{"channel": "intensity"}), "dark level")
	checkWarned(t, solveFor(t, a, x, saturated, param.Point{}), "--clip-high 10")
	checkSound(t, solveFor(t, a, x, saturated, param.Point{"clip_high": 10.0}), -36)

	few := a.Slice(0, 7*n*n/2)
	checkWarned(t, solveFor(t, few, x, magnitudes(product(few, x), 2.5), param.Point{"em": "paper", "variances": "shared"}), "--em posterior")
	dead := y.Clone()
	clear(dead.Re[:m/20])
	checkWarned(t, solveFor(t, a, x, dead, param.Point{}), "dead pixels")
	counts := mapped(func(float64) float64 { return 0 })
	for i := range m / 2 {
		counts.Re[i] = float64(5 + i%9)
	}
	checkWarned(t, solveFor(t, realA, vector.FromReal(x.Re), counts, param.Point{"channel": "poisson"}), "overdispersed")

	y = magnitudes(product(realA, x), 0.01)
	checkWarned(t, solveFor(t, realA, x, y, param.Point{}), "--signal-field complex")
	checkSound(t, solveFor(t, realA, x, y, param.Point{"signal_field": "complex"}), -36)

	wide := a.Slice(0, 70*n)
	checkWarned(t, solveFor(t, wide, x, magnitudes(product(wide, x), 10), param.Point{}), "--signal-field real and --learn-mean")
}

func TestSeparableClassesAreCalledSoAtAnyIterationLimit(t *testing.T) {
	a, x := matrixOf(80, 4, vector.Real, plain), vector.FromReal([]float64{1, 2, -1, 0})
	y := through(channel.Probit(model.Known(0)), product(a, x))
	for _, name := range []string{"logistic", "probit"} {
		var sizes []float64
		for _, limit := range []float64{40, 500, 50000} {
			answer := solveFor(t, a, x, y, param.Point{"channel": name, "max_iterations": limit}, standardized)
			checkWarned(t, answer, "separable")
			sizes = append(sizes, answer.Fits[0].X.Norm())
		}
		checkNear(t, "the growth of x with the limit", sizes[2]/sizes[1], 1, 1e-9)
		if fit := solveFor(t, a, x, y, param.Point{"channel": name, "signal_variance": 25.0, "noise_variance": 1.0}, standardized).Fits[0]; fit.Warning != "" || fit.X.Norm() > 25 {
			t.Errorf("after the advice, x is %v with the warning %q", fit.X.Re, fit.Warning)
		}
	}
}

func TestGoodSmallFitsAreNotDoubted(t *testing.T) {
	const fits = 60
	warned := map[string]int{}
	for k := range fits {
		m, n := 10+k%12, 2+k%4
		a, x := gaussian(fmt.Sprint("matrix", k), m*n, vector.Real, 1), gaussian(fmt.Sprint("signal", k), n, vector.Real, 1)
		y := product(a, x)
		floats.Add(y.Re, gaussian(fmt.Sprint("noise", k), m, vector.Real, 1e-3).Re)
		if warning := solveFor(t, a, x, y, param.Point{"channel": []string{"awgn", "laplace"}[k/12%2]}).Fits[0].Warning; warning != "" {
			warned[warning]++
		}
	}
	var count int
	for _, times := range warned {
		count += times
	}
	if count > fits/20 {
		t.Errorf("of %d fits, these were doubted: %v", fits, warned)
	}
}

func TestOneRandomMaskIsNotCalledAmbiguous(t *testing.T) {
	const n = 128
	x, mask := spikes(n, 30, vector.Real), gaussian("mask", n, vector.Complex, 1)
	for _, flat := range []bool{false, true} {
		a := matrixOf(n, n, vector.Complex, func(i, j int, _ complex128) complex128 {
			if flat {
				mask.Set(j, 1)
			}
			mask.Set(j, mask.At(j)/complex(cmplx.Abs(mask.At(j)), 0))
			return mask.At(j) * cmplx.Rect(1/math.Sqrt(n), -2*math.Pi*float64(i*j)/n)
		})
		answer := mustRun(t, Request{
			Matrix: "coded-diffraction", MaskFile: save(t, mask, 1, n), Y: save(t, magnitudes(product(a, x), 1e-6), n), Truth: save(t, x, n),
			Values: param.Point{"prior": "bernoulli-gaussian", "signal_field": "real"},
		})
		if flat {
			checkWarned(t, answer, "shifted or mirrored")
		} else {
			checkSound(t, answer, -40)
		}
	}
}
