package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// FormatHelp describes what ParseFormats takes.
const FormatHelp = "formats to write, separated by commas: csv, json, parquet, mat, md, tex, html, svg, pdf, png, or all"

var formatNames = []string{"csv", "json", "parquet", "mat", "md", "tex", "html", "svg", "pdf", "png"}

// bulkyRows is the size above which a table is written as JSON, MAT, Markdown or LaTeX only on request.
const bulkyRows = 50_000

// Formats is a choice of file formats. The zero value is the default.
type Formats struct {
	chosen []string
}

// AllFormats chooses every format, whatever the size of a table.
var AllFormats = Formats{formatNames}

// ParseFormats reads format names. With none it returns the default.
func ParseFormats(list []string) (Formats, error) {
	aliases := map[string][]string{"all": formatNames, "markdown": {"md"}, "latex": {"tex"}}
	var f Formats
	for word := range strings.FieldsFuncSeq(strings.ToLower(strings.Join(list, ",")), func(r rune) bool { return strings.ContainsRune(",. ", r) }) {
		switch {
		case aliases[word] != nil:
			f.chosen = append(f.chosen, aliases[word]...)
		case slices.Contains(formatNames, word):
			f.chosen = append(f.chosen, word)
		default:
			return Formats{}, fmt.Errorf("unknown format %q%s; use %s or all", word, param.Suggest(" (nearest is %q)", word, formatNames), strings.Join(formatNames, ", "))
		}
	}
	return f, nil
}

func (f Formats) has(format string) bool { return f.chosen == nil || slices.Contains(f.chosen, format) }

// forTable narrows the default for a table with that many rows.
func (f Formats) forTable(rows int) Formats {
	if f.chosen == nil && rows > bulkyRows {
		f.chosen = []string{"csv", "parquet"}
	}
	return f
}

// pick takes files named by their format, and returns the chosen ones under their full names.
func (f Formats) pick(stem string, byFormat ...File) (files []File) {
	for _, file := range byFormat {
		if f.has(file.Name) {
			files = append(files, File{stem + "." + file.Name, file.Fill})
		}
	}
	return files
}
