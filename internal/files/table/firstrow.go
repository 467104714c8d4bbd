package table

import (
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// checkFirstRow looks for a header of numbers, such as wavelengths or the 0, 1, … of
// pandas, in a table that has no other. Data can start that way too, so one sign of a
// header only raises a doubt, and it takes two for a refusal.
func (t *Table) checkFirstRow() error {
	const fewestRows = 4
	first := trimEmpty(splitCells(nil, t.rows[0].text, t.separator))
	if len(t.rows) <= fewestRows || !t.isMonotonic(first) {
		return nil
	}
	var rest [][]string
	for _, r := range sample(t.rows[1:]) {
		rest = append(rest, splitCells(nil, r.text, t.separator))
	}
	whole, far := isWholeAboveFractions(first, rest), t.isFarFrom(first, rest)
	line := t.rows[0].line
	switch {
	case whole && far && len(first) > 1:
		return fault.Needs(fault.Header, "line %d, %s, has whole numbers far from the values below, so it may be a header; "+
			"if it is, remove it or start every column name with a letter", line, fault.Quote(trim(t.rows[0].text)))
	case whole && (len(first) > 1 || far || first[0] == "0"), len(first) > 2 && (far || countsUp(first, 0)):
		t.possibleHeader = line
	}
	return nil
}

// isMonotonic reports whether cells are real numbers that only rise or only fall.
func (t *Table) isMonotonic(cells []string) bool {
	rising, falling, previous := true, true, 0.0
	for j, cell := range cells {
		value, ok := parseReal(cell, t.decimal)
		if !ok {
			return false
		}
		if j > 0 {
			rising, falling = rising && value > previous, falling && value < previous
		}
		previous = value
	}
	return len(cells) > 0 && (rising || falling)
}

// isWholeAboveFractions reports whether first is all digits, as no other cell of some column is.
func isWholeAboveFractions(first []string, rest [][]string) bool {
	isWhole := func(cell string) bool { return strings.Trim(cell, "-0123456789") == "" }
	if slices.ContainsFunc(first, func(cell string) bool { return !isWhole(cell) }) {
		return false
	}
	for j := range first {
		if !slices.ContainsFunc(rest, func(cells []string) bool { return isWhole(cells[j]) }) {
			return true
		}
	}
	return false
}

// isFarFrom reports whether each cell of first lies many times its column's range outside that range.
func (t *Table) isFarFrom(first []string, rest [][]string) bool {
	const ranges = 10
	for j, cell := range first {
		low, high := math.Inf(1), math.Inf(-1)
		for _, cells := range rest {
			if value, ok := parseNumber(cells[j], t.decimal); ok {
				low, high = min(low, value.re), max(high, value.re)
			}
		}
		if value, _ := parseReal(cell, t.decimal); low > high || max(value-high, low-value) <= ranges*(high-low) {
			return false
		}
	}
	return true
}
