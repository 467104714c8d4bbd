package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

const gutter = "  "

// plainColumn is a column as a terminal shows it.
type plainColumn struct {
	heading, cells []string
	flushLeft      bool
}

func (c plainColumn) width() int { return max(cli.Widest(c.heading), cli.Widest(c.cells)) }

// stacked breaks a heading that is wider than the cells, after a space, an underscore, a point or a slash.
func (c plainColumn) stacked() plainColumn {
	var pieces []string
	for rest := c.heading[0]; rest != ""; {
		end := strings.IndexAny(rest, " _./") + 1
		if _, err := strconv.ParseFloat(rest, 64); end == 0 || err == nil {
			end = len(rest)
		}
		pieces, rest = append(pieces, rest[:end]), rest[end:]
	}
	trimmed := func(line string) string { return strings.TrimRight(line, " _") }
	width := cli.Widest(c.cells)
	for _, piece := range pieces {
		width = max(width, utf8.RuneCountInString(trimmed(piece)))
	}
	c.heading = []string{""}
	for _, piece := range pieces {
		if last := &c.heading[len(c.heading)-1]; utf8.RuneCountInString(*last+trimmed(piece)) <= width {
			*last += piece
		} else {
			*last = trimmed(*last)
			c.heading = append(c.heading, piece)
		}
	}
	return c
}

func totalWidth(columns []plainColumn) int {
	width := -len(gutter)
	for _, c := range columns {
		width += len(gutter) + c.width()
	}
	return width
}

// plainColumns stacks the headings if the table is too wide without.
func (t Table) plainColumns(width int) []plainColumn {
	columns := make([]plainColumn, len(t))
	for j, c := range t {
		columns[j] = plainColumn{heading: []string{OneLine(c.Title())}, flushLeft: c.IsText() && !c.FlushRight}
		columns[j].cells = list.Map(list.Indices(t.Len()), c.Display)
	}
	if totalWidth(columns) > width {
		return list.Map(columns, plainColumn.stacked)
	}
	return columns
}

// Fits reports whether Plain has room for all columns side by side.
func (t Table) Fits(width int) bool { return totalWidth(t.plainColumns(width)) <= width }

// Plain returns the table as aligned text of that width. The columns that have no room follow in further
// blocks. Each repeats the first keys columns, or numbers its rows if those take over half the width.
func (t Table) Plain(width, keys int) string {
	columns := t.plainColumns(width)
	if totalWidth(columns) <= width {
		return block(columns, t.Len())
	}
	repeated, rest := columns[:keys], columns[keys:]
	if keys == 0 || totalWidth(repeated) > width/2 {
		numbers := plainColumn{heading: []string{"row"}, cells: list.Map(list.Indices(t.Len() + 1)[1:], strconv.Itoa)}
		repeated, rest = []plainColumn{numbers}, columns
	}
	var blocks []string
	for len(rest) > 0 {
		count := 1
		for count < len(rest) && totalWidth(slices.Concat(repeated, rest[:count+1])) <= width {
			count++
		}
		blocks, rest = append(blocks, block(slices.Concat(repeated, rest[:count]), t.Len())), rest[count:]
	}
	return strings.Join(blocks, "\n")
}

// block sets columns side by side, with their headings ending on one line.
func block(columns []plainColumn, rows int) string {
	height := 0
	for _, c := range columns {
		height = max(height, len(c.heading))
	}
	lines := make([]string, height+rows)
	for _, c := range columns {
		width := c.width()
		for i, text := range slices.Concat(make([]string, height-len(c.heading)), c.heading, c.cells) {
			lines[i] += pad(text, " ", width, c.flushLeft) + gutter
		}
	}
	return strings.Join(list.Map(lines, func(line string) string { return strings.TrimRight(line, " ") + "\n" }), "")
}
