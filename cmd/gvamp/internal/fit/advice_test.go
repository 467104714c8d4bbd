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

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func hasNote(answer *Answer, text string) bool {
	return slices.ContainsFunc(answer.Notes, func(note string) bool { return strings.Contains(note, text) })
}

// noisy returns A, x and Ax plus a little noise.
func noisy() (a, x, y vector.Vector) {
	a, x = gaussian("matrix", testRows*testCols, vector.Real, 1.0/testCols), gaussian("signal", testCols, vector.Real, 1)
	y = product(a, x)
	floats.Add(y.Re, gaussian("noise", testRows, vector.Real, 1e-3).Re)
	return a, x, y
}

func TestFirstRowsThatMayBeHeaders(t *testing.T) {
	table := func(text string) string {
		path := filepath.Join(t.TempDir(), "table.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const y = "\n2.1\n-1.0\n0.4\n2.4\n0.5\n"
	request := Request{
		Matrix: table("0,1\n0.5,1.5\n-1.25,0.2\n0.75,-0.3\n1.5,0.9\n0.1,0.4\n"), Y: table("0" + y), Values: param.Point{"channel": "awgn"},
	}
	checkRefused(t, request, "pass --header yes")
	for header, rows := range map[arrayio.Header]int{arrayio.WithHeader: 5, arrayio.NoHeader: 6} {
		request.Reading.Header = header
		if answer := mustRun(t, request); answer.Rows != rows || hasNote(answer, "--header") {
			t.Errorf("header option %d: %d rows, with the notes %q", header, answer.Rows, answer.Notes)
		}
	}
	request.Reading.Header, request.Y = arrayio.DetectHeader, table("1.1"+y)
	if answer := mustRun(t, request); answer.Rows != 6 || !hasNote(answer, "line 1 of "+request.Matrix) {
		t.Errorf("%d rows, with the notes %q", answer.Rows, answer.Notes)
	}
}

func TestQuantizedDataNeedNoConversion(t *testing.T) {
	const step = 0.4
	a, x, z := noisy()
	request := Request{Matrix: save(t, a, testRows, testCols), Truth: save(t, x, testCols), Values: param.Point{"channel": "quantized"}}
	setY := func(round func(float64) float64, lowest, offset, scale float64) {
		y := z.Clone()
		for i, input := range z.Re {
			y.Re[i] = (max(lowest, min(round(input/step), 3)) + offset) * scale
		}
		request.Y = save(t, y, testRows)
	}
	setY(math.Floor, -4, 0.5, step)
	midRise := mustRun(t, request).NMSEdB[0]
	for _, lowest := range []float64{-4, -3} { // two's complement, and symmetric
		setY(math.Round, lowest, 0, step)
		answer := mustRun(t, request)
		checkNear(t, "NMSE of mid-tread data", answer.NMSEdB[0], midRise, 3)
		if fit := answer.Fits[0]; fit.Parameters["bits"] != 3 || fit.Warning != "" || !hasNote(answer, "round to the nearest") {
			t.Errorf("parameters %v, warning %q, notes %q", fit.Parameters, fit.Warning, answer.Notes)
		}
	}
	setY(math.Round, -4, 0.2, step)
	checkRefused(t, request, "no quantizer gives these values")

	setY(math.Floor, -4, 2048, 1)
	floats.Scale(1/step, x.Re)
	request.Truth, request.Standardize = save(t, x, testCols), true
	answer := mustRun(t, request)
	checkNear(t, "NMSE of codes", answer.NMSEdB[0], midRise, 1)
	checkNear(t, "intercept", real(answer.Fits[0].Intercept), 2047.5, 0.1)
	request.Values["bits"] = 2.0
	checkRefused(t, request, "no quantizer with --bits 2 gives")
}

func TestTransposedTruthIsPointedOut(t *testing.T) {
	const rows, columns = 5, testCols / 5
	a, x, y := noisy()
	image := transposed(x, rows) // x is this image, column by column
	request := Request{
		Matrix: save(t, a, testRows, testCols), Y: save(t, y, testRows), Truth: save(t, image, rows, columns),
		Values: param.Point{"channel": "awgn"},
	}
	checkRefused(t, request, "X(:)")
	request.Values["image_rows"] = float64(rows)
	if answer := mustRun(t, request); !hasNote(answer, fmt.Sprint("transpose the truth and pass --image-rows ", columns)) {
		t.Errorf("the notes are %q", answer.Notes)
	}
	request.Values["image_rows"], request.Truth = float64(columns), save(t, transposed(image, columns), columns, rows)
	if answer := mustRun(t, request); answer.NMSEdB[0] > -30 || hasNote(answer, "transpose") {
		t.Errorf("after the advice, NMSE %.1f dB and the notes %q", answer.NMSEdB[0], answer.Notes)
	}
}

func TestExpectedErrorIsInTheOriginalUnits(t *testing.T) {
	a, x, y := noisy()
	// Half of the columns become weak, and their entries of x stay as small as the rest.
	for k := 0; k < a.Len(); k += 2 {
		y.Re[k/testCols] -= 0.95 * a.Re[k] * x.Re[k%testCols]
		a.Re[k] *= 0.05
	}
	request := Request{
		Matrix: save(t, a, testRows, testCols), Y: save(t, y, testRows), Truth: save(t, x, testCols),
		Standardize: true, Values: param.Point{"channel": "awgn"},
	}
	answer := mustRun(t, request)
	checkNear(t, "expected NMSE", answer.Fits[0].ReportedNMSEdB, answer.NMSEdB[0], 4)

	floats.Add(y.Re, gaussian("more noise", testRows, vector.Real, 100).Re)
	request.Y = save(t, y, testRows)
	if warning := mustRun(t, request).Fits[0].Warning; !strings.Contains(warning, "for standardized columns") {
		t.Errorf("the warning %q does not give the units of its NMSE", warning)
	}
}

func TestWarningsNameFlagsAndGiveTheirCodes(t *testing.T) {
	a, _, y := noisy()
	request := Request{Matrix: save(t, a, testRows, testCols), Y: save(t, y, testRows), Values: param.Point{"channel": "awgn"}}
	if codes, isList := mustRun(t, request).JSON()["warning_codes"].([]string); !isList || codes == nil || len(codes) > 0 {
		t.Errorf("a sound fit has the codes %#v", codes)
	}
	request.Values["precision"], request.Values["tolerance"] = "single", 1e-7
	answer := mustRun(t, request)
	if codes := fmt.Sprint(answer.JSON()["warning_codes"]); codes != "[single_precision]" || !strings.HasSuffix(answer.Fits[0].Warning, "use --precision double") {
		t.Errorf("codes %s, warning %q", codes, answer.Fits[0].Warning)
	}
	if got := spellAsFlag("signal_mean", "learned") + " " + spellAsFlag("clip_low", ""); got != "--learn-mean --clip-low" {
		t.Errorf("spelt %q", got)
	}
}
