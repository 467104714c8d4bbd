package table

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// groupRows are held, compressed, until they are written as a row group.
const groupRows = 1 << 17

// WriteParquet writes nullable double, int64 and string columns.
func WriteParquet(out io.Writer, chunks Chunks) error {
	var w *parquet.GenericWriter[any]
	held := 0
	for t, err := range chunks {
		if err != nil {
			return err
		}
		if w == nil {
			w = parquet.NewGenericWriter[any](out, t.parquetSchema(), parquet.Compression(&parquet.Snappy), parquet.PageBufferSize(min(64*t.Len()+64, 256<<10)))
		}
		if err := t.writeColumns(w); err != nil {
			return err
		}
		held += t.Len()
		if held >= groupRows {
			if err := w.Flush(); err != nil {
				return err
			}
			held = 0
		}
	}
	return w.Close()
}

func (t Table) writeColumns(w *parquet.GenericWriter[any]) error {
	values := make([]parquet.Value, t.Len())
	for j, column := range w.ColumnWriters() {
		for i := range values {
			if value := t[j].parquetValue(i); value.IsNull() {
				values[i] = value.Level(0, 0, j)
			} else {
				values[i] = value.Level(0, 1, j)
			}
		}
		if _, err := column.WriteRowValues(values); err != nil {
			return fmt.Errorf("column %s: %w", t[j].Name, err)
		}
	}
	return nil
}

// parquetSchema goes through a struct type because a parquet.Group sorts its columns by name.
func (t Table) parquetSchema() *parquet.Schema {
	fields := make([]reflect.StructField, len(t))
	for j, c := range t {
		kind := reflect.TypeFor[*float64]()
		if c.IsText() {
			kind = reflect.TypeFor[*string]()
		} else if c.Whole {
			kind = reflect.TypeFor[*int64]()
		}
		fields[j] = reflect.StructField{Name: fmt.Sprintf("C%d", j), Type: kind, Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", identifier(c.Name)))}
	}
	return parquet.NewSchema("table", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
}

func (c *Column) parquetValue(row int) parquet.Value {
	switch {
	case c.IsText() && c.Text(row) != "":
		return parquet.ByteArrayValue([]byte(strings.ToValidUTF8(c.Text(row), "\uFFFD")))
	case c.IsText() || math.IsNaN(c.Number(row)):
		return parquet.NullValue()
	case c.Whole:
		return parquet.Int64Value(int64(c.Number(row)))
	}
	return parquet.DoubleValue(c.Number(row))
}

// identifier keeps the letters and digits of a name, and puts underscores for the rest.
func identifier(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, name)
}
