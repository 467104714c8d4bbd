package table

import (
	"bytes"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
)

// MAT returns a MAT file with a variable for each column: doubles, or a cell array of strings.
func (t Table) MAT() ([]byte, error) {
	arrays := make([]*arrayio.Array, len(t))
	for j := range t {
		c, rows := &t[j], t.Len()
		arrays[j] = &arrayio.Array{Name: identifier(c.Name), Shape: []int{rows}}
		if c.IsText() {
			arrays[j].Text = each(rows, c.Text)
		} else {
			arrays[j].Re = each(rows, c.Number)
		}
	}
	var out bytes.Buffer
	err := arrayio.EncodeMAT(&out, arrays...)
	return out.Bytes(), err
}

func each[V any](rows int, value func(row int) V) []V {
	values := make([]V, rows)
	for i := range values {
		values[i] = value(i)
	}
	return values
}
