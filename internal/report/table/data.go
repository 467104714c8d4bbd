package table

import (
	"encoding/json"
	"io"
	"iter"
	"math"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// Chunks is a table that comes some rows at a time, so that it need not fit in memory. It has at least one chunk, and an empty one only if that is all.
type Chunks = iter.Seq2[Table, error]

// ChunkRows are formatted at a time.
const ChunkRows = 4096

// Chunks returns t in chunks.
func (t Table) Chunks() Chunks {
	return func(yield func(Table, error) bool) {
		rows := list.Indices(t.Len())
		for len(rows) > ChunkRows {
			if !yield(t.Rows(rows[:ChunkRows]), nil) {
				return
			}
			rows = rows[ChunkRows:]
		}
		yield(t.Rows(rows), nil)
	}
}

// WriteCSV writes comma-separated UTF-8, with missing values empty.
func WriteCSV(w io.Writer, chunks Chunks) error { return writeChunks(w, chunks, Table.appendCSV, "") }

// writeChunks writes what format appends for each chunk, and then the ending.
func writeChunks(w io.Writer, chunks Chunks, format func(t Table, b []byte, first bool) []byte, ending string) error {
	var b []byte
	for t, err := range chunks {
		if err != nil {
			return err
		}
		b = format(t, b[:0], b == nil)
		if _, err := w.Write(b); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, ending)
	return err
}

func (t Table) appendCSV(b []byte, first bool) []byte {
	if first {
		for j, c := range t {
			b = appendField(appendSeparator(b, j), c.Name)
		}
		b = append(b, '\n')
	}
	for i := range t.Len() {
		for j := range t {
			b = appendSeparator(b, j)
			if c := &t[j]; c.IsText() {
				b = appendField(b, c.Text(i))
			} else if x := c.Number(i); !math.IsNaN(x) {
				b = appendNumber(b, x)
			}
		}
		b = append(b, '\n')
	}
	return b
}

func appendSeparator(b []byte, position int) []byte {
	if position > 0 {
		return append(b, ',')
	}
	return b
}

func appendField(b []byte, text string) []byte {
	text = arrayio.AsText(strings.ToValidUTF8(text, "\uFFFD"))
	if !strings.ContainsAny(text, ",;\"\t\r\n") {
		return append(b, text...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

const jsonEnding = "\n]\n"

// MarshalJSON returns the table as WriteJSON writes it.
func (t Table) MarshalJSON() ([]byte, error) {
	return append(t.appendJSON(nil, true), jsonEnding...), nil
}

// WriteJSON writes an array with an object for each row, with missing values null.
func WriteJSON(w io.Writer, chunks Chunks) error {
	return writeChunks(w, chunks, Table.appendJSON, jsonEnding)
}

func (t Table) appendJSON(b []byte, first bool) []byte {
	names := make([][]byte, len(t))
	for j, c := range t {
		names[j] = append(appendString(nil, c.Name), ':')
	}
	if first {
		b = append(b, '[')
	} else {
		b = append(b, ',')
	}
	for i := range t.Len() {
		b = append(appendSeparator(b, i), "\n{"...)
		for j := range t {
			b = append(appendSeparator(b, j), names[j]...)
			switch c := &t[j]; {
			case c.Words:
				words, _ := json.Marshal(strings.Fields(c.Text(i))) // strings always marshal
				b = append(b, words...)
			case c.IsText() && c.Text(i) != "":
				b = appendString(b, c.Text(i))
			case !c.IsText() && !math.IsNaN(c.Number(i)):
				b = appendNumber(b, c.Number(i))
			default:
				b = append(b, "null"...)
			}
		}
		b = append(b, '}')
	}
	return b
}

func appendString(b []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(b, '"'), text...), '"')
	}
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(b, quoted...)
}
