package fit

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Write saves as much of the answer as the format holds: everything in .npz
// and .mat, all but z and the verdict in .csv, and x in .npy and .png.
func (a *Answer) Write(path string) error {
	switch arrayio.Extension(path) {
	case ".npy":
		return arrayio.Write(path, a.x())
	case ".png":
		return arrayio.Write(path, a.picture())
	case ".csv":
		return arrayio.Write(path, a.table()...)
	}
	return arrayio.Write(path, a.arrays()...)
}

func holdsEverything(path string) bool {
	extension := arrayio.Extension(path)
	return extension == ".npz" || extension == ".mat"
}

// JSON returns what a .npz file holds, and how the fit was made. The
// imaginary part of NAME is NAME_imag.
func (a *Answer) JSON() map[string]any {
	fields := map[string]any{
		"channel": a.Channel, "prior": a.Prior, "signal_field": a.Signal.String(), "m": a.Rows, "n": a.Cols,
		"learned": append([]string{}, a.Fits[0].Learned...),
	}
	for _, array := range a.arrays() {
		if array.Text != nil {
			fields[array.Name] = nest(array.Text, array.Shape)
			continue
		}
		fields[array.Name] = nest(array.Re, array.Shape)
		if array.Im != nil {
			fields[array.Name+"_imag"] = nest(array.Im, array.Shape)
		}
	}
	codes := make([][]string, len(a.Fits))
	for k, fit := range a.Fits {
		codes[k] = append([]string{}, fit.WarningCodes...)
	}
	fields["warning_codes"] = nest(codes, batchShape(nil, len(codes))) // lists, in place of the joined words
	return fields
}

func nest[T any](values []T, shape []int) any {
	switch len(shape) {
	case 0:
		return values[0]
	case 1:
		return values
	}
	rows := make([]any, 0, shape[0])
	for row := range slices.Chunk(values, len(values)/shape[0]) {
		rows = append(rows, nest(row, shape[1:]))
	}
	return rows
}

func (a *Answer) arrays() []*arrayio.Array {
	z := a.stack("z", a.zShape, func(fit *solver.Result) vector.Vector { return fit.Z })
	arrays := append([]*arrayio.Array{a.x(), a.xVariance(), z}, a.estimates()...)
	arrays = append(arrays,
		a.numbers("reported_nmse_db", func(fit *solver.Result) float64 { return fit.ReportedNMSEdB }),
		a.numbers("misfit", func(fit *solver.Result) float64 { return fit.Misfit }),
		a.numbers("loo_log_density", func(fit *solver.Result) float64 { return fit.LOOLogDensity }),
		a.words("variances", func(fit *solver.Result) string { return string(fit.Variances) }),
		a.words("variances_reason", func(fit *solver.Result) string { return fit.VariancesReason }),
		a.numbers("iterations", func(fit *solver.Result) float64 { return float64(fit.Iterations) }),
		a.words("status", func(fit *solver.Result) string { return string(fit.Status) }),
		a.words("warning", func(fit *solver.Result) string { return fit.Warning }))
	if a.Predictions > 0 {
		shape := []int{a.Predictions}
		arrays = append(arrays,
			a.stack("y_predicted", shape, func(fit *solver.Result) vector.Vector { mean, _ := a.Predicted(fit); return mean }),
			a.stack("y_predicted_variance", shape, func(fit *solver.Result) vector.Vector { _, variance := a.Predicted(fit); return variance }))
	}
	if a.NMSEdB != nil {
		arrays = append(arrays, &arrayio.Array{Name: "nmse_db", Shape: batchShape(nil, len(a.Fits)), Re: a.NMSEdB})
	}
	if a.Names != nil {
		arrays = append(arrays, &arrayio.Array{Name: "names", Shape: []int{a.Cols}, Text: a.Names})
	}
	if a.YNames != nil {
		arrays = append(arrays, &arrayio.Array{Name: "y_names", Shape: []int{len(a.Fits)}, Text: a.YNames})
	}
	return append(arrays,
		&arrayio.Array{Name: "notes", Shape: []int{len(a.Notes)}, Text: append([]string{}, a.Notes...)},
		a.words("warning_codes", func(fit *solver.Result) string { return strings.Join(fit.WarningCodes, " ") }))
}

// Predicted returns the mean and variance of a new measurement at each new row. A label counts as 0
// or 1, so that its mean is the probability of the positive class.
func (a *Answer) Predicted(fit *solver.Result) (mean, variance vector.Vector) {
	mean, variance = fit.Prediction.Y.Clone(), vector.FromReal(fit.Prediction.YVariance).Clone()
	if a.labels {
		for i := range mean.Len() {
			mean.Set(i, (mean.At(i)+1+1i)/2)
			variance.Re[i] /= 4
		}
	}
	return mean, variance
}

func (a *Answer) x() *arrayio.Array {
	return a.stack("x", a.xShape, func(fit *solver.Result) vector.Vector { return fit.X })
}

