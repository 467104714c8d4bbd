package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// rowsPerTabular is what fits on a page of the article class.
const rowsPerTabular = 42

const placeBox = `\noindent\ifdim\wd0>\ifdefined\resizebox\linewidth\else\maxdimen\fi\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi`

// LaTeX returns booktabs tabulars to \input, one for each page of rows. The caption is a comment.
// The file is ASCII and needs no other package.
func (t Table) LaTeX(caption string) []byte {
	var b strings.Builder
	fmt.Fprintf(&b, "%% %s\n%% Needs \\usepackage{booktabs}. With graphicx, a table wider than the line is scaled to fit.\n", escapeLaTeX(OneLine(caption)))
	var alignment string
	headings := make([]string, len(t))
	for j := range t {
		side := "r"
		if t[j].IsText() {
			side = "l"
		}
		alignment += side
		headings[j] = stackedHeading(OneLine(t[j].Title()), side)
	}
	for first := 0; first == 0 || first < t.Len(); first += rowsPerTabular {
		if first > 0 {
			b.WriteString("\n\\bigskip\n")
		}
		fmt.Fprintf(&b, "\\sbox0{\\small\\setlength{\\tabcolsep}{4pt}%%\n\\begin{tabular}{@{}%s@{}}\n\\toprule\n%s \\\\\n\\midrule\n", alignment, strings.Join(headings, " & "))
		for i := first; i < min(first+rowsPerTabular, t.Len()); i++ {
			cells := list.Map(t, func(c Column) string { return c.latexCell(i) })
			b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
		}
		b.WriteString("\\bottomrule\n\\end{tabular}}%\n" + placeBox + "\n")
	}
	return []byte(b.String())
}

// stackedHeading breaks a heading into short lines, to keep the table narrow.
func stackedHeading(heading, side string) string {
	const width = 9
	var lines []string
	for word := range strings.FieldsSeq(heading) {
		if last := len(lines) - 1; last >= 0 && len([]rune(lines[last]+word)) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	lines = list.Map(lines, escapeLaTeX)
	if len(lines) == 1 {
		return lines[0]
	}
	return `\begin{tabular}[b]{@{}` + side + `@{}}` + strings.Join(lines, `\\`) + `\end{tabular}`
}

func (c *Column) latexCell(row int) string {
	text := c.Display(row)
	switch {
	case text == "":
		return "--"
	case c.IsText():
		return escapeLaTeX(text)
	}
	if mantissa, exponent, found := strings.Cut(text, "e"); found {
		sign := strings.TrimPrefix(exponent[:1], "+")
		text = mantissa + `\times10^{` + sign + strings.TrimLeft(exponent[1:], "0") + "}"
	}
	return "$" + text + "$"
}

// Brackets and stars are braced because \\ would take one that starts a row as its argument.
var latexSymbols = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `$\$$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'"': `\texttt{"}`, '`': "\\`{}", '[': `{[}`, ']': `{]}`, '*': `{*}`,
	'σ': `$\sigma$`, 'Δ': `$\Delta$`, '²': `$^2$`, '−': `$-$`, '≤': `$\le$`, '×': `$\times$`, '…': `\dots{}`, 'ß': `\ss{}`, 'ø': `\o{}`,
}

var latexAccents = map[rune]string{0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x308: `"`, 0x30A: "r", 0x30C: "v", 0x327: "c"}

// escapeLaTeX makes text safe for pdflatex. A character that it cannot set is shown by its code point.
func escapeLaTeX(text string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(text) {
		if symbol, ok := latexSymbols[r]; ok {
			b.WriteString(symbol)
		} else if r < unicode.MaxASCII {
			b.WriteRune(r)
		} else if parts := []rune(norm.NFD.String(string(r))); len(parts) == 2 && parts[0] < unicode.MaxASCII && latexAccents[parts[1]] != "" {
			fmt.Fprintf(&b, `\%s{%c}`, latexAccents[parts[1]], parts[0])
		} else {
			fmt.Fprintf(&b, "{[}U+%04X{]}", r)
		}
	}
	return b.String()
}
