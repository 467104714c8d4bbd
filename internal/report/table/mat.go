package table

import (
	"bytes"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// MAT returns a MAT file with a variable for each column: doubles, or a cell array of strings.
func (t Table) MAT() ([]byte, error) {
	arrays := make([]*arrayio.Array, len(t))
	rows := list.Indices(t.Len())
	for j, c := range t {
		arrays[j] = &arrayio.Array{Name: identifier(c.Name), Shape: []int{len(rows)}}
		if c.IsText() {
			arrays[j].Text = list.Map(rows, c.Text)
		} else {
			arrays[j].Re = list.Map(rows, c.Number)
		}
	}
	var out bytes.Buffer
	err := arrayio.EncodeMAT(&out, arrays...)
	return out.Bytes(), err
}
