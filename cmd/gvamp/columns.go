package main

import (
	"fmt"
	"strings"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

// columnGap is the number of spaces between the columns of a printed table.
const columnGap = 2

// column is the cells of one column of a printed table, its heading first.
type column []string

// align sets columns of equal length side by side, and returns a line for each row.
func align(columns ...column) []string {
	lines := make([]string, len(columns[0]))
	for _, c := range columns {
		width := cli.Widest(c) + columnGap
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
		block, width := []column{labels}, cli.Widest(labels)
		for _, c := range columns {
			width += columnGap + cli.Widest(c)
			if width > cli.Columns && len(block) > 1 {
				break
			}
			block = append(block, c)
		}
		blocks, columns = append(blocks, strings.Join(align(block...), "\n")), columns[len(block)-1:]
	}
	return strings.Join(blocks, "\n\n")
}
