package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// findColumns parses the rows, and names the columns that hold data.
func (t *Table) findColumns(names []string) error {
	cells := float64(len(t.rows)) * float64(t.width)
	if t.values == nil {
		// Rows that are too short are the likelier fault in a table that seems too large.
		if err := t.options.Limit.Check(fmt.Sprintf("a table of %d×%d", len(t.rows), t.width), 8*cells); err != nil {
			return cmp.Or(t.checkWidth(t.rows[0], splitCells(nil, t.rows[0].text, t.separator)), err)
		}
		t.values = machine.Large[float64](int(cells))
	}
	// A sample nearly always shows the decimal mark. If the rest says otherwise, the rows are parsed again.
	if t.decimal == 0 {
		t.decimal = t.likelyDecimal()
	}
	evidence, err := t.survey()
	if err == nil && t.options.Decimal == 0 {
		assumed := t.decimal
		if t.decimal, err = evidence.decide(t.separator); err == nil && t.decimal != assumed {
			_, err = t.survey()
		}
	}
	if err == nil {
		t.nameColumns(names)
	}
	return err
}

func (t *Table) likelyDecimal() byte {
	const mostCells = 256
	var evidence decimalEvidence
	var cells []string
	for _, r := range sample(t.rows) {
		cells = splitCells(cells, r.text, t.separator)
		for _, cell := range cells[:min(len(cells), mostCells)] {
			if strings.Contains(cell, ",") && classify(cell) == numberCell {
				evidence.add(cell, r.line)
				if evidence.comma.text != "" {
					return ','
				}
			}
		}
	}
	return '.'
}

func (t *Table) checkWidth(r record, cells []string) error {
	if len(cells) < t.width || len(trimEmpty(cells)) > t.width {
		return fmt.Errorf("line %d has %s where the table has %d columns%s; fill in or remove the row",
			r.line, units.Count(len(cells), "cell"), t.width, t.separatedBy())
	}
	return nil
}

// survey checks the length of each row, parses its numbers, and finds what each column holds.
func (t *Table) survey() (*decimalEvidence, error) {
	t.columns, t.labels = make([]column, t.width), map[int]summaryLabel{}
	evidence := &decimalEvidence{}
	var cells []string
	plainRows := 0
	for row, r := range t.rows {
		values := t.row(row)
		if t.parsePlainRow(r.text, values, evidence) {
			plainRows++
			continue
		}
		cells = splitCells(cells, r.text, t.separator)
		if err := t.checkWidth(r, cells); err != nil {
			return nil, err
		}
		for position, cell := range cells[:t.width] {
			c := &t.columns[position]
			value, decimals, isPlain := parseQuickly(cell, t.plainDecimal())
			if !isPlain {
				values[position] = t.surveyCell(c, cells, position, row, evidence)
				continue
			}
			values[position] = value
			c.kinds[numberCell]++
			if decimals >= 0 && !t.options.FromWorkbook && !evidence.knows(t.decimal, value, decimals) {
				evidence.add(cell, r.line)
			}
		}
	}
	for j := range t.columns {
		t.columns[j].kinds[numberCell] += plainRows
	}
	return evidence, nil
}

// parsePlainRow reads a row in one pass, without splitting it, if it is nothing but plain numbers
// that say nothing new about the decimal mark.
func (t *Table) parsePlainRow(text string, values []float64, evidence *decimalEvidence) bool {
	decimal := t.plainDecimal()
	if decimal == t.separator {
		return false
	}
	for j := range values {
		value, decimals, length := parseLeading(text, decimal)
		if length == 0 || decimals >= 0 && !t.options.FromWorkbook && !evidence.knows(decimal, value, decimals) {
			return false
		}
		values[j] = value
		if length == len(text) || text[length] != t.separator {
			return length == len(text) && j == len(values)-1
		}
		text = text[length+1:]
	}
	return false
}

// surveyCell takes a cell that is not a plain number, and returns its value if it is a real one.
func (t *Table) surveyCell(c *column, cells []string, position, row int, evidence *decimalEvidence) float64 {
	cell := cells[position]
	kind := classify(cell)
	c.kinds[kind]++
	switch kind {
	case numberCell:
		evidence.add(cell, t.rows[row].line)
		c.isComplex = c.isComplex || strings.ContainsAny(cell[len(cell)-1:], "ijIJ)")
		if value, ok := parseNumber(cell, t.decimal); ok && !value.isComplex {
			return value.re
		}
	case wordCell, malformedCell:
		c.words.Add(cell)
		if _, isLabelled := t.labels[row]; !isLabelled {
			if label, found := labelOf(cell); found {
				label.isFirst = len(trimEmpty(cells[:position])) == 0
				t.labels[row] = label
			}
		}
	}
	return math.NaN()
}

// plainDecimal is the decimal mark of a number with no thousands separators.
func (t *Table) plainDecimal() byte {
	if t.options.FromWorkbook {
		return '.'
	}
	return t.decimal
}

// row returns the values of a row, by position.
func (t *Table) row(i int) []float64 { return t.values[i*t.width : (i+1)*t.width] }
