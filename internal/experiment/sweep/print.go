package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// print writes a sweep file that loads to the same sweep.
func (d *definition) print(s *Sweep) string {
	var b strings.Builder
	if len(s.Paths) > 0 {
		b.WriteString("# Paths are as the original sweep file gave them: run this one from that file's folder.\n")
	}
	fmt.Fprintf(&b, "name: %s\n", quote(d.name))
	if len(d.seeds) == 1 {
		fmt.Fprintf(&b, "seeds: [%d]\n", d.seeds[0])
	} else {
		fmt.Fprintf(&b, "seeds: %s\n", list(d.seedTerms))
	}
	for _, setting := range d.common.settings {
		b.WriteString(setting.line() + "\n")
	}
	if len(d.grids) > 0 {
		b.WriteString("grids:\n")
	}
	for _, g := range d.grids {
		var lines []string
		for _, setting := range g.settings {
			lines = append(lines, setting.line())
		}
		writeElement(&b, lines)
	}
	d.printDefaults(&b, s.Points)
	fmt.Fprintf(&b, "\n# The report\nsuccess_nmse_db: %s\n", param.Format(d.successDB))
	for _, line := range s.Previews.lines("previews") {
		b.WriteString(line + "\n")
	}
	if len(s.Figures) > 0 {
		b.WriteString("figures:\n")
	}
	for _, f := range s.Figures {
		writeElement(&b, f.lines())
	}
	return b.String()
}

func (d *definition) printDefaults(b *strings.Builder, points []param.Point) {
	b.WriteString("\n# Defaults\n")
	for _, k := range param.Keys {
		isSet := func(p param.Point) bool { return p.Has(k.Name) }
		if k.Default != nil && d.common.find(k.Name) == nil && slices.ContainsFunc(points, isSet) {
			fmt.Fprintf(b, "%s: %s\n", k.Name, term(k, k.Default))
		}
	}
}

func writeElement(b *strings.Builder, lines []string) {
	if len(lines) == 0 {
		lines = []string{"{}"}
	}
	b.WriteString("  - " + strings.Join(lines, "\n    ") + "\n")
}

func (s *setting) line() string {
	line := s.key.Name + ": " + list(s.terms)
	var hashes []string
	for _, value := range s.values {
		if f, ok := value.(param.File); ok {
			hashes = append(hashes, f.Hash)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.versions)) {
		line += fmt.Sprintf("  # %s needs --method, and had version %s", name, s.versions[name])
	}
	if len(hashes) > 0 {
		line += "  # sha256 " + strings.Join(hashes, " ")
	}
	return line
}

func (f Figure) lines() (lines []string) {
	add := func(key string, terms ...string) {
		if len(terms) > 0 && terms[0] != "" {
			lines = append(lines, key+": "+list(terms))
		}
	}
	if f.Name != "" {
		add("name", quote(f.Name))
	}
	if f.Title != "" {
		add("title", quote(f.Title))
	}
	add("x", f.X)
	add("y", f.Y...)
	add("color", f.Color)
	add("series", f.Series...)
	add("panels", f.Panels...)
	add("x_scale", f.XScale)
	add("y_scale", f.YScale)
	return slices.Concat(lines, f.axisLines(), f.Where.lines("where"))
}

func list(terms []string) string {
	if len(terms) == 1 {
		return terms[0]
	}
	return "[" + strings.Join(terms, ", ") + "]"
}

// term writes one value in the file's syntax.
func term(key param.Key, value any) string {
	if key.Kind == param.Numbers {
		return "[" + strings.ReplaceAll(param.Format(value), " ", ", ") + "]"
	}
	return quote(param.Format(value))
}

// quote returns text as a YAML scalar. Go's escapes are a subset of YAML's.
func quote(text string) string {
	special := func(r rune) bool { return !isAlphanumeric(r) && !strings.ContainsRune("-+_./", r) }
	if text == "" || text == "-" || strings.EqualFold(text, "null") || strings.ContainsFunc(text, special) {
		return strconv.Quote(text)
	}
	return text
}
