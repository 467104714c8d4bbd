package operator

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FromMatrix returns the operator of a real gonum matrix.
func FromMatrix(ctx context.Context, a mat.Matrix, options ...Option) (Operator, error) {
	rows, cols := a.Dims()
	return FromRows(ctx, rows, cols, vector.Real, func(dst vector.Vector, i int) { mat.Row(dst.Re, i, a) }, options...)
}

// FromCMatrix returns the operator of a complex gonum matrix.
func FromCMatrix(ctx context.Context, a mat.CMatrix, options ...Option) (Operator, error) {
	rows, cols := a.Dims()
	return FromRows(ctx, rows, cols, vector.Complex, func(dst vector.Vector, i int) {
		for j := range cols {
			dst.Set(j, a.At(i, j))
		}
	}, options...)
}

// FromEntries returns the operator of a matrix stored row by row, as NumPy and gonum store it:
// entry (i, j) is at i·cols + j. MATLAB stores by columns, so transpose its data first.
func FromEntries(ctx context.Context, rows, cols int, entries vector.Vector, options ...Option) (Operator, error) {
	if entries.Len() != rows*cols || entries.Im != nil && len(entries.Im) != rows*cols {
		return nil, fmt.Errorf("a %d×%d matrix needs %d entries, but %d were given", rows, cols, rows*cols, entries.Len())
	}
	return FromRows(ctx, rows, cols, entries.Field(), func(dst vector.Vector, i int) {
		simd.Copy(dst, entries.Slice(i*cols, (i+1)*cols))
	}, options...)
}

// FromRows returns the operator of the matrix whose row i is written by row, so that no
// second copy need exist. It calls row once for each i, with a dst of zeros, from several goroutines.
//
// Every dense operator costs O(MN·min(M, N)) to build and O(MN) for each iteration.
func FromRows(ctx context.Context, rows, cols int, field vector.Field, row func(dst vector.Vector, i int), options ...Option) (Operator, error) {
	a, err := NewMatrix(ctx, rows, cols, field, row, options...)
	if err != nil {
		return nil, err
	}
	return a.Factor(ctx)
}

// Matrix is a dense matrix that is ready for products, but has not paid for the factorization
// that makes it an Operator.
type Matrix struct{ unfactored *dense }

// Apply sets z = Ax, as an Operator does.
func (a *Matrix) Apply(z, x []vector.Vector) { a.unfactored.Apply(z, x) }

// Adjoint sets x = Aᴴz, or its real part if x is real. Here z is only read.
func (a *Matrix) Adjoint(x, z []vector.Vector) { a.unfactored.Adjoint(x, z) }

// Factor returns the operator, which shares the stored entries.
func (a *Matrix) Factor(ctx context.Context) (Operator, error) {
	d := &dense{info: a.unfactored.info, matrix: a.unfactored.matrix, stacked: a.unfactored.stacked}
	var err error
	if d.gram, err = linalg.Factor(ctx, d.info.Threads, d.matrix); err != nil {
		return nil, err
	}
	d.info.Eigenvalues = d.gram.Eigenvalues()
	d.meanEigenvalue = floats.Sum(d.info.Eigenvalues) / float64(len(d.info.Eigenvalues))
	return d, nil
}

// NewMatrix is the first half of FromRows, and costs only O(MN).
func NewMatrix(ctx context.Context, rows, cols int, field vector.Field, row func(dst vector.Vector, i int), options ...Option) (*Matrix, error) {
	info, o, err := checkedInfo(rows, cols, field, options)
	if err != nil {
		return nil, err
	}
	d := &dense{info: info, stacked: field == vector.Complex && o.signal == vector.Real}
	precision := linalg.Double
	if o.single {
		precision, d.info.Epsilon = linalg.Single, singleEpsilon
	}
	if d.stacked {
		d.matrix = linalg.NewMatrix(2*rows, cols, vector.Real, precision)
	} else {
		d.matrix = linalg.NewMatrix(rows, cols, field, precision)
	}
	if err := d.pack(ctx, field, row); err != nil {
		return nil, err
	}
	return &Matrix{d}, nil
}

// rowBlock is what pack learns from a run of rows.
type rowBlock struct {
	second, fourth float64   // sums of |entry|² and |entry|⁴
	columns        []float64 // sums of |entry|², in the sampled blocks only
	err            error
}

const (
	rowsPerBlock  = 64
	sampledBlocks = 32 // are enough to compare the columns' lengths
	// unevenKurtosis is well above the 2 or 3 of a complex or real Gaussian.
	unevenKurtosis = 5
)

func (d *dense) pack(ctx context.Context, field vector.Field, row func(dst vector.Vector, i int)) error {
	rows := d.info.Rows
	blocks := make([]rowBlock, (rows+rowsPerBlock-1)/rowsPerBlock)
	rowPowers := make([]float64, rows)
	buffers := make([]vector.Vector, d.info.Threads)
	parallel.For(d.info.Threads, len(blocks), func(worker, b int) {
		if buffers[worker].Re == nil {
			buffers[worker] = vector.New(d.info.Cols, field)
		}
		block, buffer := &blocks[b], buffers[worker]
		block.err = ctx.Err()
		if b%(len(blocks)/sampledBlocks+1) == 0 {
			block.columns = make([]float64, d.info.Cols)
		}
		for i := b * rowsPerBlock; i < min((b+1)*rowsPerBlock, rows) && block.err == nil; i++ {
			simd.Clear(buffer)
			row(buffer, i)
			rowPowers[i] = block.add(buffer, i)
			if d.stacked {
				d.matrix.SetRow(i, vector.FromReal(buffer.Re))
				d.matrix.SetRow(rows+i, vector.FromReal(buffer.Im))
			} else {
				d.matrix.SetRow(i, buffer)
			}
		}
	})
	var second, fourth float64
	columns := make([]float64, d.info.Cols)
	for _, block := range blocks {
		if block.err != nil {
			return block.err
		}
		second, fourth = second+block.second, fourth+block.fourth
		floats.Add(columns[:len(block.columns)], block.columns)
	}
	if second == 0 {
		return errAllZeros
	}
	d.info.Uneven = fourth/second*float64(rows)*float64(d.info.Cols) > unevenKurtosis*second
	d.info.UnequalColumns, d.info.UnequalRows = unequal(columns, min(rows, rowsPerBlock*sampledBlocks/2)), unequal(rowPowers, d.info.Cols)
	return nil
}

// add returns the squared length of row i.
func (b *rowBlock) add(row vector.Vector, i int) (second float64) {
	var fourth float64
	for j, re := range row.Re {
		square := re * re
		if row.Im != nil {
			square += row.Im[j] * row.Im[j]
		}
		second, fourth = second+square, fourth+square*square
		if b.columns != nil {
			b.columns[j] += square
		}
	}
	b.second, b.fourth = b.second+second, b.fourth+fourth
	if fourth <= math.MaxFloat64 {
		return second
	}
	for j := 0; j < row.Len() && b.err == nil; j++ {
		b.err = checkEntry(row.At(j), i, j)
	}
	return second
}

func checkEntry(entry complex128, i, j int) error {
	if size := cmplx.Abs(entry); !(size < 1e70) {
		return fmt.Errorf("the matrix has an entry of size %v in row %d, column %d (counting from 1); entries must be finite and below 1e70", size, i+1, j+1)
	}
	return nil
}
