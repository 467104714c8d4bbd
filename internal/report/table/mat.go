package table

import (
	"io"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// matCellBytes is the memory that gathering and encoding may take for a cell, beyond what it has.
const matCellBytes = 24

// WriteMAT writes a variable for each column: doubles, or a cell array of strings. So it has to hold the whole table.
func WriteMAT(w io.Writer, chunks Chunks) error {
	var arrays []*arrayio.Array
	for t, err := range chunks {
		if err != nil {
			return err
		}
		rows := list.Indices(t.Len())
		for j, c := range t {
			if j == len(arrays) {
				arrays = append(arrays, &arrayio.Array{Name: identifier(c.Name), Shape: []int{0}})
			}
			a := arrays[j]
			a.Shape[0] += len(rows)
			if c.IsText() {
				a.Text = extend(a.Text, list.Map(rows, c.Text))
			} else {
				a.Re = extend(a.Re, list.Map(rows, c.Number))
			}
		}
		if err := fault.CheckRoom("unlike csv and parquet, a MAT file of this table", float64(matCellBytes*len(t)*arrays[0].Shape[0])); err != nil {
			return err
		}
	}
	return arrayio.EncodeMAT(w, arrays...)
}

// extend is append, but is not nil for an empty column, whose kind would be lost.
func extend[T any](values, more []T) []T {
	if values == nil {
		return more
	}
	return append(values, more...)
}
