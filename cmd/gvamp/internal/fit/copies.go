package fit

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// roundedCopy is the difference, as a fraction of y's spread, up to which a column with y's name is
// y saved with fewer digits.
const roundedCopy = 1e-2

// dropCopiesOfY keeps y from explaining itself, as it would if it came from a copy of the table that holds A.
// Where no column is named or picked, the same may be a problem whose x has a single 1, so that only gets a note.
func (r *Request) dropCopiesOfY(a *matrix, y *measurements, read *arrayio.Array) error {
	path, picked := arrayio.Split(r.Matrix)
	if isTable := r.Reading.Tables[path] != nil; !isTable {
		return nil
	}
	yPath, _ := arrayio.Split(r.Y)
	var copies []int
	for k, column := range y.columns {
		isNamesake := func(j int) bool {
			return a.names != nil && len(read.Columns) == len(y.columns) && strings.EqualFold(a.names[j], read.Columns[k])
		}
		found := a.copiesOf(column, isNamesake)
		for j := range a.Cols {
			switch label, isCopy := columnLabel(a.names, j), slices.Contains(found, j); {
			case isCopy && isNamesake(j) && picked != "" && arrayio.SameFile(path, yPath), isCopy && a.Cols == 1 && a.names != nil:
				return fmt.Errorf("the column %s is in both --matrix and --y; leave it out of one", label)
			case isCopy && (a.names != nil || read.Name != ""):
				copies = append(copies, j)
				a.notes = append(a.notes, fmt.Sprintf("column %s of %s is a copy of %s, and was left out", label, r.Matrix, y.label(r.Y, k)))
			case isCopy:
				a.notes = append(a.notes, fmt.Sprintf("column %s of %s equals %s; unless that is meant, pick the other columns", label, r.Matrix, y.label(r.Y, k)))
			case isNamesake(j):
				a.notes = append(a.notes, fmt.Sprintf("column %s of %s has the name of y, but other values, and was kept; if it is the same quantity, pick the other columns", label, r.Matrix))
			}
		}
	}
	if copies == nil {
		return nil
	}
	a.dropColumns(copies)
	if a.Cols == 0 {
		return fmt.Errorf("every column of %s is a copy of y, which leaves nothing to fit; check that this is the right matrix", r.Matrix)
	}
	return nil
}

// copiesOf returns the columns that equal y. A constant y has none, since an intercept is no copy.
func (a *matrix) copiesOf(y vector.Vector, isNamesake func(j int) bool) (columns []int) {
	var spread float64
	for i := range y.Len() {
		spread = max(spread, cmplx.Abs(y.At(i)-y.At(0)))
	}
	for j := 0; j < a.Cols && spread > 0; j++ {
		columns = append(columns, j)
	}
	row := vector.New(a.Cols, a.Field)
	for i := 0; i < a.Rows && len(columns) > 0; i++ {
		a.Row(row, i)
		columns = slices.DeleteFunc(columns, func(j int) bool {
			difference := cmplx.Abs(row.At(j) - y.At(i))
			return difference > 0 && (!isNamesake(j) || difference > roundedCopy*spread)
		})
	}
	return columns
}

func (a *matrix) dropColumns(dropped []int) {
	var kept []int
	var names []string
	classes := map[int][2]string{}
	for j := range a.Cols {
		if slices.Contains(dropped, j) {
			continue
		}
		if words, coded := a.classes[j]; coded {
			classes[len(kept)] = words
		}
		kept = append(kept, j)
		if a.names != nil {
			names = append(names, a.names[j])
		}
	}
	original, width := a.Row, a.Cols
	a.Cols, a.names, a.classes = len(kept), names, classes
	a.Row = func(dst vector.Vector, i int) {
		row := vector.New(width, dst.Field()) // rows may be asked for in parallel
		original(row, i)
		for k, j := range kept {
			dst.Set(k, row.At(j))
		}
	}
}
