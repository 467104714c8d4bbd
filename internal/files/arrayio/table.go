package arrayio

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/host/units"
)

// table is delimited text whose structure is known. Cells are parsed when
// they are asked for, so a flaw in a column that is not used does no harm.
type table struct {
	rows               []record
	commented          []int // as in Array
	possibleHeader     int   // as in Array
	columns            []column
	separator, decimal byte
	hasHeader          bool
	encoding           string
	options            Options
}

type column struct {
	name      string
	position  int // among the cells of a row
	kinds     [cellKinds]int
	words     vocabulary
	isComplex bool
}

func (c *column) isText() bool    { return c.kinds[numberCell] == 0 && len(c.words) > 0 }
func (c *column) isClasses() bool { return c.isText() && len(c.words) == 2 && c.kinds[wordCell] > 0 }

// separatorLine is Excel's way to declare a separator.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;|\t ])"?[,;\t]*$`)

// recordCost is the memory that a line takes, with room for its slice to grow.
const recordCost = 100

func (f *File) listTable(text, encoding string) error {
	if err := f.options.checkMemory("the text", recordCost*float64(strings.Count(text, "\n"))); err != nil {
		return err
	}
	t := &table{separator: f.options.Separator, decimal: f.options.Decimal, encoding: encoding, options: f.options}
	if err := t.parse(splitRecords(text)); err != nil {
		return err
	}
	f.table, f.Format = t, t.describe()
	for _, c := range t.columns {
		variable := Variable{Name: c.name, Shape: []int{len(t.rows)}, Type: "real"}
		switch {
		case c.isClasses():
			classes := c.words.classes()
			variable.Type = fmt.Sprintf("two classes (%s = 0, %s = 1)", classes[0], classes[1])
		case c.isText():
			variable.Type, variable.Unreadable = "text", errors.New("it is text, not numbers")
		case c.isComplex:
			variable.Type = "complex"
		}
		if flawed := len(t.rows) - c.kinds[numberCell]; flawed > 0 && !c.isText() {
			variable.Type += fmt.Sprintf(" (%s without a number)", units.Count(flawed, "cell"))
		}
		f.Variables = append(f.Variables, variable)
	}
	return nil
}

func (t *table) parse(records, comments []record) (err error) {
	if len(records) > 0 {
		if match := separatorLine.FindStringSubmatch(records[0].text); match != nil {
			if records = records[1:]; t.separator == 0 {
				t.separator = match[1][0]
			}
		}
	}
	if len(records) == 0 {
		return errors.New("it has no rows of numbers")
	}
	if t.separator == 0 {
		if t.separator = detectSeparator(records); t.separator == ',' {
			if t.separator, err = commaSeparator(records, t.decimal); err != nil {
				return err
			}
		}
	}
	l := detectLayout(records, t.separator)
	if len(l.numeric) == 0 {
		return errors.New("it has no rows of numbers")
	}
	names, rows, err := l.body(records, t.options.Header)
	if err != nil {
		return err
	}
	t.rows, t.hasHeader, t.commented = rows, names != nil, l.rowsAmong(comments)
	if err := t.survey(max(len(l.numeric), len(trimEmpty(names)))); err != nil {
		return err
	}
	t.nameColumns(names, l)
	if !t.hasHeader && t.options.Header == DetectHeader {
		return t.checkFirstRow()
	}
	return nil
}

// survey checks the length of each row, and finds what each column holds and
// the decimal mark.
func (t *table) survey(width int) (err error) {
	t.columns = make([]column, width)
	var evidence decimalEvidence
	var cells []string
	for _, r := range t.rows {
		cells = splitCells(cells, r.text, t.separator)
		if len(cells) < width || len(trimEmpty(cells)) > width {
			return fmt.Errorf("line %d has %s where the table has %d columns%s; fill in or remove the row",
				r.line, units.Count(len(cells), "cell"), width, t.separatedBy())
		}
		for position, cell := range cells[:width] {
			c, kind := &t.columns[position], classify(cell)
			c.kinds[kind]++
			switch kind {
			case numberCell:
				evidence.add(cell, r.line)
				c.isComplex = c.isComplex || strings.ContainsAny(cell[len(cell)-1:], "ijIJ)")
			case wordCell, malformedCell:
				c.words.add(cell)
			}
		}
	}
	if t.decimal == 0 {
		t.decimal, err = evidence.decide(t.separator)
	}
	return err
}

// nameColumns also drops the nameless columns that hold no data: margins, and
// the row labels that pandas and R write.
func (t *table) nameColumns(names []string, l layout) {
	all := t.columns
	t.columns = nil
	for position, c := range all {
		if c.position = position; position < len(names) {
			c.name = strings.Join(strings.Fields(names[position]), " ")
		}
		isLabels := position == 0 && t.hasHeader && len(all) > 1 && (c.name == "" || c.name == "Unnamed: 0") &&
			(c.isText() && !c.isClasses() || l.isRowNumbers(t.rows))
		if isLabels || c.name == "" && c.kinds[emptyCell] == len(t.rows) {
			continue
		}
		if c.name == "" {
			c.name = strconv.Itoa(len(t.columns) + 1)
		}
		t.columns = append(t.columns, c)
	}
}

func (t *table) separatedBy() string {
	if t.separator == noSeparator {
		return ""
	}
	return " separated by " + separatorNames[t.separator]
}

func (t *table) describe() string {
	parts := []string{
		fmt.Sprintf("table of %s%s", FormatShape([]int{len(t.rows), len(t.columns)}), t.separatedBy()),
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
	return strings.Join(slices.Concat(parts, []string{t.encoding}), ", ")
}
