package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Factors says which columns of categories to expand into indicators.
type Factors struct {
	// Columns lists them.
	Columns string
	// HasIntercept says that the model has an intercept, which stands for each factor's first level.
	// Without one, the first factor has an indicator for every level, and those stand in for it.
	HasIntercept bool
	// Levels gives, by the names of their columns, factors whose levels are settled already, as they
	// are for new rows. Each level gets an indicator, and any other word is an error.
	Levels map[string][]string
}

// Factor is a column that was expanded. The indicator of a level is named NAME=LEVEL.
type Factor struct {
	Name string
	// Levels are in the order of the alphabet, or of their values if they are numbers.
	Levels []string
	// HasBaseline says that the first level has no indicator.
	HasBaseline bool
	// First is the place of its first indicator among the columns.
	First int

	places map[string]int // of each level, by its key
}

// Indicated returns the levels that have indicators.
func (f *Factor) Indicated() []string {
	if f.HasBaseline {
		return f.Levels[1:]
	}
	return f.Levels
}

// levelKey makes one level of 1 and 1.0, and of the spellings of a word.
func levelKey(cell string) string {
	if value, _, isNumber := parseQuickly(cell, '.'); isNumber {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return wordKey(cell)
}

// expand adds the indicators of column i to a selection.
func (t *Table) expand(i int, factors Factors, s *Selection) (*Factor, error) {
	f := &Factor{Name: t.columns[i].name, First: s.Columns, places: map[string]int{}}
	for name, levels := range factors.Levels {
		if sameWord(name, f.Name) {
			f.Name, f.Levels = name, levels
		}
	}
	if f.Levels == nil {
		f.Levels, f.HasBaseline = t.levels(t.columns[i].position, s.Dropped), factors.HasIntercept || len(s.Factors) > 0
		if rows := len(t.rows) - len(s.Dropped); len(f.Levels) == 1 || len(f.Levels) == rows && rows > 2 {
			return nil, fmt.Errorf("column %s has %d distinct values in %d rows, so it cannot be a factor; leave it out", t.label(i), len(f.Levels), rows)
		}
		note := fmt.Sprintf("column %s was expanded into an indicator for each of %s", f.Name, fault.List(f.Indicated()))
		if f.HasBaseline {
			note += fmt.Sprintf(", whose coefficients are differences from %s", f.Levels[0])
		}
		s.Notes = append(s.Notes, note)
	}
	for place, level := range f.Levels {
		f.places[levelKey(level)] = place
	}
	for _, level := range f.Indicated() {
		s.Columns++
		if t.hasHeader {
			s.Names = append(s.Names, f.Name+"="+level)
		}
	}
	s.Factors = append(s.Factors, *f)
	return f, nil
}

func (t *Table) levels(position int, dropped []int) (levels []string) {
	cells, seen := cellReader{Table: t, row: -1}, map[string]bool{}
	for row := range t.kept(dropped) {
		if cell := cells.at(row, position); !seen[levelKey(cell)] {
			seen[levelKey(cell)], levels = true, append(levels, plainWord(cell))
		}
	}
	slices.SortFunc(levels, func(a, b string) int {
		x, _, aIsNumber := parseQuickly(a, t.plainDecimal())
		y, _, bIsNumber := parseQuickly(b, t.plainDecimal())
		switch {
		case aIsNumber && bIsNumber:
			return cmp.Compare(x, y)
		case aIsNumber:
			return -1
		case bIsNumber:
			return 1
		}
		return strings.Compare(wordKey(a), wordKey(b))
	})
	return levels
}

// indicate sets the indicator of a cell's level, in a row of zeros that starts with the factor's first.
func (f *Factor) indicate(row []float64, cell string) error {
	place, isKnown := f.places[levelKey(cell)]
	if !isKnown {
		return fmt.Errorf("%s is not among the levels that were fitted; use one of %s", fault.Quote(cell), fault.List(f.Levels))
	}
	place -= len(f.Levels) - len(f.Indicated())
	if place >= 0 {
		row[place] = 1
	}
	return nil
}
