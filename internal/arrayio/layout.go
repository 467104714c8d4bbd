package arrayio

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// layout is the look of a table's data rows, by which titles, the header and
// footnotes are told from them.
type layout struct {
	separator byte
	numeric   []bool       // for each column: it holds mostly numbers
	words     []vocabulary // for each column, those that occur more than once
	filled    int          // the columns that are not empty throughout
}

func detectLayout(records []record, separator byte) layout {
	rows, widths := [][]string{}, map[int]int{}
	width := 0
	for _, r := range sample(records) {
		cells := splitCells(nil, r.text, separator)
		rows = append(rows, cells)
		// A row of numbers outvotes any number of titles.
		n, vote := len(trimEmpty(cells)), 1
		if slices.ContainsFunc(cells, func(cell string) bool { return classify(cell) == numberCell }) {
			vote = len(records)
		}
		if widths[n] += vote; widths[n] > widths[width] || widths[n] == widths[width] && n > width {
			width = n
		}
	}
	l := layout{separator: separator, numeric: make([]bool, width), words: make([]vocabulary, width)}
	for column := range width {
		var kinds [cellKinds]int
		seen := map[string]bool{}
		for _, cells := range rows {
			if len(trimEmpty(cells)) != width {
				continue
			}
			cell := cells[column]
			kinds[classify(cell)]++
			if seen[strings.ToLower(cell)] {
				l.words[column].add(cell)
			}
			seen[strings.ToLower(cell)] = true
		}
		// Titles and the header may outnumber the rows of a short table.
		l.numeric[column] = kinds[numberCell] > 0 && kinds[numberCell]+3 > kinds[wordCell]
		if kinds[numberCell]+kinds[wordCell]+kinds[malformedCell]+kinds[missingCell] > 0 {
			l.filled++
		}
	}
	return l
}

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

type rowKind int

const (
	titleRow rowKind = iota
	headerRow
	mixedRow // names and numbers: a header, or data with a mistake
	dataRow
)

func (l layout) kind(cells []string) rowKind {
	var inNumeric [cellKinds]int
	filled, known := 0, 0
	for column, cell := range cells {
		if cell != "" {
			filled++
		}
		if column >= len(l.numeric) {
			continue
		}
		if l.numeric[column] {
			inNumeric[classify(cell)]++
		} else if slices.ContainsFunc(l.words[column], func(word string) bool { return strings.EqualFold(word, cell) }) {
			known++
		}
	}
	fullWidth := len(cells) >= len(l.numeric) && 2*filled > l.filled
	values := inNumeric[numberCell] + inNumeric[missingCell]
	switch {
	case !slices.Contains(l.numeric, true) && known > 0:
		return dataRow
	case inNumeric[wordCell] == 0 && (values > 0 || fullWidth && inNumeric[malformedCell] > 0):
		return dataRow
	case !fullWidth, l.separator == ' ' && len(cells) != len(l.numeric):
		return titleRow
	case inNumeric[numberCell] == 0:
		return headerRow
	}
	return mixedRow
}

// body returns the column names, if any, and the data rows.
func (l layout) body(records []record, header Header) (names []string, rows []record, err error) {
	kindOf := func(r record) rowKind { return l.kind(splitCells(nil, r.text, l.separator)) }
	first := slices.IndexFunc(records, func(r record) bool { return kindOf(r) == dataRow })
	if first < 0 {
		first = slices.IndexFunc(records, func(r record) bool { return kindOf(r) == mixedRow })
	}
	if first < 0 {
		return nil, nil, errors.New("it has no rows of numbers")
	}
	// A title may be a bare number, such as a year.
	if next := first + 1; len(l.numeric) > 1 && next+1 < len(records) && kindOf(records[next]) == headerRow &&
		len(trimEmpty(splitCells(nil, records[first].text, l.separator))) == 1 {
		first += 2
	}
	// A word that occurs once may still be a class, if only one other occurs.
	if !slices.Contains(l.numeric, true) && len(l.words[0]) == 1 && first > 0 && l.isOnlyRival(records, first) {
		first--
	}
	end := len(records)
	for end > first+1 && kindOf(records[end-1]) == titleRow {
		end--
	}
	above, rows := records[:first], records[first:end]
	// Mixed rows under a header are data, whose mistakes are reported later.
	for i := len(above) - 1; i >= 0 && kindOf(above[i]) != titleRow; i-- {
		if kindOf(above[i]) == headerRow {
			above, rows = records[:i+1], records[i+1:end]
			break
		}
	}
	names, isFirstRow, err := l.names(above, rows, header)
	switch {
	case isFirstRow:
		rows = rows[1:]
	case header == NoHeader && len(above) > 0 && kindOf(above[len(above)-1]) == mixedRow:
		rows = records[len(above)-1 : end]
	}
	if err == nil && len(rows) == 0 {
		err = errors.New("it has no rows of numbers")
	}
	return names, rows, err
}

