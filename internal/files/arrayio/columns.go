package arrayio

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// read returns the columns that variable picks, or all that are not left out.
func (t *table) read(variable string) (*Array, error) {
	picked, skipped, err := t.pick(variable)
	if err != nil {
		return nil, err
	}
	isComplex := slices.ContainsFunc(picked, func(i int) bool { return t.columns[i].isComplex })
	array, err := t.options.allocate([]int{len(t.rows), len(picked)}, isComplex)
	if err != nil {
		return nil, err
	}
	array.Skipped, array.Commented, array.PossibleHeader = skipped, t.commented, t.possibleHeader
	for j, i := range picked {
		c := &t.columns[i]
		if t.hasHeader {
			array.Columns = append(array.Columns, c.name)
		}
		if c.isClasses() {
			if array.Classes == nil {
				array.Classes = map[int][2]string{}
			}
			array.Classes[j] = c.words.classes()
		}
	}
	var cells []string
	for row, r := range t.rows {
		cells = splitCells(cells, r.text, t.separator)
		for j, i := range picked {
			c := &t.columns[i]
			value, err := t.value(cells[c.position], c, array.Classes[j])
			if err != nil {
				return nil, fmt.Errorf("row %d (line %d), column %s: %w", row+1, r.line, t.label(i), err)
			}
			if array.Re[row*len(picked)+j] = value.re; isComplex {
				array.Im[row*len(picked)+j] = value.im
			}
		}
	}
	if variable != "" && len(picked) == 1 {
		array.Name, array.Shape = t.columns[picked[0]].name, array.Shape[:1]
	}
	return array, nil
}

func (t *table) value(cell string, c *column, classes [2]string) (number, error) {
	value, ok := parseNumber(cell, t.decimal)
	if ok && value.re-value.re == 0 && value.im-value.im == 0 {
		return value, nil
	}
	kind := classify(cell)
	switch {
	case kind == emptyCell:
		return value, errors.New("the cell is empty; fill it in or remove the row")
	case kind == missingCell, ok:
		return value, fmt.Errorf("%s is not a finite number; replace it or remove the row", quote(cell))
	case kind == numberCell:
		return value, needs(DecimalOption, "%s is not a number when the decimal mark is %q", quote(cell), t.decimal)
	case c.isClasses():
		if strings.EqualFold(cell, classes[1]) {
			return number{re: 1}, nil
		}
		return number{}, nil
	case c.isText() && c.kinds[wordCell] > 0:
		return value, fmt.Errorf("%s is not a number, and class labels need exactly two words where the column has %s", quote(cell), c.words)
	case c.isText():
		return value, fmt.Errorf("%s is not a number; write it like -1.5e3, with no unit, or pick the other columns as in FILE:NAME,NAME", quote(cell))
	}
	return value, fmt.Errorf("%s is not a number; write it like -1.5e3 or 1+2i, with no unit", quote(cell))
}

func (t *table) label(i int) string {
	if !t.hasHeader {
		return strconv.Itoa(i + 1)
	}
	return fmt.Sprintf("%d (%s)", i+1, t.columns[i].name)
}

func (t *table) pick(variable string) (picked []int, skipped []string, err error) {
	if variable != "" {
		picked, err = t.find(variable)
		return picked, nil, err
	}
	var without []int
	if t.options.Without != "" {
		if without, err = t.find(t.options.Without); err != nil {
			return nil, nil, err
		}
	}
	var text []int
	for i, c := range t.columns {
		switch {
		case slices.Contains(without, i):
		case c.isText() && !c.isClasses() && c.kinds[wordCell] > 0:
			text, skipped = append(text, i), append(skipped, c.name)
		default:
			picked = append(picked, i)
		}
	}
	switch {
	case picked != nil:
		return picked, skipped, nil
	case text != nil:
		// Reading it gives the error that shows the first word.
		return text[:1], nil, nil
	}
	return nil, nil, errors.New("the table has no other columns")
}

// find resolves a name, or a list of names, numbers and ranges such as 2-5.
func (t *table) find(list string) ([]int, error) {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	items := []string{list}
	if matchName(names, list) == nil {
		items = strings.Split(list, ",")
	}
	var picked []int
	for _, item := range items {
		found := matchName(names, trim(item))
		if len(found) > 1 {
			return nil, fmt.Errorf("columns %d and %d are both named %q; pick one by its number", found[0]+1, found[1]+1, item)
		}
		if found == nil {
			found = numberedColumns(trim(item), len(names))
		}
		if found == nil {
			return nil, t.noColumn(item, names)
		}
		picked = append(picked, found...)
	}
	return picked, nil
}

func numberedColumns(item string, count int) (columns []int) {
	from, to, isRange := strings.Cut(item, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	if firstErr != nil || lastErr != nil || first < 1 || last > count {
		return nil
	}
	for i := first; i <= last; i++ {
		columns = append(columns, i-1)
	}
	return columns
}

func (t *table) noColumn(name string, names []string) error {
	switch {
	case !t.hasHeader:
		return fmt.Errorf("there is no column %q: the table has no header, so pick a number from 1 to %d", name, len(names))
	case t.encoding == guessedCodePage:
		return needs(EncodingOption, "there is no column %q among %s, read as Windows-1252; if those look wrong, save the file as UTF-8", name, shortList(names))
	}
	return fmt.Errorf("there is no column %q; the columns are %s", name, shortList(names))
}
