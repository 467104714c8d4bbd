package table

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// OneLine replaces line breaks, terminal escapes and other control characters with spaces.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, text)
}

// Shorten cuts text to at most limit characters, ending it with an ellipsis if it was longer.
func Shorten(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}

// Title returns the column's heading, or else its name.
func (c *Column) Title() string {
	if c.Heading != "" {
		return c.Heading
	}
	return c.Name
}

// aligned returns the heading and rows, escaped and padded to one width per column.
func (t Table) aligned() [][]string {
	lines := make([][]string, t.Len()+1)
	for j := range t {
		c, width := &t[j], 3
		for i := range lines {
			text := OneLine(c.Title())
			if i > 0 {
				text = c.Display(i - 1)
			}
			if i == 0 || c.IsText() {
				text = escapeMarkdown(text)
			}
			lines[i] = append(lines[i], text)
			width = max(width, utf8.RuneCountInString(text))
		}
		for _, line := range lines {
			if padding := strings.Repeat(" ", width-utf8.RuneCountInString(line[j])); c.IsText() {
				line[j] += padding
			} else {
				line[j] = padding + line[j]
			}
		}
	}
	return lines
}

// Markdown returns a pipe table below its caption.
func (t Table) Markdown(caption string) []byte {
	b := []byte(escapeMarkdown(OneLine(caption)) + "\n\n")
	for i, line := range t.aligned() {
		b = append(b, "| "+strings.Join(line, " | ")+" |\n"...)
		if i > 0 {
			continue
		}
		for j, heading := range line {
			if rule := strings.Repeat("-", utf8.RuneCountInString(heading)-1); t[j].IsText() {
				b = append(b, "| :"+rule+" "...)
			} else {
				b = append(b, "| "+rule+": "...)
			}
		}
		b = append(b, "|\n"...)
	}
	return b
}

func escapeMarkdown(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '<':
			b.WriteString("&lt;")
		case r == '&':
			b.WriteString("&amp;")
		case strings.ContainsRune("\\`*_[]|#~$>", r):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
