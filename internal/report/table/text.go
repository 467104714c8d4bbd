package table

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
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
func (c *Column) Title() string { return cmp.Or(c.Heading, c.Name) }

// Markdown returns a pipe table below its caption.
func (t Table) Markdown(caption string) []byte {
	lines := make([]string, t.Len()+2)
	for _, c := range t {
		heading, cells := markdown.Replace(OneLine(c.Title())), list.Map(list.Indices(t.Len()), c.Display)
		if c.IsText() {
			cells = list.Map(cells, markdown.Replace)
		}
		width := max(3, utf8.RuneCountInString(heading), cli.Widest(cells))
		rule := pad(":", "-", width, c.IsText())
		for i, text := range slices.Concat([]string{heading, rule}, cells) {
			lines[i] += "| " + pad(text, " ", width, c.IsText()) + " "
		}
	}
	return []byte(markdown.Replace(OneLine(caption)) + "\n\n" + strings.Join(lines, "|\n") + "|\n")
}

var markdown = strings.NewReplacer("<", "&lt;", "&", "&amp;", `\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`,
	"[", `\[`, "]", `\]`, "|", `\|`, "#", `\#`, "~", `\~`, "$", `\$`, ">", `\>`)

func pad(text, filler string, width int, flushLeft bool) string {
	padding := strings.Repeat(filler, width-utf8.RuneCountInString(text))
	if flushLeft {
		return text + padding
	}
	return padding + text
}
