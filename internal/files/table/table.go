// Package table finds the numbers in delimited text: its separator, decimal mark and header, and
// which of its rows and columns are not data.
//
// What it leaves out, it reports. What could be read in two ways, it refuses.
package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// Header says whether a table has a row of column names.
type Header int

// The values of Header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options settle what the text leaves open.
type Options struct {
	Limit fault.Limit
	// Separator, Decimal and Header are detected if they are zero.
	Separator, Decimal byte
	Header             Header
	// GuessedEncoding names the code page that the text was taken to be in, if that was a guess.
	GuessedEncoding string
	// FromWorkbook says that a plain number has a decimal point, whatever the cells of text have.
	FromWorkbook bool
}

// ErrNoNumbers is the error for text that is not a table at all.
var ErrNoNumbers = errors.New("it has no rows of numbers")

// Table is delimited text whose structure is known. A cell that is not a number is an error only
// when it is asked for, so a flaw in a column that is not used does no harm.
type Table struct {
	rows    []record
	columns []column
	// values has width numbers for each row, and NaN for a cell that is not a real number.
	values []float64
	width  int
	labels map[int]summaryLabel // by row

	separator, decimal byte
	hasHeader          bool
	// scale is the common factor that MATLAB prints above a matrix.
	scale float64

	commented      []int // as in Selection
	possibleHeader int   // as in Selection
	notes          []string
	// labelNotes are about columns, and so matter only when the table is read whole.
	labelNotes []string
	options    Options
}

type column struct {
	name      string
	position  int // among the cells of a row
	kinds     [cellKinds]int
	words     Vocabulary
	isComplex bool
}

func (c *column) isText() bool    { return c.kinds[numberCell] == 0 && len(c.words) > 0 }
func (c *column) isClasses() bool { return c.isText() && len(c.words) == 2 && c.kinds[wordCell] > 0 }

// separatorLine is Excel's way to declare a separator.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;|\t ])"?[,;\t]*$`)

// Parse finds the table in text, whose lines end in "\n".
func Parse(text string, options Options) (*Table, error) {
	t := &Table{separator: options.Separator, decimal: options.Decimal, scale: 1, options: options}
	if err := checkSize(text, options.Limit); err != nil {
		return nil, err
	}
	records, comments := splitRecords(text)
	records, err := t.undoDisplay(records)
	if err != nil {
		return nil, err
	}
	if records, err = t.findSeparator(records); err != nil {
		return nil, err
	}
	l := detectLayout(records, t.separator)
	if len(l.numeric) == 0 {
		return nil, ErrNoNumbers
	}
	head, rows, err := l.body(records, options.Header)
	if err != nil {
		return nil, err
	}
	t.rows, t.hasHeader, t.commented = rows, head.names != nil, l.rowsAmong(comments)
	t.width = max(len(l.numeric), len(trimEmpty(head.names)))
	t.noteMargins(records, head.line)
	if err := t.findColumns(head.names); err != nil {
		return nil, err
	}
	if err := t.dropSummaries(); err != nil {
		return nil, err
	}
	if len(t.rows) < len(rows) { // they may have spoilt a column with their labels and gaps
		if err := t.findColumns(head.names); err != nil {
			return nil, err
		}
	}
	if !t.hasHeader && options.Header == DetectHeader {
		return t, t.checkFirstRow()
	}
	return t, nil
}

// checkSize refuses text whose lines or columns would take too much memory to describe.
func checkSize(text string, limit fault.Limit) error {
	const lineCost, columnCost, shortLine = 64, 640, 1 << 10
	lines, widest := 0, 0
	for line := range strings.Lines(text) {
		lines++
		if len(line) > max(shortLine, widest) {
			for separator := range separatorNames {
				if separator != ' ' {
					widest = max(widest, strings.Count(line, string(separator)))
				}
			}
			widest = max(widest, countWords(line))
		}
	}
	if err := limit.Check("a table of "+units.Count(lines, "line"), lineCost*float64(lines)); err != nil {
		return err
	}
	return limit.Check("a table of "+units.Count(widest+1, "column"), columnCost*float64(widest))
}

