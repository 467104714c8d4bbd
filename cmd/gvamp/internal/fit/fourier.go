package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (r *Request) readMasks() (*matrix, error) {
	array, err := r.read(r.MaskFile)
	if err != nil {
		return nil, err
	}
	a := &matrix{Matrix: catalog.Matrix{Rows: array.Len(), Field: vector.Complex}, patterns: array.Shape}
	if r.Transpose {
		array = lastAxisFirst(array)
	}
	shape := array.Shape
	if len(shape) != 2 && len(shape) != 3 {
		return nil, fmt.Errorf("%s is %s; save masks × n, or masks × rows × columns", r.MaskFile, arrayio.FormatShape(shape))
	}
	last := len(shape) - 1
	if slices.Min(shape[:last]) > shape[last] && !r.Transpose && !r.Values.Has("n") {
		return nil, fmt.Errorf("%s is %s, which would be %d masks of %s; if the mask's index comes last pass --transpose, and if not, --n %d",
			r.MaskFile, arrayio.FormatShape(shape), shape[0], arrayio.FormatShape(shape[1:]), a.Rows/shape[0])
	}
	a.Cols = a.Rows / shape[0]
	if len(shape) == 3 {
		a.ImageRows = shape[1]
	}
	a.Masks = entriesOf(array)
	a.expects = fmt.Sprintf("the masks are %s; y needs that shape, or %d rows", arrayio.FormatShape(a.patterns), a.Rows)
	return a, nil
}

// lastAxisFirst turns rows × columns × masks into masks × rows × columns.
func lastAxisFirst(array *arrayio.Array) *arrayio.Array {
	if len(array.Shape) < 2 {
		return array
	}
	last := len(array.Shape) - 1
	moved := transposed(entriesOf(array), array.Shape[last])
	return &arrayio.Array{Shape: slices.Concat(array.Shape[last:], array.Shape[:last]), Re: moved.Re, Im: moved.Im}
}

// transposed returns the transpose of a row-major matrix with that many columns.
func transposed(entries vector.Vector, cols int) vector.Vector {
	rows, result := entries.Len()/cols, vector.New(entries.Len(), entries.Field())
	for j := range cols {
		gather(result.Slice(j*rows, (j+1)*rows), entries, j, cols)
	}
	return result
}

// readFrequencies takes flat indices, or for an image pairs of row and column.
func (r *Request) readFrequencies() (*matrix, error) {
	array, err := r.read(r.Frequencies)
	if err != nil {
		return nil, err
	}
	a := &matrix{Matrix: catalog.Matrix{Cols: r.Values.Int("n"), Field: catalog.EnsembleOf(r.Matrix).Field, Gain: 1}}
	imageRows := max(r.Values.Int("image_rows"), 1)
	sides := []int{a.Cols}
	switch {
	case array.Im != nil:
		return nil, fmt.Errorf("%s is complex, but --frequencies takes indices", r.Frequencies)
	case imageRows > 1 && len(array.Shape) == 2 && array.Shape[1] == 2:
		sides = []int{imageRows, a.Cols / imageRows}
	case !array.IsVector():
		return nil, fmt.Errorf("%s is %s; save a vector of indices, or with --image-rows two columns: row and column",
			r.Frequencies, arrayio.FormatShape(array.Shape))
	case imageRows > 1 && r.IndexBase == 1:
		return nil, errors.New("MATLAB's indices into an image run down its columns, and ours along its rows; " +
			"save two columns instead, from [row, column] = ind2sub(size(x), index)")
	}
	a.Rows = array.Len() / len(sides)
	frequencies := make([]int, a.Rows)
	for i, value := range array.Re {
		side, index := sides[i%len(sides)], value-float64(r.IndexBase)
		if index < 0 || index >= float64(side) || index != math.Trunc(index) {
			return nil, fmt.Errorf("%s: %s is %v, and indices are whole numbers from %d to %d; check --n and --index-base",
				r.Frequencies, array.Position(i), value, r.IndexBase, side-1+r.IndexBase)
		}
		frequencies[i/len(sides)] = frequencies[i/len(sides)]*side + int(index)
	}
	if r.IndexBase == 0 && !slices.Contains(array.Re, 0) {
		a.notes = append(a.notes, "frequencies were counted from 0, as in NumPy; if they are MATLAB's, pass --index-base 1")
	}
	if r.Matrix == catalog.SubsampledHadamard {
		a.notes = append(a.notes, "the Hadamard matrix was taken in natural order, as hadamard(n)/sqrt(n) has it in SciPy and MATLAB; fwht counts in another")
	}
	a.Frequencies, a.expects = frequencies, fmt.Sprintf("%s lists %d frequencies; y needs one row for each", r.Frequencies, a.Rows)
	return a, nil
}
