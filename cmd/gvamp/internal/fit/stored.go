package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (r *Request) readStored() (*matrix, error) {
	array, err := r.readPredictors()
	if err != nil {
		return nil, err
	}
	if len(array.Shape) > 2 {
		return nil, fmt.Errorf("%s is %s, but a matrix has two dimensions; reshape it to measurements × unknowns",
			r.Matrix, arrayio.FormatShape(array.Shape))
	}
	if r.Transpose && (array.Dropped != nil || array.Factors != nil) {
		return nil, fmt.Errorf("with --transpose the rows of %s are entries of x, so --missing drop and --factors cannot apply; save a row for each measurement", r.Matrix)
	}
	if array.Sparse != nil {
		return r.sparseMatrix(array), nil
	}
	markGaps(array)
	entries := entriesOf(array)
	a := &matrix{Matrix: catalog.Matrix{Field: entries.Field()}, notes: fileNotes(r.Matrix, array), mayHaveHeader: array.PossibleHeader > 0}
	// Rows and columns may yet be dropped, so the strides are the array's own.
	height, width := array.Dims()
	a.Rows, a.Cols = height, width
	if r.Transpose {
		a.Rows, a.Cols = width, height
		a.Row = func(dst vector.Vector, i int) { gather(dst, entries, i, width) }
	} else {
		a.names, a.classes = array.Columns, classesOf(array)
		a.Row = func(dst vector.Vector, i int) { gather(dst, entries, i*width, 1) }
	}
	return a, nil
}

func (r *Request) sparseMatrix(array *arrayio.Array) *matrix {
	s, cols := array.Sparse, array.Shape[1]
	if r.Transpose {
		s, cols = s.Transposed(cols), array.Shape[0]
	}
	sparse := &catalog.Sparse{RowStarts: s.RowStarts, Columns: s.Columns, Entries: vector.Vector{Re: s.Re, Im: s.Im}}
	a := &matrix{Matrix: *sparse.Matrix(cols), notes: fileNotes(r.Matrix, array)}
	if a.Sparse != nil && r.Standardize {
		a.Sparse, a.Row = nil, sparse.Row
		a.notes = append(a.notes, fmt.Sprintf("centring the columns of %s fills in its zeros; without --standardize it would stay sparse", r.Matrix))
	}
	return a
}

// readPredictors reads A, which is the other columns if y, the weights or the offset are in the same table.
func (r *Request) readPredictors() (*arrayio.Array, error) {
	path, variable := arrayio.Split(r.Matrix)
	yPath, yVariable := arrayio.Split(r.Y)
	r.Reading.Tables = map[string]*arrayio.File{}
	options, shared := r.Reading, arrayio.SameFile(path, yPath)
	options.Factors.HasIntercept, options.KeepSparse = r.Standardize, true
	for _, spec := range []string{r.Y, r.Weights, r.Offset} {
		if otherPath, columns := arrayio.Split(spec); columns != "" && arrayio.SameFile(path, otherPath) {
			options.Without = append(options.Without, columns)
		}
	}
	file, err := arrayio.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if shared && file.IsTable() && yVariable == "" {
		return nil, fmt.Errorf("--matrix and --y name the same table; say which column is y, as in --y %s:%s", path, file.Variables[len(file.Variables)-1].Name)
	}
	if options.Factors.Columns != "" && !file.IsTable() {
		return nil, fmt.Errorf("--factors names columns of a table, and %s is not one; leave it out", r.Matrix)
	}
	return file.Read(variable)
}

// flatColumns returns the columns whose entries are all the same, and that value of each.
// Of a sparse matrix it returns only those that are all zeros.
func (a *matrix) flatColumns() (flat []int, first vector.Vector) {
	first, row := vector.New(a.Cols, a.Field), vector.New(a.Cols, a.Field)
	if a.Sparse != nil {
		return a.Sparse.EmptyColumns(a.Cols), first
	}
	for j := range a.Cols {
		flat = append(flat, j)
	}
	a.Row(first, 0)
	for i := 1; i < a.Rows && len(flat) > 0; i++ {
		a.Row(row, i)
		flat = slices.DeleteFunc(flat, func(j int) bool { return row.At(j) != first.At(j) })
	}
	return flat, first
}

// noteFlatColumns says which columns tell nothing about their entries of x. It refuses a matrix with no others.
func (r *Request) noteFlatColumns(a *matrix) error {
	const mostNamed = 8
	if r.matrixFree() {
		return nil
	}
	flat, values := a.flatColumns()
	kind, fate := "constant", "the intercept stands in for them, and their entries of x are 0"
	if !r.Standardize {
		flat = slices.DeleteFunc(flat, func(j int) bool { return values.At(j) != 0 })
		kind, fate = "all zeros", "no measurement sees their entries of x, which have the prior's mean and variance"
	}
	if len(flat) == a.Cols {
		return fmt.Errorf("%s: every column is %s, which leaves nothing to fit; check that this is the right matrix", r.Matrix, kind)
	}
	var labels []string
	for _, j := range flat[:min(len(flat), mostNamed)] {
		labels = append(labels, columnLabel(a.names, j))
	}
	if len(flat) > mostNamed {
		labels = append(labels, fmt.Sprint("and ", len(flat)-mostNamed, " more"))
	}
	if labels != nil {
		a.notes = append(a.notes, fmt.Sprintf("some columns of %s are %s (%s); %s", r.Matrix, kind, strings.Join(labels, ", "), fate))
	}
	return nil
}
