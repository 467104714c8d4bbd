package table

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
)

// CSV returns the table as comma-separated UTF-8, with missing values empty.
func (t Table) CSV() []byte {
	var b []byte
	for j, c := range t {
		b = appendField(appendSeparator(b, j), c.Name)
	}
	b = append(b, '\n')
	for i := range t.Len() {
		for j := range t {
			b = appendSeparator(b, j)
			if c := &t[j]; c.IsText() {
				b = appendField(b, c.Text(i))
			} else if x := c.Number(i); !math.IsNaN(x) {
				b = appendNumber(b, x)
			}
		}
		b = reserve(append(b, '\n'), i+1, t.Len())
	}
	return b
}

// reserve makes room for all rows once the first few show how long they are.
func reserve(b []byte, written, rows int) []byte {
	const sample = 64
	if written != sample {
		return b
	}
	return slices.Grow(b, len(b)/sample*rows*9/8)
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

// MarshalJSON returns an array with an object for each row, with missing values null.
func (t Table) MarshalJSON() ([]byte, error) {
	names := make([][]byte, len(t))
	for j, c := range t {
		names[j] = append(appendString(nil, c.Name), ':')
	}
	b := []byte{'['}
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
		b = reserve(append(b, '}'), i+1, t.Len())
	}
	return append(b, "\n]\n"...), nil
}

func appendString(b []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(b, '"'), text...), '"')
	}
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(b, quoted...)
}
