// Package table writes columns of numbers and text in the formats that people analyse and publish.
// Text stays text in each of them.
package table

import (
	"math"
	"slices"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// Table is columns of one length.
type Table []Column

// Column holds Numbers or Texts. NaN and "" are missing values.
type Column struct {
	Name    string
	Numbers []float64
	Texts   []string
	Whole   bool  // the numbers are integers
	Words   bool  // each text is a list of words joined by spaces, and in JSON an array
	Index   []int // if not nil, row i holds value Index[i], so that rows share values

	// For tables that people read.
	Heading  string
	Decimals int // if not 0, places after the point
	Digits   int // if not 0, significant digits
	// FlushRight sets Texts as numbers are set, on a terminal.
	FlushRight bool
}

// Numbers returns a column with a row for each item.
func Numbers[T any](name string, items []T, value func(T) float64) Column {
	return Column{Name: name, Numbers: list.Map(items, value)}
}

// Counts is Numbers for integers.
func Counts[T any](name string, items []T, value func(T) int) Column {
	return Column{Name: name, Whole: true, Numbers: list.Map(items, func(item T) float64 { return float64(value(item)) })}
}

// Texts is Numbers for text.
func Texts[T any](name string, items []T, value func(T) string) Column {
	return Column{Name: name, Texts: list.Map(items, value)}
}

// Named returns the first column of that name, or nil.
func (t Table) Named(name string) *Column {
	if i := slices.IndexFunc(t, func(c Column) bool { return c.Name == name }); i >= 0 {
		return &t[i]
	}
	return nil
}

// Len returns the number of rows.
func (t Table) Len() int {
	switch {
	case len(t) == 0:
		return 0
	case t[0].Index != nil:
		return len(t[0].Index)
	}
	return max(len(t[0].Numbers), len(t[0].Texts))
}

// Rows returns the table with only the given rows.
func (t Table) Rows(rows []int) Table {
	picked := make(Table, len(t))
	rows = append([]int{}, rows...)
	for j, c := range t {
		picked[j] = c
		picked[j].Index = rows
		if c.Index != nil {
			picked[j].Index = list.Map(rows, c.position)
		}
	}
	return picked
}

// IsText reports whether the column holds Texts.
func (c *Column) IsText() bool { return c.Texts != nil }

func (c *Column) position(row int) int {
	if c.Index != nil {
		return c.Index[row]
	}
	return row
}

// Number returns a row of a numeric column; NaN if it is missing or not finite.
func (c *Column) Number(row int) float64 {
	if x := c.Numbers[c.position(row)]; !math.IsInf(x, 0) {
		return x
	}
	return math.NaN()
}

// Text returns a row of a text column.
func (c *Column) Text(row int) string { return c.Texts[c.position(row)] }

// Display returns a row as people read it, rounded; "" if it is missing.
func (c *Column) Display(row int) string {
	if c.IsText() {
		return OneLine(c.Text(row))
	}
	x := c.Number(row)
	switch {
	case math.IsNaN(x):
		return ""
	case c.Decimals > 0:
		scale := math.Pow10(c.Decimals)
		return strconv.FormatFloat(math.Round(x*scale)/scale+0, 'f', c.Decimals, 64) // adding zero turns −0 into 0
	case c.Digits > 0:
		return Significant(x, c.Digits)
	}
	return string(appendNumber(nil, x))
}

// Significant writes x with at most that many significant digits.
func Significant(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	if math.Abs(rounded) < 1e7 {
		return string(appendNumber(nil, rounded))
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// appendNumber writes x as param.Format does, but allocates nothing for a table's many cells.
func appendNumber(b []byte, x float64) []byte {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.AppendInt(b, int64(x), 10)
	}
	return strconv.AppendFloat(b, x, 'g', -1, 64)
}