func (l layout) isOnlyRival(records []record, first int) bool {
	var words vocabulary
	for _, r := range records[first:] {
		words.add(splitCells(nil, r.text, l.separator)[0])
	}
	return len(words) == 1
}

var (
	unitCell = regexp.MustCompile(`^(?:\(.*\)|\[.*\]|)$`)
	wideGap  = regexp.MustCompile(`\s{2,}|\t`)
)

// names finds the header: above the rows, in a comment, or in the first row.
func (l layout) names(above, rows []record, header Header) (names []string, isFirstRow bool, err error) {
	if header == NoHeader {
		return nil, false, nil
	}
	if len(above) > 0 {
		if names, err := l.namesAbove(above, rows, header); names != nil || err != nil {
			return names, false, err
		}
	}
	cells := splitCells(nil, rows[0].text, l.separator)
	switch counted := countsUp(cells, 0); {
	case header == WithHeader, cells[0] == "" && countsUp(cells[1:], 0) && l.isRowNumbers(rows[1:]):
		return cells, true, nil
	case counted && len(cells) > 2 && slices.ContainsFunc(sample(rows[1:]), func(r record) bool { return strings.Contains(r.text, ".") }) &&
		!strings.Contains(rows[0].text, "."):
		return nil, false, needs(HeaderOption, "line %d counts 0, 1, 2, …, so it may be data or the header that pandas writes; save with header=False, or name the columns",
			rows[0].line)
	}
	// NumPy's savetxt puts the header in a comment.
	if names = splitCells(nil, rows[0].comment, l.separator); len(names) == len(l.numeric) && l.kind(names) == headerRow {
		return names, false, nil
	}
	return nil, false, nil
}

func (l layout) namesAbove(above, rows []record, header Header) ([]string, error) {
	last := above[len(above)-1]
	cells := splitCells(nil, last.text, l.separator)
	if len(above) > 1 && !slices.ContainsFunc(cells, func(cell string) bool { return !unitCell.MatchString(cell) }) {
		return l.namesAbove(above[:len(above)-1], rows, header)
	}
	width, spaced := len(l.numeric), wideGap.Split(trim(last.text), -1)
	switch kind := l.kind(cells); {
	case kind == headerRow:
		return cells, nil
	case kind == mixedRow:
		numbers := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return classify(cell) != numberCell })
		if header == WithHeader || len(numbers) > 1 && (countsUp(numbers, 0) || countsUp(numbers, 1)) {
			return cells, nil
		}
		word := cells[slices.IndexFunc(cells, func(cell string) bool { return classify(cell) == wordCell })]
		return nil, needs(HeaderOption, "line %d mixes numbers with words such as %s, so it may be a header or data with a mistake; mend the value, or start every column name with a letter",
			last.line, quote(word))
	case l.separator == ' ' && len(spaced) == width:
		return spaced, nil
	case len(cells) == width-1 && (!l.numeric[0] || l.isRowNumbers(rows)) && (l.separator != ' ' || strings.HasPrefix(last.text, `"`) || strings.HasPrefix(last.text, " ")):
		// R and pandas leave the column of row names out of the header.
		return append([]string{""}, cells...), nil
	case l.separator != ' ' && len(trimEmpty(cells)) > 1 && !strings.Contains(last.text, string(l.separator)+" "):
		return nil, needs(HeaderOption, "line %d names %d columns, but line %d has %s; give every column a name, and quote numbers that have a decimal comma",
			last.line, len(trimEmpty(cells)), rows[0].line, cellCount(width))
	}
	return nil, nil
}

// countsUp reports whether cells are start, start+1, ….
func countsUp(cells []string, start int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(start+i) {
			return false
		}
	}
	return len(cells) > 0
}

// isRowNumbers reports whether the first column holds distinct whole numbers,
// as an index does even after filtering or shuffling.
func (l layout) isRowNumbers(rows []record) bool {
	seen := map[uint64]bool{}
	var cells []string
	for _, r := range rows {
		cells = splitCells(cells, r.text, l.separator)
		n, err := strconv.ParseUint(cells[0], 10, 64)
		if err != nil || seen[n] {
			return false
		}
		seen[n] = true
	}
	return len(rows) > 0
}

func cellCount(n int) string {
	if n == 1 {
		return "1 cell"
	}
	return fmt.Sprintf("%d cells", n)
}
