package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// Request says which columns to read, and how. Lists of columns are spelt alike: names, numbers
// from 1 or ranges, with commas between.
type Request struct {
	// Columns is empty for all that hold data, except those of Without.
	Columns string
	Without []string
	// DropMissing leaves out each row with a gap in the columns that are read, or in those of Without.
	DropMissing bool
	Factors     Factors
}

// Selection is some columns of a table, as numbers.
type Selection struct {
	Rows, Columns int
	// Re and Im are in row-major order. Im is nil if all are real.
	Re, Im []float64
	// Name is that of the column, if just one was asked for. Names is nil without a header.
	Name  string
	Names []string
	// Classes holds, for each column of two words, those read as 0 and as 1.
	Classes map[int][2]string
	Factors []Factor
	// Skipped names the columns of text that were left out of a whole table.
	Skipped []string
	// Dropped lists the rows that were left out for their gaps, counting all rows of data from 0.
	Dropped []int
	// Commented lists the lines that were taken for comments, but could be rows with a label.
	Commented []int
	// PossibleHeader is the line of the first row if that is unlike the rest, and otherwise 0.
	PossibleHeader int
	Notes          []string
}

// source is a column of the table that is read, and where it goes.
type source struct {
	*column
	number, target int
	factor         *Factor
}

// Read returns the columns that a request picks.
func (t *Table) Read(request Request) (*Selection, error) {
	s := &Selection{Commented: t.commented, PossibleHeader: t.possibleHeader, Notes: slices.Clone(t.notes)}
	picked, without, factors, err := t.pick(request, s)
	if err != nil {
		return nil, err
	}
	watched := picked
	if request.DropMissing {
		watched = slices.Concat(picked, without)
	}
	if err := t.findGaps(watched, request.DropMissing, s); err != nil {
		return nil, err
	}
	sources := make([]source, len(picked))
	for k, i := range picked {
		sources[k] = source{column: &t.columns[i], number: i, target: s.Columns}
		if !factors[i] {
			t.describe(&t.columns[i], s)
		} else if sources[k].factor, err = t.expand(i, request.Factors, s); err != nil {
			return nil, err
		}
	}
	if request.Columns != "" && s.Columns == 1 {
		s.Name = sources[0].name
	}
	if err := t.allocate(s, slices.ContainsFunc(sources, func(from source) bool { return from.isComplex && from.factor == nil })); err != nil {
		return nil, err
	}
	return s, t.fill(s, sources)
}

// describe adds a plain column to a selection.
func (t *Table) describe(c *column, s *Selection) {
	if t.hasHeader {
		s.Names = append(s.Names, c.name)
	}
	if c.isClasses() {
		if s.Classes == nil {
			s.Classes = map[int][2]string{}
		}
		s.Classes[s.Columns] = c.words.Classes()
	}
	s.Columns++
}

func (t *Table) allocate(s *Selection, isComplex bool) error {
	s.Rows = len(t.rows) - len(s.Dropped)
	bytes := 8 * float64(s.Rows) * float64(s.Columns)
	if isComplex {
		bytes *= 2
	}
	if err := t.options.Limit.Check(fmt.Sprintf("an array of %d×%d", s.Rows, s.Columns), bytes); err != nil {
		return err
	}
	s.Re = machine.Large[float64](s.Rows * s.Columns)
	if isComplex {
		s.Im = make([]float64, len(s.Re))
	}
	return nil
}

// kept yields the rows that were not dropped.
func (t *Table) kept(dropped []int) func(yield func(row int) bool) {
	return func(yield func(int) bool) {
		for row := range t.rows {
			if len(dropped) > 0 && dropped[0] == row {
				dropped = dropped[1:]
			} else if !yield(row) {
				return
			}
		}
	}
}

func (t *Table) fill(s *Selection, sources []source) error {
	start, cells := 0, cellReader{Table: t, row: -1}
	for row := range t.kept(s.Dropped) {
		values := t.row(row)
		for k := range sources {
			from := &sources[k]
			if value := t.scale * values[from.position]; from.factor == nil && isFinite(value) {
				s.Re[start+from.target] = value
			} else if err := t.fillCell(s, start+from.target, from, cells.at(row, from.position)); err != nil {
				return fmt.Errorf("%s: %w", t.place(row, from.number), err)
			}
		}
		start += s.Columns
	}
	return nil
}

