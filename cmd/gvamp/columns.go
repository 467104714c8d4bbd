package main

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

// columnGap is the number of spaces between the columns of a printed table.
const columnGap = 2

// column is the cells of one column of a printed table, its heading first.
type column []string

func (c column) width() (width int) {
	for _, cell := range c {
		width = max(width, utf8.RuneCountInString(cell))
	}
	return width
}

// align sets columns of equal length side by side, and returns a line for each row.
func align(columns ...column) []string {
	lines := make([]string, len(columns[0]))
	for _, c := range columns {
		width := c.width() + columnGap
		for i, cell := range c {
			lines[i] += fmt.Sprintf("%-*s", width, cell)
		}
	}
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	return lines
}

// alignInBlocks cuts a table that is too wide for the screen into blocks, each of which starts with the labels.
func alignInBlocks(labels column, columns []column) string {
	var blocks []string
	for len(columns) > 0 {
		block, width := []column{labels}, labels.width()
		for _, c := range columns {
			if width += columnGap + c.width(); width > cli.Columns && len(block) > 1 {
				break
			}
			block = append(block, c)
		}
		blocks, columns = append(blocks, strings.Join(align(block...), "\n")), columns[len(block)-1:]
	}
	return strings.Join(blocks, "\n\n")
}
