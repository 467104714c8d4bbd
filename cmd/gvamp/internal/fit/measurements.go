package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// measurements are the columns of y, each a problem of its own.
type measurements struct {
	columns []vector.Vector
	names   []string // of the columns, if they have any
	notes   []string
	// patterns is the shape in which y came, if that was the masks' own.
	patterns []int
	shape    []int // of the file

	weights, offset perColumn
}

func (r *Request) readMeasurements(a *matrix) (*measurements, error) {
	if r.matrixFree() && r.Reading.Factors.Columns != "" {
		return nil, fmt.Errorf("--factors names columns of a table, and %s has none; leave it out", r.Matrix)
	}
	array, err := r.readAlongRows(r.Y)
	if err != nil {
		return nil, err
	}
	y := &measurements{notes: unsaid(fileNotes(r.Y, array), a.notes), shape: array.Shape}
	if err := r.checkFirstRows(a, array); err != nil {
		return nil, err
	}
	// A file may store real numbers in a complex type.
	if r.Values.Channel().AlwaysReal() && !slices.ContainsFunc(array.Im, func(im float64) bool { return im != 0 }) {
		array.Im = nil
	}
	var likeMasks bool
	y.columns, likeMasks = r.layOut(a, array)
	switch {
	case likeMasks:
		y.patterns = a.patterns
	case r.Transpose && r.MaskFile != "":
		return nil, fmt.Errorf("%s is %s; with --transpose it needs the shape of the masks, %s",
			r.Y, arrayio.FormatShape(array.Shape), arrayio.FormatShape(a.patterns))
	case y.columns == nil:
		return nil, withNotes(r.mismatch(a, array), a.notes, y.notes)
	case len(y.columns) > 1:
		y.names = array.Columns
	}
	if y.weights, err = r.readPerMeasurement(r.Weights, a, y, checkWeights); err != nil {
		return nil, err
	}
	if y.offset, err = r.readPerMeasurement(r.Offset, a, y, func(*arrayio.Array) error { return nil }); err != nil {
		return nil, err
	}
	if err := r.dropGaps(a, y); err != nil {
		return nil, err
	}
	if err := r.dropCopiesOfY(a, y, array); err != nil {
		return nil, err
	}
	r.Reading.Tables = nil // all that may share the table of A has been read
	y.coverLeftOut()
	if r.Values.Channel().Measures() == model.Labels && array.Im == nil {
		array.Re = joinColumns(y.columns).Re
		note, err := toSigns(array)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.Y, err)
		}
		y.columns, y.notes = splitColumns(entriesOf(array), len(y.columns)), append(y.notes, note...)
	}
	return y, r.checkMemory(a, y)
}

// layOut cuts an array into columns in the order of the rows of A, and says whether it had the
// shape of the masks. It returns no columns if the array does not fit.
func (r *Request) layOut(a *matrix, array *arrayio.Array) (columns []vector.Vector, likeMasks bool) {
	shape, rank := array.Shape, len(a.patterns)
	switch {
	case rank > 0 && len(shape) >= rank && len(shape) <= rank+1 && slices.Equal(shape[:rank], a.patterns):
		columns = splitColumns(entriesOf(array), array.Len()/a.Rows)
		for k := 0; r.Transpose && k < len(columns); k++ {
			columns[k] = transposed(columns[k], a.patterns[rank-1])
		}
		return columns, true
	case r.Transpose && rank > 0:
	case array.IsVector() && array.Len() == a.Rows, len(shape) == 2 && shape[0] == a.Rows:
		columns = splitColumns(entriesOf(array), array.Len()/a.Rows)
	}
	return columns, false
}

// checkFirstRows refuses two files that both seem to start with a header, which is no coincidence.
func (r *Request) checkFirstRows(a *matrix, y *arrayio.Array) error {
	path, _ := arrayio.Split(r.Matrix)
	yPath, _ := arrayio.Split(r.Y)
	if a.mayHaveHeader && y.PossibleHeader > 0 && !arrayio.SameFile(path, yPath) {
		return fmt.Errorf("%s and %s both start with a row that is unlike the rest, such as the 0, 1, … that pandas writes; "+
			"pass --header yes if those name the columns, or --header no if they are data", path, yPath)
	}
	return nil
}

func splitColumns(entries vector.Vector, count int) []vector.Vector {
	if count == 1 {
		return []vector.Vector{entries}
	}
	length, all := entries.Len()/count, transposed(entries, count)
	columns := make([]vector.Vector, count)
	for k := range columns {
		columns[k] = all.Slice(k*length, (k+1)*length)
	}
	return columns
}

// mismatch names the likeliest reason why y does not fit A.
func (r *Request) mismatch(a *matrix, y *arrayio.Array) error {
	length, _ := y.Dims()
	size := "is " + arrayio.FormatShape(y.Shape)
	if y.IsVector() {
		length, size = y.Len(), fmt.Sprintf("has %d entries", y.Len())
	}
	var cause string
	switch {
	case r.matrixFree():
		return fmt.Errorf("%s %s, but %s", r.Y, size, a.expects)
	case !y.IsVector() && len(y.Shape) == 2 && y.Shape[1] == a.Rows:
		cause = "y looks transposed: save each set of measurements as a column"
	case length == a.Cols && r.Transpose:
		cause = "leave out --transpose"
	case length == a.Cols:
		cause = "A looks transposed: it needs a row for each measurement, so pass --transpose"
	case y.Len() == a.Rows:
		cause = "flatten y into a vector, in the order of the rows of A"
	case length == a.Rows+1 || length == a.Rows-1:
		cause = "the lengths differ by one: look for a blank cell, or a header that is a number, with gvamp info"
	default:
		cause = "the lengths differ: A needs a row for each measurement"
	}
	return fmt.Errorf("%s %s, but %s is %s; %s", r.Y, size, r.Matrix, arrayio.FormatShape([]int{a.Rows, a.Cols}), cause)
}

// toSigns turns labels of two classes into −1 and +1, the larger into +1.
func toSigns(labels *arrayio.Array) (notes []string, err error) {
	low, high := labels.Re[0], labels.Re[0]
	for i, label := range labels.Re {
		if label != low && label != high && low != high {
			return nil, fmt.Errorf("%s is %v, after %v and %v; labels have two classes, written as 0 and 1, as −1 and +1, or as two words",
				labels.Position(i), label, low, high)
		}
		low, high = min(low, label), max(high, label)
	}
	if low == high {
		if math.Abs(low) != 1 && low != 0 || labels.Classes != nil {
			return nil, fmt.Errorf("every label is %v, which could be either class; write the negative class as 0 and the positive as 1", low)
		}
		high, notes = 1, []string{fmt.Sprintf("every label is %v, so there is nothing for the columns to explain", low)}
	}
	for i, label := range labels.Re {
		labels.Re[i] = -1
		if label == high {
			labels.Re[i] = 1
		}
	}
	if high != 1 {
		notes = append(notes, fmt.Sprintf("the label %v is the positive class, and %v the negative", high, low))
	}
	return notes, nil
}

// label names one column of y in a message.
func (y *measurements) label(spec string, k int) string {
	if len(y.columns) == 1 {
		return spec
	}
	return fmt.Sprintf("%s, column %s", spec, columnLabel(y.names, k))
}

// batchShape adds a last dimension if there are several columns of y.
func batchShape(shape []int, count int) []int {
	if count == 1 {
		return shape
	}
	return append(slices.Clone(shape), count)
}
