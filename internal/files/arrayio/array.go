// Package arrayio reads and writes the files that users keep numbers in: NumPy's .npy and .npz,
// MAT files, HDF5, Octave's text format, Matrix Market, delimited text, Excel workbooks, and PNG
// and TIFF images. The packages beside it parse the larger formats.
//
// A file is recognised by its contents. Binary formats are streamed into their
// final place, so reading takes little more memory than the result.
package arrayio

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/table"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
)

// Array is a named array of real numbers, complex numbers or strings.
type Array struct {
	Name string
	// Shape is empty for a scalar. A column of a table has one dimension, and
	// a MAT variable at least two.
	Shape []int
	// Re and Im are in row-major order. Im is nil in a real array.
	Re, Im []float64
	// Sparse takes the place of Re and Im if the file stores a sparse matrix, and
	// Options.KeepSparse is set.
	Sparse *Sparse
	// Text takes the place of Re in an array of strings, which can only be written.
	Text []string
	// Notes says what was left out, rescaled or guessed, apart from what the fields below say.
	Notes []string
	// FullScale is the count that was read as 1, in an image that was read as brightness.
	FullScale float64

	// The rest are about tables.

	// Columns names the columns of a table that has a header.
	Columns []string
	// Classes holds, for each column of two words, those read as 0 and as 1.
	Classes map[int][2]string
	// Factors are the columns that were expanded into indicators.
	Factors []table.Factor
	// Dropped lists the rows that DropMissing left out, counting from 0 as if it had not.
	Dropped []int
	// Skipped names the columns of text that were left out of a whole table.
	Skipped []string
	// Commented lists the lines of a table that were taken for comments, but could be
	// rows whose label starts with #, % or //.
	Commented []int
	// PossibleHeader is the line of a table's first row if that was read as data but is
	// unlike the rest, and otherwise 0.
	PossibleHeader int
}

// Scalar returns an array of one real number.
func Scalar(name string, value float64) *Array {
	return &Array{Name: name, Re: []float64{value}}
}

// Len returns the number of entries.
func (a *Array) Len() int { return max(len(a.Re), len(a.Text)) }

// IsVector reports whether at most one dimension exceeds 1, as in both a row
// and a column.
func (a *Array) IsVector() bool {
	long := 0
	for _, n := range a.Shape {
		if n != 1 {
			long++
		}
	}
	return long <= 1
}

// Dims returns the first dimension and the product of the others.
func (a *Array) Dims() (rows, columns int) {
	if len(a.Shape) == 0 {
		return 1, 1
	}
	columns = 1
	for _, n := range a.Shape[1:] {
		columns *= n
	}
	return a.Shape[0], columns
}

// Position describes where entry i lies, counting from 1.
func (a *Array) Position(i int) string {
	switch len(a.Shape) {
	case 0, 1:
		return fmt.Sprintf("row %d", i+1)
	case 2:
		return fmt.Sprintf("row %d, column %d", i/a.Shape[1]+1, i%a.Shape[1]+1)
	}
	index := make([]string, len(a.Shape))
	for d := len(a.Shape) - 1; d >= 0; d-- {
		index[d] = strconv.Itoa(i%a.Shape[d] + 1)
		i /= a.Shape[d]
	}
	return "index (" + strings.Join(index, ", ") + ")"
}

// FormatShape writes a shape as "3×4".
func FormatShape(shape []int) string {
	if len(shape) == 0 {
		return "scalar"
	}
	parts := make([]string, len(shape))
	for i, n := range shape {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, "×")
}

func (a *Array) checkFinite() error {
	parts, position := [][]float64{a.Re, a.Im}, a.Position
	if a.Sparse != nil {
		parts, position = [][]float64{a.Sparse.Re, a.Sparse.Im}, a.Sparse.position
	}
	for _, part := range parts {
		if math.Abs(simd.Sum(part)) <= math.MaxFloat64 { // any such entry would show in the sum
			continue
		}
		for i, value := range part {
			if !(math.Abs(value) <= math.MaxFloat64) {
				return fmt.Errorf("%s (counting from 1) is %v; remove or replace it", position(i), value)
			}
		}
	}
	return nil
}

// entries multiplies in floating point, where no header can cause an overflow.
func entries(shape []int) float64 {
	count := 1.0
	for _, n := range shape {
		if n == 0 {
			return 0
		}
		count *= float64(n)
	}
	return count
}
