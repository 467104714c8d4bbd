// Package page makes report.html, which shows a sweep's figures and tables and needs no other file.
package page

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/figure"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

var (
	//go:embed page.html
	layout string
	//go:embed sort.js
	script string
)

// Style is the page's style sheet, for others that should look like it.
//
//go:embed page.css
var Style string

// These keep the page under 5 MB whatever the sweep. The files beside it have the rest.
const (
	figureBytes   = 2_400_000 // all figures together
	imageBytes    = 700_000   // the previews, which also get what the figures leave
	heavySVGBytes = 400_000   // above which a figure is shown as PNG
	tableBytes    = 700_000   // each table, as HTML
	mostRows      = 2000
	mostCauses    = 30
	sourceRunes   = 50_000
)

// content is what the template shows.
type content struct {
	*stats.Results
	Style      template.CSS
	Script     template.JS
	ScriptHash string
	Doubtful   int // trials whose warning was not expected
	Figures    []shownFigure
	Images     *images
	Tables     []shownTable
	CauseLists []causeList
	Builds     []stats.Build
	Fixed      [][2]string
	Source     string
	HasInputs  bool
}

type shownFigure struct {
	Name, Caption string
	Pixels        int
	SVG           template.HTML
	PNG           template.URL
}

type shownTable struct {
	stats.Table
	Body  template.HTML
	Shown int // rows
}

type causeList struct {
	Title, Anchor string
	Causes        []stats.Cause
	Others        int
}

// HTML returns the page.
func HTML(r *stats.Results, tables []stats.Table, figures []*figure.Figure) ([]byte, error) {
	shown, room, err := showFigures(figures)
	if err != nil {
		return nil, err
	}
	hash, builds, causes := sha256.Sum256([]byte(script)), r.Builds, r.Causes
	doubts, expected := causes.SplitWarnings()
	c := content{
		Results: r, Style: template.CSS(Style), Script: template.JS(script), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
		Doubtful: stats.TrialsOf(doubts), Figures: shown, Images: showImages(r, room+imageBytes), Tables: list.Map(tables, showTable),
		Builds: builds[:min(len(builds), mostCauses)], Fixed: fixedParameters(r), Source: table.Shorten(r.Sweep.Resolved, sourceRunes),
		HasInputs: slices.ContainsFunc(r.Sweep.Points, func(p param.Point) bool { return len(p.Files()) > 0 }),
	}
	c.addCauses("Failures", causes.Failures)
	c.addCauses("Warnings", doubts)
	c.addCauses("Expected warnings", expected)
	c.addCauses("Notes", causes.Notes)
	var out bytes.Buffer
	err = template.Must(template.New("page").Parse(layout)).Execute(&out, c)
	return out.Bytes(), err
}

func (c *content) addCauses(title string, causes []stats.Cause) {
	if shown := min(len(causes), mostCauses); shown > 0 {
		c.CauseLists = append(c.CauseLists, causeList{title, strings.ReplaceAll(title, " ", "-"), causes[:shown], len(causes) - shown})
	}
}

// showFigures also returns the bytes that they leave of their room.
func showFigures(figures []*figure.Figure) ([]shownFigure, int, error) {
	const pixelsPerInch = 144
	shown, room := make([]shownFigure, len(figures)), figureBytes
	for i, f := range figures {
		shown[i] = shownFigure{Name: f.Name, Caption: f.Caption, Pixels: int(f.Inches() * pixelsPerInch)}
		if svg := f.SVG(); len(svg) <= min(heavySVGBytes, room) {
			// The SVG writer has escaped all text.
			shown[i].SVG, room = template.HTML(svg), room-len(svg)
			continue
		}
		png, err := f.PNG()
		if err != nil {
			return nil, 0, err
		}
		if url, size := inline(png); size <= room {
			shown[i].PNG, room = url, room-size
		}
	}
	return shown, room, nil
}

// inline returns a PNG as an address, and the bytes that takes in the page.
func inline(png []byte) (template.URL, int) {
	url := "data:image/png;base64," + base64.StdEncoding.EncodeToString(png)
	return template.URL(url), len(url) + 4*strings.Count(url, "+") // the template writes + as an entity
}

// showTable writes the rows itself, which is many times faster than a template.
func showTable(t stats.Table) shownTable {
	for shown := min(t.Screen.Len(), mostRows); ; shown /= 2 {
		var b strings.Builder
		for _, i := range sweep.Spread(list.Indices(t.Screen.Len()), shown) {
			b.WriteString("<tr>")
			for _, c := range t.Screen {
				text := template.HTMLEscapeString(table.Shorten(c.Display(i), 80))
				if c.IsText() {
					b.WriteString(`<td class="text">` + text)
				} else {
					b.WriteString("<td>" + strings.Replace(text, "-", "−", 1))
				}
			}
			b.WriteString("\n")
		}
		if b.Len() <= tableBytes {
			return shownTable{t, template.HTML(b.String()), shown}
		}
	}
}

// fixedParameters lists the values that describe the problem at every point.
func fixedParameters(r *stats.Results) (fixed [][2]string) {
	first, all := r.Sweep.Points[0], r.Grid.All()
	for _, k := range r.Grid.Keys {
		essential := slices.Contains([]string{"matrix", "prior", "channel", "em", "learn"}, k.Name)
		isDefault := !first.IsFile(k.Name) && first[k.Name] == k.Default && k.Default != nil
		if sweep.Value(first, k.Name) == nil || isDefault && !essential || r.Grid.Count(all, k.Name) > 1 {
			continue
		}
		text := r.Grid.Text(0, k.Name)
		if x := r.Grid.Number(0, k.Name); !math.IsNaN(x) {
			text = grid.NumberLabel(x)
		}
		fixed = append(fixed, [2]string{k.Name, table.Shorten(text, 80)})
	}
	return fixed
}
