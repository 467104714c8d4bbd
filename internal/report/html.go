package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

var (
	//go:embed page/page.html
	pageTemplate string
	//go:embed page/sort.js
	pageScript string
)

// Style is the report's style sheet, for pages that should look like it.
//
//go:embed page/page.css
var Style string

// These keep the page under 5 MB whatever the sweep. The files beside it have the rest.
const (
	pageFigureBytes = 2_400_000 // all figures together
	pageImageBytes  = 700_000   // the previews, which also get what the figures leave
	heavySVGBytes   = 400_000   // above which a figure is shown as PNG
	pageTableBytes  = 700_000   // each table, as HTML
	pageRows        = 2000
	pageCauses      = 30
	pageSourceRunes = 50_000
)

type page struct {
	Summary
	Style        template.CSS
	Script       template.JS
	ScriptHash   string
	Slug         string
	Completeness string
	Outcomes     string
	Complete     bool
	Doubtful     int // trials whose warning was not expected
	Figures      []pageFigure
	Images       *pageImages
	Tables       []pageTable
	CauseLists   []pageCauseList
	Fixed        [][2]string
	Source       string
	SourceCut    bool
	HasInputs    bool
}

type pageFigure struct {
	Name, Caption string
	Pixels        int
	SVG           template.HTML
	PNG           template.URL
}

type pageTable struct {
	Name, Title, Caption string
	Columns              []pageColumn
	Body                 template.HTML
	Shown, Rows          int
}

type pageColumn struct {
	Heading string
	IsText  bool
}

type pageCauseList struct {
	Title  string
	Causes []Cause
	Others int
}

// Anchor is the list's name in a link.
func (l pageCauseList) Anchor() string { return strings.ReplaceAll(l.Title, " ", "-") }

func (r *Report) html(summary, paired table.Table, figures []*drawing) ([]byte, error) {
	hash := sha256.Sum256([]byte(pageScript))
	p := page{
		Summary: r.summary(summary), Style: template.CSS(Style), Script: template.JS(pageScript), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
		Slug: r.sweep.Slug(), Completeness: r.completeness(), Outcomes: r.total.outcomes(), Complete: r.isComplete(),
		Fixed: r.fixedParameters(), Source: table.Shorten(r.sweep.Resolved, pageSourceRunes),
	}
	p.HasInputs = slices.ContainsFunc(r.sweep.Points, func(p param.Point) bool { return len(p.Files()) > 0 })
	p.SourceCut, p.Builds = p.Source != r.sweep.Resolved, p.Builds[:min(len(p.Builds), pageCauses)]
	p.Tables = append(p.Tables, newPageTable("summary", "Summary", r.summaryNote()+" Rate low and Rate high bound its rate with 95% confidence.", r.readableSummary(summary, true)))
	if paired != nil {
		p.Tables = append(p.Tables, newPageTable("paired", "Paired differences", pairedNote, r.readablePairs(paired)))
	}
	doubts, expected := splitExpected(p.Warnings)
	p.Doubtful = trialsOf(doubts)
	for _, list := range []pageCauseList{
		{Title: "Failures", Causes: p.Failures}, {Title: "Warnings", Causes: doubts}, {Title: "Expected warnings", Causes: expected}, {Title: "Notes", Causes: p.Notes},
	} {
		if shown := min(len(list.Causes), pageCauses); shown > 0 {
			p.CauseLists = append(p.CauseLists, pageCauseList{list.Title, list.Causes[:shown], len(list.Causes) - shown})
		}
	}
	var err error
	var room int
	if p.Figures, room, err = pageFigures(figures); err != nil {
		return nil, err
	}
	p.Images = r.pageImages(room + pageImageBytes)
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}

// pageFigures also returns the bytes that they leave of their room.
func pageFigures(figures []*drawing) ([]pageFigure, int, error) {
	const pixelsPerInch = 144
	list, room := make([]pageFigure, len(figures)), pageFigureBytes
	for i, f := range figures {
		list[i] = pageFigure{Name: f.name, Caption: f.caption, Pixels: int(f.Inches() * pixelsPerInch)}
		if svg := f.svg(); len(svg) <= min(heavySVGBytes, room) {
			// The SVG writer has escaped all text.
			list[i].SVG, room = template.HTML(svg), room-len(svg)
			continue
		}
		png, err := f.png()
		if err != nil {
			return nil, 0, err
		}
		if url, size := inline(png); size <= room {
			list[i].PNG, room = url, room-size
		}
	}
	return list, room, nil
}

// inline returns a PNG as an address, and the bytes that takes in the page.
func inline(png []byte) (template.URL, int) {
	url := "data:image/png;base64," + base64.StdEncoding.EncodeToString(png)
	return template.URL(url), len(url) + 4*strings.Count(url, "+") // the template writes + as an entity
}

// newPageTable writes the rows itself, which is many times faster than a template.
func newPageTable(name, title, caption string, t table.Table) pageTable {
	p := pageTable{Name: name, Title: title, Caption: caption, Rows: t.Len()}
	for j := range t {
		p.Columns = append(p.Columns, pageColumn{t[j].Title(), t[j].IsText()})
	}
	for p.Shown = min(t.Len(), pageRows); ; p.Shown /= 2 {
		var b strings.Builder
		for _, i := range sweep.Spread(indices(t.Len()), p.Shown) {
			b.WriteString("<tr>")
			for j := range t {
				if text := template.HTMLEscapeString(table.Shorten(t[j].Display(i), 80)); t[j].IsText() {
					fmt.Fprintf(&b, `<td class="text">%s`, text)
				} else {
					b.WriteString("<td>" + strings.Replace(text, "-", "−", 1))
				}
			}
			b.WriteString("\n")
		}
		if p.Body = template.HTML(b.String()); b.Len() <= pageTableBytes {
			return p
		}
	}
}

// fixedParameters lists the values that describe the problem at every point.
func (r *Report) fixedParameters() (fixed [][2]string) {
	first := r.sweep.Points[0]
	for _, k := range r.keys {
		essential := slices.Contains([]string{"matrix", "prior", "channel", "em", "learn"}, k.Name)
		if sweep.Value(first, k.Name) == nil || !essential && !first.IsFile(k.Name) && first[k.Name] == k.Default && k.Default != nil {
			continue
		}
		text := textAt(first, k.Name)
		if slices.ContainsFunc(r.sweep.Points, func(p param.Point) bool { return textAt(p, k.Name) != text }) {
			continue
		}
		if x := number(first, k.Name); !math.IsNaN(x) {
			text = numberText(x)
		}
		fixed = append(fixed, [2]string{k.Name, table.Shorten(text, 80)})
	}
	return fixed
}
