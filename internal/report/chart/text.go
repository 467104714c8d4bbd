package chart

import (
	"cmp"
	"image/color"
	"math"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/emgvamp/emgvamp/internal/report/internal/work"
)

// Sizes of text, in points.
const (
	tickSize  vg.Length = 7
	labelSize vg.Length = 8
	titleSize vg.Length = 9
	leading             = 1.25
	capHeight           = 0.7
)

// typeface has the widths of Arial and Helvetica, so an SVG viewer can use whichever it has.
var typeface = sync.OnceValue(func() *opentype.Font {
	f, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("chart: the embedded font does not parse: " + err.Error())
	}
	return f
})

func face(size vg.Length) font.Face {
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Face: typeface()}
}

// advance returns a character's width in ems.
var advance = work.Memoized(func(r rune) vg.Length {
	if !hasGlyph(r) {
		return 1 // what a viewer's fallback font is likely to take
	}
	f := face(1)
	return f.Width(string(r))
})

func hasGlyph(r rune) bool {
	index, err := typeface().GlyphIndex(nil, r)
	return err == nil && index != 0
}

// settable replaces the characters that the typeface lacks.
func settable(text string) string {
	return strings.Map(func(r rune) rune {
		if r > '~' && !hasGlyph(r) {
			return '?'
		}
		return r
	}, text)
}

// label is a line of text that may end in an exponent.
type label struct {
	text, exponent string
}

const exponentScale = 0.75

func textWidth(text string, size vg.Length) (width vg.Length) {
	for _, r := range text {
		width += advance(r) * size
	}
	return width
}

func (l label) width(size vg.Length) vg.Length {
	return textWidth(l.text, size) + textWidth(l.exponent, exponentScale*size)
}

// pen says how to set text. The anchor is the fraction of the width that lies before the point.
type pen struct {
	size    vg.Length
	anchor  vg.Length
	degrees float64
	color   color.NRGBA // black unless it is set
}

// write draws l with the middle of its capitals at the height of at.
func (p pen) write(c draw.Canvas, at vg.Point, l label) {
	if p.degrees != 0 {
		c.Push()
		defer c.Pop()
		c.Translate(at)
		c.Rotate(p.degrees * math.Pi / 180)
		at = vg.Point{}
	}
	c.SetColor(cmp.Or(p.color, black))
	at = at.Sub(vg.Point{X: p.anchor * l.width(p.size), Y: capHeight * p.size / 2})
	c.FillString(face(p.size), at, l.text)
	if l.exponent != "" {
		c.FillString(face(exponentScale*p.size), at.Add(vg.Point{X: textWidth(l.text, p.size), Y: 0.4 * p.size}), l.exponent)
	}
}

// writeLines draws a block whose first line has its top at at.
func (p pen) writeLines(c draw.Canvas, at vg.Point, lines []string) {
	sin, cos := math.Sincos(p.degrees * math.Pi / 180)
	for i, line := range lines {
		down := (vg.Length(i) + 0.5) * leading * p.size
		p.write(c, at.Add(vg.Point{X: down * vg.Length(sin), Y: -down * vg.Length(cos)}), label{text: line})
	}
}

func blockHeight(lines []string, size vg.Length) vg.Length {
	return vg.Length(len(lines)) * leading * size
}

// wrap breaks text into lines no wider than width, within a word if it must.
func wrap(text string, size, width vg.Length) (lines []string) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r <= ' ' }) {
		if last := len(lines) - 1; last >= 0 && textWidth(lines[last]+" "+word, size) <= width {
			lines[last] += " " + word
			continue
		}
		line := ""
		for _, r := range word {
			if line != "" && textWidth(line+string(r), size) > width {
				lines, line = append(lines, line), ""
			}
			line += string(r)
		}
		lines = append(lines, line)
	}
	return lines
}
