package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// pick returns the columns that a request reads, those that it does without, and its factors. It
// says in the selection what else it leaves out.
func (t *Table) pick(request Request, s *Selection) (picked, without []int, factors map[int]bool, err error) {
	expanded, err := t.find(request.Factors.Columns)
	if err != nil {
		return nil, nil, nil, fmt.Errorf("among the factors, %w", err)
	}
	factors = setOf(expanded)
	for _, list := range request.Without {
		columns, err := t.find(list)
		without = append(without, columns...)
		if err != nil {
			return nil, nil, nil, err
		}
	}
	if request.Columns != "" {
		picked, err = t.find(request.Columns)
	} else {
		picked, err = t.pickAll(setOf(without), factors, s)
	}
	for _, i := range expanded {
		if err == nil && !slices.Contains(picked, i) {
			err = fmt.Errorf("column %s is named as a factor, but is not among the columns of the matrix", t.label(i))
		}
	}
	return picked, without, factors, err
}

func setOf(items []int) map[int]bool {
	set := map[int]bool{}
	for _, item := range items {
		set[item] = true
	}
	return set
}

// pickAll returns the columns that hold data.
func (t *Table) pickAll(without, factors map[int]bool, s *Selection) (picked []int, err error) {
	const advice = "; to keep it, pick the columns by name"
	s.Notes = append(s.Notes, t.labelNotes...)
	summaries := t.summaryColumns()
	var text, doubtful []int
	var notes []string
	for i := range t.columns {
		switch c := &t.columns[i]; {
		case without[i]:
		case factors[i]:
			picked = append(picked, i)
		case c.isText() && !c.isClasses() && c.kinds[wordCell] > 0:
			text, s.Skipped = append(text, i), append(s.Skipped, c.name)
		case slices.Contains(summaries, i):
			doubtful, notes = append(doubtful, i), append(notes, "column "+t.label(i)+" is the sum or the mean of those before it, and was left out"+advice)
		case t.isCounter(c):
			doubtful, notes = append(doubtful, i), append(notes, "column "+t.label(i)+" numbers the rows, and was left out"+advice)
		default:
			picked = append(picked, i)
		}
	}
	switch {
	case picked != nil:
		s.Notes = append(s.Notes, notes...)
		return picked, nil
	case doubtful != nil:
		return doubtful, nil
	case text != nil:
		// Reading it gives the error that shows the first word.
		return text[:1], nil
	}
	return nil, errors.New("the table has no other columns")
}

// Has reports whether a list names columns of the table.
func (t *Table) Has(list string) bool {
	_, err := t.find(list)
	return err == nil
}

// find resolves a name, or a list of names, numbers and ranges such as 2-5.
func (t *Table) find(list string) ([]int, error) {
	if list == "" {
		return nil, nil
	}
	names, places := make([]string, len(t.columns)), map[string][]int{}
	for i, c := range t.columns {
		names[i] = c.name
	}
	items := []string{list}
	if MatchName(names, list) == nil {
		items = strings.Split(list, ",")
	}
	for i := 0; i < len(names) && len(items) > 1; i++ {
		places[names[i]] = append(places[names[i]], i)
	}
	var picked []int
	for _, item := range items {
		found := places[item]
		if found == nil {
			found = MatchName(names, trim(item))
		}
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

// MatchName returns the positions of name, or failing that of the names that
// differ from it only in letter case, spacing or Unicode form.
func MatchName(names []string, name string) (found []int) {
	for i, candidate := range names {
		if candidate == name {
			found = append(found, i)
		}
	}
	if found != nil {
		return found
	}
	plain := func(s string) string { return strings.Join(strings.Fields(norm.NFKC.String(s)), " ") }
	wanted := plain(name)
	for i, candidate := range names {
		if strings.EqualFold(plain(candidate), wanted) {
			found = append(found, i)
		}
	}
	return found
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

func (t *Table) noColumn(name string, names []string) error {
	switch {
	case !t.hasHeader:
		return fmt.Errorf("there is no column %q: the table has no header, so pick a number from 1 to %d", name, len(names))
	case t.options.GuessedEncoding != "":
		return fault.Needs(fault.Encoding, "there is no column %q among %s, read as %s; if those look wrong, save the file as UTF-8",
			name, fault.List(names), t.options.GuessedEncoding)
	}
	return fmt.Errorf("there is no column %q; the columns are %s", name, fault.List(names))
}
