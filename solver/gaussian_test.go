package solver_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// linearModel is y = Ax + b + offset + noise with a Gaussian x, in its real form, solved directly.
type linearModel struct {
	m, n            int
	entries         vector.Vector
	signal, output  vector.Field
	intercept       bool
	noise, variance float64
}

// rows returns the real form of some rows of A, with the columns of the intercept.
func (l linearModel) rows(count int, entries vector.Vector) *mat.Dense {
	a := realForm(count, l.n, entries, l.signal)
	if !l.intercept {
		return a
	}
	ones := mat.NewDense(count*int(l.output), int(l.output), nil)
	for i := range count * int(l.output) {
		ones.Set(i, i/count, 1)
	}
	var wider mat.Dense
	wider.Augment(a, ones)
	return &wider
}

// predict returns the mean and variance of each given row times x, plus the intercept.
func (l linearModel) predict(t *testing.T, y vector.Vector, weights []float64, count int, rows vector.Vector) (mean vector.Vector, variance []float64) {
	a, parts := l.rows(l.m, l.entries), float64(l.output)
	var weighted, precision, covariance, spread mat.Dense
	weighted.Apply(func(i, _ int, entry float64) float64 { return entry * weights[i%l.m] * parts / l.noise }, a)
	precision.Mul(a.T(), &weighted)
	for j := range l.n * int(l.signal) {
		precision.Set(j, j, precision.At(j, j)+float64(l.signal)/l.variance)
	}
	if err := covariance.Inverse(&precision); err != nil {
		t.Fatal(err)
	}
	var z mat.Dense
	f := l.rows(count, rows)
	z.Product(f, &covariance, weighted.T(), stacked(y))
	spread.Product(f, &covariance, f.T())
	mean, variance = vector.New(count, l.output), make([]float64, count)
	copy(mean.Re, z.RawMatrix().Data)
	copy(mean.Im, z.RawMatrix().Data[count:])
	for i := range count * int(l.output) {
		variance[i%count] += spread.At(i, i)
	}
	return mean, variance
}

func centre(m, n int, entries vector.Vector) {
	for j := range n {
		var mean complex128
		for i := range m {
			mean += entries.At(i*n+j) / complex(float64(m), 0)
		}
		for i := range m {
			entries.Set(i*n+j, entries.At(i*n+j)-mean)
		}
	}
}

// Predictions at random rows test the whole mean and covariance, and at a row of zeros the intercept.
func TestWeightsOffsetsAndPredictionsAreExactInAGaussianModel(t *testing.T) {
	const newRows = 4
	for _, size := range [][2]int{{40, 9}, {9, 40}} {
		for _, fields := range [][2]vector.Field{{1, 1}, {2, 2}, {2, 1}, {1, 2}} {
			for _, variant := range []string{"shared", "shared with error bars", "entrywise", "weighted"} {
				for _, intercept := range []bool{false, true} {
					t.Run(fmt.Sprint(size, fields, variant, intercept), func(t *testing.T) {
						m, n := size[0], size[1]
						l := linearModel{m, n, unevenEntries(m, n, fields[0]), fields[1], max(fields[0], fields[1]), intercept, 0.3, 1.7}
						centre(m, n, l.entries)
						y, offset, rows := gaussianVector(m, l.output, 2, "y"), gaussianVector(m, l.output, 9, "offset"), gaussianVector(newRows*n, fields[0], 1, "rows")
						clear(rows.Slice(0, n).Re)
						clear(rows.Slice(0, n).Im)
						problem := solver.Problem{
							Y: y.Clone(), Offset: offset, Intercept: intercept, Weights: slices.Repeat([]float64{1}, m),
							Prior: prior.Gaussian(model.Known(0), model.Known(l.variance)), Channel: channel.AWGN(model.Known(l.noise)),
							Settings: settings(func(s *solver.Settings) { s.ErrorBars, s.Tolerance = variant == "shared with error bars", 1e-7 }),
						}
						for i := range m {
							if problem.Y.Set(i, y.At(i)+offset.At(i)); variant == "weighted" {
								problem.Weights[i] = float64(i%4) * float64(i%4) / 3
							}
						}
						for k := range newRows {
							problem.NewRows = append(problem.NewRows, rows.Slice(k*n, (k+1)*n))
						}
						if variant == "entrywise" || variant == "weighted" {
							problem.Settings.Variances = solver.EntrywiseVariances
						}
						r := solve(t, dense(t, m, n, l.entries, operator.Signal(l.signal)), problem)

						mean, variance := l.predict(t, y, problem.Weights, newRows, rows)
						for k := range newRows {
							within(t, "the error in a prediction", cmplx.Abs(r.Prediction.Y.At(k)-mean.At(k)), 0, 1e-5)
							within(t, "its variance over the exact one", r.Prediction.YVariance[k]/(variance[k]+l.noise), 1, 1e-4)
						}
						within(t, "the error in the intercept", cmplx.Abs(r.Intercept-mean.At(0)), 0, 1e-5)
						within(t, "its variance", r.InterceptVariance, variance[0], 1e-4*variance[0])
						// Under a complex A, the two parts of a real x's z have one variance in the solver, but not in truth.
						if variant != "shared" && l.signal == l.output {
							within(t, "the leave-one-out density", r.LOOLogDensity, l.leaveOneOut(t, y, problem.Weights), 1e-4)
						}
					})
				}
			}
		}
	}
}

