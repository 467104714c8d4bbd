package table

import (
	"slices"
)

// layout is the look of a table's data rows, by which titles, the header and
// footnotes are told from them.
type layout struct {
	separator byte
	numeric   []bool       // for each column: it holds mostly numbers
	words     []Vocabulary // for each column, those that occur more than once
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
		widths[n] += vote
		if widths[n] > widths[width] || widths[n] == widths[width] && n > width {
			width = n
		}
	}
	l := layout{separator: separator, numeric: make([]bool, width), words: make([]Vocabulary, width)}
	rows = slices.DeleteFunc(rows, func(cells []string) bool { return len(trimEmpty(cells)) != width })
	kinds := make([][cellKinds]int, width)
	for _, cells := range rows {
		for column, cell := range cells[:width] {
			kinds[column][classify(cell)]++
		}
	}
	seen := map[string]bool{}
	for column, count := range kinds {
		if count[emptyCell] < len(rows) {
			l.filled++
		}
		// Titles and the header may outnumber the rows of a short table.
		if l.numeric[column] = count[numberCell] > 0 && count[numberCell]+3 > count[wordCell]; l.numeric[column] {
			continue
		}
		clear(seen)
		for _, cells := range rows {
			key := wordKey(cells[column])
			if seen[key] {
				l.words[column].Add(cells[column])
			}
			seen[key] = true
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
	filled, known, numbers := 0, 0, 0
	for column, cell := range cells {
		if cell != "" {
			filled++
		}
		if isFigure(cell) && (column >= len(l.numeric) || l.numeric[column]) {
			numbers++
		}
		if column >= len(l.numeric) {
			continue
		}
		if l.numeric[column] {
			inNumeric[classify(cell)]++
		} else if slices.ContainsFunc(l.words[column], func(word string) bool { return sameWord(word, cell) }) {
			known++
		}
	}
	fullWidth := len(cells) >= len(l.numeric) && 2*filled > l.filled && (l.separator != ' ' || len(cells) == len(l.numeric))
	values := inNumeric[numberCell] + inNumeric[missingCell]
	switch {
	case known > 0 && (!slices.Contains(l.numeric, true) || len(cells) >= len(l.numeric) && filled == known):
		return dataRow
	case inNumeric[wordCell] == 0 && (values > 0 || fullWidth && inNumeric[malformedCell] > 0):
		return dataRow
	case fullWidth && numbers == 0:
		return headerRow
	case fullWidth, numbers > 1 && 2*numbers > filled:
		return mixedRow
	}
	return titleRow
}

// isFigure reports whether a cell is a number in digits. Others, such as true
// and inf, can be names as well.
func isFigure(cell string) bool { return classify(cell) == numberCell && countDigits(cell) > 0 }

// isFootnote tells a remark under a table from a last row that is cut short.
func (l layout) isFootnote(r record) bool {
	cells := splitCells(nil, r.text, l.separator)
	if l.separator == ' ' {
		return l.kind(cells) == titleRow && !isFigure(cells[0])
	}
	return l.kind(cells) == titleRow && !slices.ContainsFunc(cells, isFigure) && !l.isGap(r)
}

// rowsAmong returns the lines of the comments that would pass for rows with a label.
func (l layout) rowsAmong(comments []record) (lines []int) {
	if l.numeric[0] {
		return nil
	}
	for _, r := range comments {
		if cells := splitCells(nil, r.text, l.separator); len(trimEmpty(cells)) == len(l.numeric) && l.kind(cells) == dataRow {
			lines = append(lines, r.line)
		}
	}
	return lines
}

// isGap reports whether r is the empty cell of a table with one column.
func (l layout) isGap(r record) bool { return len(l.numeric) == 1 && trim(r.text) == `""` }

// body returns the column names, if any, and the data rows.
func (l layout) body(records []record, header Header) (head heading, rows []record, err error) {
	kindOf := func(r record) rowKind { return l.kind(splitCells(nil, r.text, l.separator)) }
	first := slices.IndexFunc(records, func(r record) bool { return kindOf(r) == dataRow })
	if first < 0 {
		first = slices.IndexFunc(records, func(r record) bool { return kindOf(r) == mixedRow })
	}
	if first < 0 {
		return head, nil, ErrNoNumbers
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
	for first > 0 && l.isGap(records[first-1]) {
		first--
	}
	end := len(records)
	for end > first+1 && l.isFootnote(records[end-1]) {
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
	head, err = l.heading(above, rows, header)
	switch {
	case head.line == rows[0].line:
		rows = rows[1:]
	case header == NoHeader && len(above) > 0 && kindOf(above[len(above)-1]) == mixedRow:
		rows = records[len(above)-1 : end]
	}
	if err == nil && len(rows) == 0 {
		err = ErrNoNumbers
	}
	return head, rows, err
}

func (l layout) isOnlyRival(records []record, first int) bool {
	var words Vocabulary
	for _, r := range records[first:] {
		words.Add(splitCells(nil, r.text, l.separator)[0])
	}
	return len(words) == 1
}