func (a *Answer) xVariance() *arrayio.Array {
	return a.stack("x_variance", a.xShape, func(fit *solver.Result) vector.Vector { return vector.FromReal(fit.XVariance) })
}

// estimates returns the intercept and the model's parameters.
func (a *Answer) estimates() (arrays []*arrayio.Array) {
	if a.HasIntercept {
		arrays = append(arrays, a.stack("intercept", nil, func(fit *solver.Result) vector.Vector {
			intercept := vector.New(1, fit.Z.Field())
			intercept.Set(0, fit.Intercept)
			return intercept
		}))
	}
	for _, name := range a.Parameters {
		arrays = append(arrays, a.numbers(name, func(fit *solver.Result) float64 { return fit.Parameters[name] }))
	}
	if a.HasIntercept {
		arrays = append(arrays, a.numbers("intercept_variance", func(fit *solver.Result) float64 { return fit.InterceptVariance }))
	}
	return arrays
}

// stack joins one part of every fit along a last dimension.
func (a *Answer) stack(name string, shape []int, part func(*solver.Result) vector.Vector) *arrayio.Array {
	columns := make([]vector.Vector, len(a.Fits))
	for k, fit := range a.Fits {
		columns[k] = part(fit)
	}
	joined := joinColumns(columns)
	return &arrayio.Array{Name: name, Shape: batchShape(shape, len(columns)), Re: joined.Re, Im: joined.Im}
}

func joinColumns(columns []vector.Vector) vector.Vector {
	if len(columns) == 1 {
		return columns[0]
	}
	joined := vector.New(len(columns)*columns[0].Len(), columns[0].Field())
	for k, column := range columns {
		for i := range column.Len() {
			joined.Set(i*len(columns)+k, column.At(i))
		}
	}
	return joined
}

func (a *Answer) numbers(name string, number func(*solver.Result) float64) *arrayio.Array {
	return a.stack(name, nil, func(fit *solver.Result) vector.Vector { return vector.FromReal([]float64{number(fit)}) })
}

func (a *Answer) words(name string, word func(*solver.Result) string) *arrayio.Array {
	array := &arrayio.Array{Name: name, Shape: batchShape(nil, len(a.Fits))}
	for _, fit := range a.Fits {
		array.Text = append(array.Text, word(fit))
	}
	return array
}

// table has a row for each entry of x, and repeats the estimates on each.
func (a *Answer) table() []*arrayio.Array {
	arrays := []*arrayio.Array{a.x(), a.xVariance()}
	for _, estimate := range a.estimates() {
		estimate.Re = slices.Repeat(estimate.Re, a.Cols)
		if estimate.Im != nil {
			estimate.Im = slices.Repeat(estimate.Im, a.Cols)
		}
		arrays = append(arrays, estimate)
	}
	for _, array := range arrays {
		array.Shape = []int{a.Cols, len(a.Fits)}
		for _, name := range a.YNames {
			array.Columns = append(array.Columns, array.Name+"_"+name)
		}
	}
	if a.Names != nil {
		arrays = slices.Insert(arrays, 0, &arrayio.Array{Name: "name", Shape: []int{a.Cols}, Text: a.Names})
	}
	return arrays
}

// picture stretches x, or its magnitude if it is complex, so that its largest
// value is white, and black is zero or its least value if that is negative.
func (a *Answer) picture() *arrayio.Array {
	x := a.Fits[0].X
	levels := slices.Clone(x.Re)
	for j := range x.Im {
		levels[j] = cmplx.Abs(x.At(j))
	}
	// Where the sign of x is lost, a negative would be as good a fit.
	if a.signBlind && floats.Sum(levels) < 0 {
		floats.Scale(-1, levels)
	}
	floats.AddConst(-min(floats.Min(levels), 0), levels)
	if white := floats.Max(levels); white > 0 {
		floats.Scale(1/white, levels)
	}
	return a.image(levels)
}

func (a *Answer) image(levels []float64) *arrayio.Array {
	columns := a.xShape[len(a.xShape)-1]
	return &arrayio.Array{Shape: []int{a.Cols / columns, columns}, Re: levels}
}

// WritePhase saves the phase of x, from −π to π: in radians in .npy, and from black to white in .png.
// Where the global phase is lost, that of the sum of x is 0.
func (a *Answer) WritePhase(path string) error {
	phases := a.stack("phase", a.xShape, func(fit *solver.Result) vector.Vector {
		turn, phases := complex(1, 0), make([]float64, a.Cols)
		if sum := complex(floats.Sum(fit.X.Re), floats.Sum(fit.X.Im)); a.signBlind && sum != 0 {
			turn = cmplx.Conj(sum)
		}
		for j := range phases {
			phases[j] = cmplx.Phase(turn * fit.X.At(j))
		}
		return vector.FromReal(phases)
	})
	if arrayio.Extension(path) == ".png" {
		floats.Scale(1/(2*math.Pi), phases.Re)
		floats.AddConst(0.5, phases.Re)
		phases = a.image(phases.Re)
	}
	return arrayio.Write(path, phases)
}
