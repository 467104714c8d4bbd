// Package fit solves one problem from a user's files: it reads and checks
// them, builds the model, runs the solver and lays out the answer.
package fit

import (
	"fmt"
	"maps"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Request is what the user asked for. Inputs are written FILE or FILE:NAME.
// Errors call the fields by their flags.
type Request struct {
	Matrix, Y, Truth string
	// Weights and Offset have a number for each measurement, Initial is a first guess at x, and
	// NewMatrix has further rows of A.
	Weights, Offset, Initial, NewMatrix string
	// These are the parts of a matrix that is never stored. Frequencies and Positions count from IndexBase.
	MaskFile, Frequencies, Kernel, Probe, Pupil, Positions string
	IndexBase                                              int
	// CentreKernel puts a kernel's origin at its middle, in place of its first entry.
	CentreKernel bool
	// Transpose says that the file holds Aᵀ, or masks or frames whose index comes last.
	Transpose bool
	// Standardize centres and scales the columns of A, and fits an intercept.
	Standardize bool

	// Values holds the keys that were given. A model parameter that is not
	// there is learned, a mean only under LearnMean.
	Values    param.Point
	LearnMean bool
	Seed      uint64
	// Denoise, if not nil, is the prior. It is told the rows of the image, or 1.
	Denoise func(dst, noisy vector.Vector, rows int, variance float64) error

	// Outputs are the files that the answer is meant for. Run only checks them.
	Outputs []string
	// PhaseOutput is another, for the phase of x.
	PhaseOutput string
	Reading     arrayio.Options
	// Progress, if not nil, is told how far the work is.
	Progress func(fraction float64, text string)

	notes          []string // about the files that read has read
	droppedNewRows []int    // the rows of NewMatrix that have gaps, counting from 0
}

func (r *Request) choice(key string) string {
	if key == "prior" && r.Denoise != nil {
		return "denoiser"
	}
	if r.Values.Has(key) {
		return r.Values.Text(key)
	}
	definition, _ := param.Lookup(key) // callers name keys that exist
	return param.Format(definition.Default)
}

func (r *Request) matrixFree() bool { return catalog.EnsembleOf(r.Matrix).MatrixFree }

// plugIn reports whether the prior is a denoiser of the whole signal.
func (r *Request) plugIn() bool { return r.Denoise != nil || r.Values.Prior().PlugIn }

func (r *Request) progress(fraction float64, format string, args ...any) {
	if r.Progress != nil {
		r.Progress(fraction, fmt.Sprintf(format, args...))
	}
}

// signalField infers the field of x from those of A and y, unless the user or
// the prior settles it.
func (r *Request) signalField(matrix, y vector.Field) (vector.Field, error) {
	keys := param.Point{"matrix": r.Matrix}
	maps.Copy(keys, r.Values)
	signal, output, err := keys.Fields(param.FieldFacts{Matrix: matrix, Usual: max(matrix, y)})
	if err != nil {
		return 0, AsFlag(err)
	}
	if r.Values.Has("field") && r.Values.Field("field") != output {
		return 0, fmt.Errorf("--field is %s, but a %s matrix times a %s x is %s; leave it out, or use --signal-field for x",
			r.Values.Text("field"), matrix, signal, output)
	}
	return signal, nil
}

// read reads a file that describes an operator.
func (r *Request) read(spec string) (*arrayio.Array, error) {
	array, err := r.readPlain(spec, false)
	if err == nil {
		r.notes = append(r.notes, fileNotes(spec, array)...)
	}
	return array, err
}

func entriesOf(array *arrayio.Array) vector.Vector { return vector.Vector{Re: array.Re, Im: array.Im} }
