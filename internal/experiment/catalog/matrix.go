package catalog

import (
	"context"

	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Matrix describes one A, drawn or read from files, before any costly work is done on it.
// It is stored if Row or Sparse is set.
type Matrix struct {
	Rows, Cols int
	Field      vector.Field // of the entries
	// ImageRows is above 1 if x is an image of that many rows.
	ImageRows int

	// Row writes one row of a stored matrix.
	Row func(dst vector.Vector, i int)
	// Sparse is a stored matrix that is too large to write out.
	Sparse *Sparse

	// Name is that of the ensemble, which a matrix that is never stored needs.
	Name string
	// Masks are those of coded diffraction, one after another.
	Masks vector.Vector
	// Frequencies are the rows of a transform that are kept, each multiplied by Gain. Unless Signs is
	// nil, they multiply x first.
	Frequencies []int
	Gain        float64
	Signs       []float64
	// Window is a kernel, a probe or a pupil, which is put at each of the Positions if it is not a kernel.
	Window      vector.Vector
	WindowShape operator.Shape
	Positions   []operator.Position

	lazy *lazyMap
}

// Stored returns the matrix whose entries lie row by row in entries. It does not copy them.
func Stored(rows, cols int, entries vector.Vector) *Matrix {
	return &Matrix{Rows: rows, Cols: cols, Field: entries.Field(), Row: func(dst vector.Vector, i int) {
		row := entries.Slice(i*cols, (i+1)*cols)
		copy(dst.Re, row.Re)
		copy(dst.Im, row.Im)
	}}
}

// LinearMap is A in a form that multiplies. Only Factor pays for what the solver needs beyond that.
type LinearMap interface {
	Apply(z, x []vector.Vector)
	Adjoint(x, z []vector.Vector)
	Factor(ctx context.Context) (operator.Operator, error)
}

// Build returns the map for x of that field, in the precision that values name. It keeps no
// reference to m, whose memory can then be let go.
func (m *Matrix) Build(ctx context.Context, signal vector.Field, values Values, threads int) (LinearMap, error) {
	if m.lazy != nil {
		return m.lazy, nil
	}
	options := []operator.Option{operator.Signal(signal), operator.Threads(threads)}
	switch values["precision"] {
	case FixedPoint:
		return m.buildFixed(ctx, values, threads)
	case Single:
		options = append(options, operator.SinglePrecision())
	}
	if m.Row != nil {
		return operator.NewMatrix(ctx, m.Rows, m.Cols, m.Field, m.Row, options...)
	}
	if s := m.Sparse; s != nil {
		a, err := operator.FromSparse(ctx, m.Cols, s.RowStarts, s.Columns, s.Entries, options...)
		return transform{a}, err
	}
	a, err := EnsembleOf(m.Name).operator(m, m.Shape(), options...)
	return transform{a}, err
}

// Shape returns that of x.
func (m *Matrix) Shape() operator.Shape {
	rows := max(m.ImageRows, 1)
	return operator.Shape{Rows: rows, Cols: m.Cols / rows}
}

type builder = func(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error)

func codedDiffraction(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	return operator.CodedDiffraction(shape, m.Masks, options...)
}

func subsampledFourier(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	return operator.SubsampledFourier(shape, m.Frequencies, m.Gain, options...)
}

func subsampledReal(build func(operator.Shape, []int, float64, []float64, ...operator.Option) (operator.Operator, error)) builder {
	return func(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
		return build(shape, m.Frequencies, m.Gain, m.Signs, options...)
	}
}

func convolution(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	return operator.Convolution(shape, m.Window, m.WindowShape, options...)
}

func scanning(build func(operator.Shape, vector.Vector, operator.Shape, []operator.Position, ...operator.Option) (operator.Operator, error)) builder {
	return func(m *Matrix, shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
		return build(shape, m.Window, m.WindowShape, m.Positions, options...)
	}
}

// transform is a built-in operator that needs no factorization.
type transform struct{ operator.Operator }

func (t transform) Adjoint(x, z []vector.Vector) { t.Operator.(operator.Adjointer).Adjoint(x, z) }

func (t transform) Factor(context.Context) (operator.Operator, error) { return t.Operator, nil }
