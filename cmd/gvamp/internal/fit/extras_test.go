package fit

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func readBack(t *testing.T, path string) vector.Vector {
	t.Helper()
	array, err := arrayio.Read(path, "", arrayio.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return entriesOf(array)
}

func TestAWeightOfZeroIsTheSameAsDeletingTheRow(t *testing.T) {
	const kept = testRows * 3 / 4
	for _, channel := range catalog.ChannelNames() {
		t.Run(channel, func(t *testing.T) {
			t.Parallel()
			request := simulated(t, "gaussian", channel, vector.Real, vector.Real)
			request.Values["tolerance"], request.Values["variances"] = 1e-6, "entrywise"
			a, y, weights := readBack(t, request.Matrix), readBack(t, request.Y), vector.New(testRows, vector.Real)
			floats.AddConst(1, weights.Re[:kept])
			copy(y.Re[kept:], slices.Repeat([]float64{-999.25}, testRows)) // which most channels cannot make
			request.Y, request.Weights = save(t, y, testRows), save(t, weights, testRows)
			weighted := mustRun(t, request)
			request.Matrix, request.Y, request.Weights = save(t, a.Slice(0, kept*testCols), kept, testCols), save(t, y.Slice(0, kept), kept), ""
			deleted := mustRun(t, request)
			checkNear(t, "NMSE", weighted.NMSEdB[0], deleted.NMSEdB[0], 0.01)
			checkNear(t, "expected NMSE", weighted.Fits[0].ReportedNMSEdB, deleted.Fits[0].ReportedNMSEdB, 0.01)
			checkNear(t, "loo_log_density", weighted.Fits[0].LOOLogDensity, deleted.Fits[0].LOOLogDensity, 1e-3)
		})
	}
}

func TestWeightsAndOffsetsInTheSameTableAreNoPredictors(t *testing.T) {
	const rows = 60
	dose, noise := gaussian("dose", rows, vector.Real, 1).Re, gaussian("noise", rows, vector.Real, 0.01).Re
	table, design, target := "dose,precision,known,y\n", mat.NewDense(rows, 2, nil), mat.NewVecDense(rows, nil)
	for i := range rows {
		precision, known := math.Pow(4, float64(i%4)-1), float64(i%7)
		y := 3 + 2*(dose[i]+5) + known + noise[i]/math.Sqrt(precision)
		table += fmt.Sprintf("%v,%v,%v,%v\n", dose[i]+5, precision, known, y)
		design.SetRow(i, []float64{math.Sqrt(precision), math.Sqrt(precision) * (dose[i] + 5)})
		target.SetVec(i, math.Sqrt(precision)*(y-known))
	}
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	answer := mustRun(t, Request{Matrix: path, Y: path + ":y", Weights: path + ":precision", Offset: path + ":known", Standardize: true, Values: param.Point{"channel": "awgn", "tolerance": 1e-7}})
	var want mat.VecDense
	var information, covariance mat.Dense
	information.Mul(design.T(), design)
	if want.SolveVec(design, target) != nil || covariance.Inverse(&information) != nil || !slices.Equal(answer.Names, []string{"dose"}) {
		t.Fatalf("the predictors are %q", answer.Names)
	}
	fit := answer.Fits[0]
	checkNear(t, "the slope", fit.X.Re[0], want.AtVec(1), 1e-4)
	checkNear(t, "the intercept", real(fit.Intercept), want.AtVec(0), 1e-3)
	checkNear(t, "its variance over that of weighted least squares", written(t, answer, ".npz", "intercept_variance").Re[0]/(fit.Parameters["noise_variance"]*covariance.At(0, 0)), 1, 1e-3)
}

func TestAReferenceBeamFixesThePhase(t *testing.T) {
	a, x := gaussian("matrix", testRows*testCols, vector.Complex, 1.0/testCols), gaussian("signal", testCols, vector.Complex, 1)
	beam, z := gaussian("beam", testRows, vector.Complex, 3), product(a, x)
	floats.Add(z.Re, beam.Re)
	floats.Add(z.Im, beam.Im)
	answer := mustRun(t, Request{Matrix: save(t, a, testRows, testCols), Y: save(t, magnitudes(z, 1e-3), testRows), Offset: save(t, beam, testRows), Values: param.Point{}})
	if nmse := errorDB(x, answer.Fits[0].X); nmse > -33 || errorDB(z, answer.Fits[0].Z) > -33 || answer.Fits[0].Warning != "" {
		t.Errorf("NMSE %.1f dB with nothing forgiven, and the warning %q", nmse, answer.Fits[0].Warning)
	}
}

func TestAFirstGuessRescuesAProblemBelowTheThreshold(t *testing.T) {
	const rows, cols = 255, 240
	a, x := gaussian("matrix", rows*cols, vector.Real, 1), gaussian("signal", cols, vector.Real, 1)
	guess := gaussian("guess", cols, vector.Real, 1e-4)
	floats.Add(guess.Re, x.Re)
	request := Request{Matrix: save(t, a, rows, cols), Y: save(t, magnitudes(product(a, x), 0), rows), Truth: save(t, x, cols), Values: param.Point{"noise_variance": 0.0, "restarts": 0.0}}
	without := mustRun(t, request).NMSEdB[0]
	request.Initial = save(t, guess, cols)
	if with := errorDB(x, mustRun(t, request).Fits[0].X); with > -30 || without < -10 {
		t.Errorf("NMSE %.1f dB with the guess, and %.1f dB without", with, without)
	}
}

// Predictions are calibrated: new measurements stray from them by as much as they say.
func TestNewRowsArePredictedWithHonestVariances(t *testing.T) {
	const fitted = testRows / 3
	for _, channel := range []string{"awgn", "logistic", "poisson", "magnitude"} {
		request := simulated(t, "gaussian", channel, vector.Real, vector.Real)
		a, y := readBack(t, request.Matrix), readBack(t, request.Y)
		request.Matrix, request.Y = save(t, a.Slice(0, fitted*testCols), fitted, testCols), save(t, y.Slice(0, fitted), fitted)
		request.NewMatrix, request.Standardize = save(t, a.Slice(fitted*testCols, a.Len()), testRows-fitted, testCols), channel != "magnitude"
		answer := mustRun(t, request)
		mean, variance := written(t, answer, ".mat", "y_predicted").Re, written(t, answer, ".npz", "y_predicted_variance").Re
		var strayed float64
		for i, value := range y.Re[fitted:] {
			if channel == "logistic" {
				value = (value + 1) / 2
			}
			strayed += (value - mean[i]) * (value - mean[i]) / floats.Sum(variance)
		}
		checkNear(t, channel+": the squared error over the predicted one", strayed, 1, 0.4)
	}
}

func TestTheRightModelHasTheBestLeaveOneOutDensity(t *testing.T) {
	request := simulated(t, "bernoulli-gaussian", "outlier", vector.Real, vector.Real)
	right := mustRun(t, request).Fits[0].LOOLogDensity
	for key, value := range map[string]string{"channel": "laplace", "prior": "gaussian"} {
		request.Values = param.Point{"prior": "bernoulli-gaussian", "channel": "outlier", key: value}
		if wrong := mustRun(t, request).Fits[0].LOOLogDensity; wrong >= right {
			t.Errorf("%s has %.4f, and the right model %.4f", value, wrong, right)
		}
	}
}

func TestFlatColumnsAndAConstantYAreSolvedWithANote(t *testing.T) {
	a, x, y := noisy()
	for i := range testRows {
		y.Re[i] -= a.Re[i*testCols+2] * x.Re[2]
		a.Re[i*testCols+2] = 0
	}
	request := Request{Matrix: save(t, a, testRows, testCols), Y: save(t, y, testRows), Values: param.Point{"channel": "awgn"}}
	answer := mustRun(t, request)
	fit := answer.Fits[0]
	checkNear(t, "x of an empty column", fit.X.Re[2], 0, 1e-9)
	checkNear(t, "its variance", fit.XVariance[2], fit.Parameters["signal_variance"], 1e-6)
	if !hasNote(answer, "all zeros (3)") || fit.Warning != "" {
		t.Errorf("the notes are %q, and the warning %q", answer.Notes, fit.Warning)
	}

	for i := range testRows {
		a.Re[i*testCols+2] = 7
	}
	level := vector.FromReal(slices.Repeat([]float64{-1.25}, testRows))
	request.Matrix, request.Y, request.Standardize = save(t, a, testRows, testCols), save(t, joinColumns([]vector.Vector{y, level}), testRows, 2), true
	answer = mustRun(t, request)
	x.Re[2] = 0
	if fit := answer.Fits[0]; fit.X.Re[2] != 0 || errorDB(x, fit.X) > -35 || fit.Warning != "" || !hasNote(answer, "constant (3)") {
		t.Errorf("with a constant column: NMSE %.1f dB, the notes %q and the warning %q", errorDB(x, fit.X), answer.Notes, fit.Warning)
	}
	if fit := answer.Fits[1]; fit.X.Norm() != 0 || fit.Intercept != -1.25 || !hasNote(answer, "y is constant") {
		t.Errorf("with a constant y: %+v", fit)
	}

	request.Standardize = false
	for _, channel := range []string{"awgn", "magnitude", "logistic", "poisson"} {
		request.Y, request.Values["channel"] = save(t, vector.New(testRows, vector.Real), testRows), channel
		if notes := strings.Join(mustRun(t, request).Notes, " "); channel != "poisson" && !strings.Contains(notes, "every ") {
			t.Errorf("%s: all zeros gave the notes %q", channel, notes)
		}
	}
}