// fillCell reads a cell that is not a real number, or is a level of a factor.
func (t *Table) fillCell(s *Selection, offset int, from *source, cell string) error {
	if from.factor != nil {
		return from.factor.indicate(s.Re[offset:], cell)
	}
	value, err := t.value(cell, from.column, s.Classes[from.target])
	s.Re[offset] = value.re
	if s.Im != nil {
		s.Im[offset] = value.im
	}
	return err
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// cellReader splits a row only when one of its cells is needed as text.
type cellReader struct {
	*Table
	row   int
	cells []string
}

func (r *cellReader) at(row, position int) string {
	if row != r.row {
		r.row, r.cells = row, splitCells(r.cells, r.rows[row].text, r.separator)
	}
	return r.cells[position]
}

// value reads a cell that is not a finite real number, and is not a gap.
func (t *Table) value(cell string, c *column, classes [2]string) (number, error) {
	value, ok := parseNumber(cell, t.decimal)
	value.re, value.im = t.scale*value.re, t.scale*value.im
	switch {
	case ok && isFinite(value.re) && isFinite(value.im):
		return value, nil
	case ok:
		return value, fmt.Errorf("%s is not a finite number; replace it or remove the row", fault.Quote(cell))
	case c.isClasses():
		if sameWord(cell, classes[1]) {
			return number{re: 1}, nil
		}
		return number{}, nil
	case classify(cell) == numberCell:
		return value, fault.Needs(fault.Decimal, "%s is not a number when the decimal mark is %q", fault.Quote(cell), t.decimal)
	case c.isText() && c.kinds[wordCell] > 0:
		return value, fmt.Errorf("%s is not a number, and class labels need exactly two words where the column has %s", fault.Quote(cell), c.words)
	case c.isText():
		return value, fmt.Errorf("%s is not a number; write it like -1.5e3, with no unit, or pick the other columns as in FILE:NAME,NAME", fault.Quote(cell))
	}
	return value, fmt.Errorf("%s is not a number; write it like -1.5e3 or 1+2i, with no unit", fault.Quote(cell))
}

func (t *Table) place(row, column int) string {
	return fmt.Sprintf("row %d (line %d), column %s", row+1, t.rows[row].line, t.label(column))
}

func (t *Table) label(i int) string {
	if !t.hasHeader {
		return strconv.Itoa(i + 1)
	}
	return fmt.Sprintf("%d (%s)", i+1, t.columns[i].name)
}

// findGaps lists the rows with an empty cell, NA or NaN in any of some columns. Unless they are to
// be dropped, they are an error.
func (t *Table) findGaps(columns []int, drop bool, s *Selection) error {
	cells := cellReader{Table: t, row: -1}
	var first error
	for row := range t.rows {
		values := t.row(row)
		for _, i := range columns {
			position := t.columns[i].position
			if !math.IsNaN(values[position]) || !isGap(cells.at(row, position)) {
				continue
			}
			s.Dropped = append(s.Dropped, row)
			if first == nil {
				first = fmt.Errorf("%s: %w", t.place(row, i), t.gapError(cells.at(row, position)))
			}
			break
		}
	}
	count := len(s.Dropped)
	switch {
	case count == 0:
		return nil
	case count == len(t.rows):
		return fmt.Errorf("%w, and every row has a gap; fill them in, or pick the other columns as in FILE:NAME,NAME", first)
	case !drop:
		return fault.Needs(fault.Missing, "%w; fill in or remove the %s with gaps, of %d in all: %s",
			first, units.Count(count, "row"), len(t.rows), t.listRows(s.Dropped))
	}
	s.Notes = append(s.Notes, fmt.Sprintf("left out %s with missing values, of %d in all: %s", units.Count(count, "row"), len(t.rows), t.listRows(s.Dropped)))
	return nil
}

func (t *Table) gapError(cell string) error {
	switch {
	case cell != "":
		return fmt.Errorf("%s is not a finite number", fault.Quote(cell))
	case t.options.FromWorkbook:
		return errors.New("the cell is empty, is merged with another, or has a formula that no spreadsheet program has yet calculated and saved")
	}
	return errors.New("the cell is empty")
}
