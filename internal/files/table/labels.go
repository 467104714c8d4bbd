package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	// placeholder is what pandas and readr call a column that had no name when they read it.
	placeholder = regexp.MustCompile(`^(?:Unnamed: \d+(?:\.\d+)*|\.\.\.1)$`)
	// counterNames are those under which programs and people number rows.
	counterNames = []string{"index", "level_0", "id", "row", "rownames", "obs", "#", "no.", "nr", "nr."}
)

// nameColumns also drops the nameless columns that hold no data: margins, and
// the row labels that pandas and R write.
func (t *Table) nameColumns(names []string) {
	all, isLeading := t.columns, t.hasHeader
	t.columns, t.labelNotes = all[:0], nil
	for position, c := range all {
		c.position = position
		if position < len(names) {
			c.name = norm.NFC.String(strings.Join(strings.Fields(names[position]), " "))
		}
		if c.name == "" && c.kinds[emptyCell] == len(t.rows) {
			continue
		}
		isLeading = isLeading && position+1 < len(all) && (c.name == "" || placeholder.MatchString(c.name))
		if isLeading && (c.isText() && !c.isClasses() || t.isWhole(position)) {
			t.labelNotes = append(t.labelNotes, fmt.Sprintf("the nameless column at position %d was taken for row labels, and left out", position+1))
			continue
		}
		if c.name == "" {
			c.name = strconv.Itoa(len(t.columns) + 1)
		}
		if isLeading {
			t.labelNotes = append(t.labelNotes, fmt.Sprintf("column %d has no name, and was read as data; if it labels the rows, pick the other columns", len(t.columns)+1))
		}
		t.columns = append(t.columns, c)
	}
}

// isWhole reports whether a column holds only whole numbers, as an index does even after tables
// have been filtered, shuffled or joined.
func (t *Table) isWhole(position int) bool {
	for i := range t.rows {
		if value := t.row(i)[position]; value != math.Trunc(value) {
			return false
		}
	}
	return true
}

// isCounter reports whether a column has the name of a row number, and whole numbers that are
// distinct or mostly count up.
func (t *Table) isCounter(c *column) bool {
	if len(c.name) > len("rownames") || !slices.Contains(counterNames, strings.ToLower(c.name)) || !t.isWhole(c.position) {
		return false
	}
	values, steps := make([]float64, len(t.rows)), 0
	for i := range values {
		values[i] = t.row(i)[c.position]
		if i > 0 && values[i] == values[i-1]+1 {
			steps++
		}
	}
	slices.Sort(values)
	return len(values) > 2 && (2*steps > len(values) || len(slices.Compact(values)) == len(t.rows))
}
