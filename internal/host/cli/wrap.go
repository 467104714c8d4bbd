package cli

import (
	"cmp"
	"strings"
	"unicode/utf8"
)

// Columns is the width that help, tables and summaries keep to.
const Columns = 80

// Widest returns the number of characters in the longest of texts.
func Widest(texts []string) (width int) {
	for _, text := range texts {
		width = max(width, utf8.RuneCountInString(text))
	}
	return width
}

// Wrap breaks each line of text between words, so that it fits Columns.
func Wrap(text string) string { return wrapAt(text, Columns) }

// wrapAt indents the rest of a line as far as its start, or else by a little. A word that is too long, such as a path, stays whole.
func wrapAt(text string, width int) string {
	const hanging = "  "
	var b strings.Builder
	for line := range strings.Lines(text) {
		words := strings.TrimLeft(line, " ")
		indent := line[:len(line)-len(words)]
		b.WriteString(indent)
		column, gap := len(indent), ""
		for i, word := range strings.Split(words, " ") {
			if i > 0 {
				gap += " "
			}
			if word == "" {
				continue
			}
			length := utf8.RuneCountInString(strings.TrimSuffix(word, "\n"))
			if gap != "" && length > 0 && column+len(gap)+length > width {
				b.WriteString("\n")
				column, gap = 0, cmp.Or(indent, hanging)
			}
			b.WriteString(gap + word)
			column, gap = column+len(gap)+length, ""
		}
		b.WriteString(gap)
	}
	return b.String()
}