func countWords(line string) (count int) {
	if !strings.Contains(line, " ") {
		return 0
	}
	for i := 1; i < len(line); i++ {
		if isBlank(line[i]) && !isBlank(line[i-1]) {
			count++
		}
	}
	return count
}

// findSeparator returns the records without a line that declares it.
func (t *Table) findSeparator(records []record) (_ []record, err error) {
	if len(records) > 0 {
		if match := separatorLine.FindStringSubmatch(records[0].text); match != nil {
			records = records[1:]
			if t.separator == 0 {
				t.separator = match[1][0]
			}
		}
	}
	switch {
	case len(records) == 0:
		return nil, ErrNoNumbers
	case isLIBSVM(records):
		return nil, errLIBSVM
	case t.separator == 0:
		if t.separator = detectSeparator(records); t.separator == ',' {
			t.separator, err = commaSeparator(records, t.decimal)
		}
	}
	return records, err
}

// noteMargins says which lines above and below the data were left out.
func (t *Table) noteMargins(records []record, headerLine int) {
	first, last := t.rows[0].line, t.rows[len(t.rows)-1].line
	var margins []record
	for _, r := range records {
		if (r.line < first || r.line > last) && r.line != headerLine {
			margins = append(margins, r)
		}
	}
	if margins != nil {
		t.note("text outside the table was left out: %s", listLines(margins, func(i int) string { return trim(margins[i].text) }))
	}
}

func (t *Table) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// listLines names the first few records, each with its text if it has any.
func listLines(records []record, text func(i int) string) string {
	const most = 5
	var items []string
	for i, r := range records[:min(len(records), most)] {
		item := fmt.Sprint("line ", r.line)
		if shown := text(i); shown != "" {
			item += " (" + fault.Quote(shown) + ")"
		}
		items = append(items, item)
	}
	if len(records) > most {
		items = append(items, fmt.Sprint("and ", len(records)-most, " more"))
	}
	return strings.Join(items, ", ")
}

// Rows returns the number of rows of data.
func (t *Table) Rows() int { return len(t.rows) }

// HasHeader reports whether the columns have names.
func (t *Table) HasHeader() bool { return t.hasHeader }

// HasNumbers reports whether any cell is a number, or a column is one of class labels.
func (t *Table) HasNumbers() bool {
	return slices.ContainsFunc(t.columns, func(c column) bool { return c.kinds[numberCell] > 0 || c.isClasses() && len(t.rows) > 2 })
}

// Column describes one column.
type Column struct {
	Name, Type string
	// IsText says that it can be read only as a factor.
	IsText bool
}

// Columns describes the columns, in the order in which they are numbered.
func (t *Table) Columns() []Column {
	columns := make([]Column, len(t.columns))
	for i, c := range t.columns {
		described := Column{Name: c.name, Type: "real"}
		switch {
		case c.isClasses():
			classes := c.words.Classes()
			described.Type = fmt.Sprintf("two classes (%s = 0, %s = 1)", classes[0], classes[1])
		case c.isText():
			described.Type, described.IsText = "text", true
		case c.isComplex:
			described.Type = "complex"
		}
		if flawed := len(t.rows) - c.kinds[numberCell]; flawed > 0 && !c.isText() {
			described.Type += fmt.Sprintf(" (%s without a number)", units.Count(flawed, "cell"))
		}
		columns[i] = described
	}
	return columns
}

// Notes says which lines were left out, and what else was done to the table as a whole.
func (t *Table) Notes() []string { return t.notes }

func (t *Table) separatedBy() string {
	if t.separator == noSeparator || t.options.FromWorkbook {
		return ""
	}
	return " separated by " + separatorNames[t.separator]
}

// String says how the table was understood.
func (t *Table) String() string {
	parts := []string{
		fmt.Sprintf("table of %d×%d%s", len(t.rows), len(t.columns), t.separatedBy()),
		fmt.Sprintf("data from line %d", t.rows[0].line),
	}
	if t.possibleHeader > 0 {
		parts = append(parts, "which may be a header")
	} else if !t.hasHeader {
		parts = append(parts, "no header")
	}
	if t.decimal == ',' {
		parts = append(parts, "decimal commas")
	}
	return strings.Join(parts, ", ")
}