// leaveOneOut solves the problem again without each measurement.
func (l linearModel) leaveOneOut(t *testing.T, y vector.Vector, weights []float64) float64 {
	var sum, count float64
	for i, weight := range weights {
		if weight == 0 {
			continue
		}
		others := slices.Clone(weights)
		others[i] = 0
		mean, variance := l.predict(t, y, others, 1, l.entries.Slice(i*l.n, (i+1)*l.n))
		total, parts := variance[0]+l.noise/weight, float64(l.output)
		sum -= parts / 2 * (math.Pow(cmplx.Abs(y.At(i)-mean.At(0)), 2)/total + math.Log(2*math.Pi*total/parts))
		count++
	}
	return sum / count
}

// The evidence has two maxima here: one that explains only the long column, and one that explains all.
func TestTheHighestMaximumOfTheEvidenceIsFound(t *testing.T) {
	const m, n = 120, 5
	entries, x := gaussianVector(m*n, vector.Real, 1, "matrix"), vector.FromReal([]float64{3e-5, 1, -2, 0.5, 1.5})
	for i := range m {
		entries.Re[i*n] *= 4e4
	}
	a := dense(t, m, n, entries)
	y := measure(multiply(a, x), channel.AWGN(model.Known(0.05)))
	logEvidence := func(variance, noise float64) float64 {
		var covariance mat.SymDense
		covariance.SymOuterK(variance, realForm(m, n, entries, vector.Real))
		for i := range m {
			covariance.SetSym(i, i, covariance.At(i, i)+noise)
		}
		var cholesky mat.Cholesky
		var solved mat.VecDense
		if !cholesky.Factorize(&covariance) {
			return math.Inf(-1)
		}
		_ = cholesky.SolveVecTo(&solved, stacked(y)) // it warns of the condition number
		return -(cholesky.LogDet() + mat.Dot(&solved, stacked(y))) / 2
	}
	best := math.Inf(-1)
	for variance := 1e-11; variance < 100; variance *= 3 {
		for noise := 0.02; noise < 20; noise *= 1.5 {
			best = max(best, logEvidence(variance, noise))
		}
	}
	weights := slices.Repeat([]float64{1 + 1e-9}, m) // which leave no closed form, so that starts are compared
	for _, weights := range [][]float64{nil, weights} {
		r := solve(t, a, solver.Problem{Y: y, Weights: weights, Prior: prior.Gaussian(model.Known(0), model.Unknown()), Channel: channel.AWGN(model.Unknown()),
			Settings: settings(func(s *solver.Settings) { s.Variances = solver.AutoVariances })})
		if got := logEvidence(r.Parameters["signal_variance"], r.Parameters["noise_variance"]); got < best || nmseDB(x, r.X) > -25 {
			t.Errorf("%s variances: log evidence %.2f, where a grid finds %.2f; NMSE %.1f dB", r.Variances, got, best, nmseDB(x, r.X))
		}
	}
}
