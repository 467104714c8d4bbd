package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// SVG returns the figure with its text as text. It is also valid within an HTML page.
func (f *Figure) SVG() []byte {
	l := f.layout()
	c := &svgCanvas{vectorCanvas: vectorCanvas{height: l.height}}
	fmt.Fprintf(&c.out, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]spt" height="%[2]spt" viewBox="0 0 %[1]s %[2]s" `+
		`font-family="Liberation Sans, Arial, Helvetica, sans-serif" text-rendering="geometricPrecision" stroke-linejoin="round">`+"\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", short(l.width.Points()), short(l.height.Points()))
	l.draw(c)
	c.out.WriteString("</svg>\n")
	return c.out.Bytes()
}

// svgCanvas stands in for gonum's vgsvg, whose labels collide in a viewer that lacks the typeface.
// Here each text states its width.
type svgCanvas struct {
	vectorCanvas
	out bytes.Buffer
}

func short(x float64) string { return strconv.FormatFloat(math.Round(100*x)/100, 'f', -1, 64) }

func (c *svgCanvas) hex() string {
	return fmt.Sprintf("#%02x%02x%02x", c.color.R, c.color.G, c.color.B)
}

func (c *svgCanvas) beginPath(path vg.Path) {
	c.out.WriteString(`<path d="`)
	for _, step := range path {
		x, y := c.xy(step.Pos)
		switch step.Type {
		case vg.MoveComp:
			c.out.WriteString("M" + short(x) + " " + short(y))
		case vg.LineComp:
			c.out.WriteString("L" + short(x) + " " + short(y))
		case vg.CloseComp:
			c.out.WriteString("Z")
		}
	}
}

func (c *svgCanvas) Stroke(path vg.Path) {
	c.beginPath(path)
	fmt.Fprintf(&c.out, `" fill="none" stroke="%s" stroke-width="%s`, c.hex(), short(c.width))
	if len(c.dashes) > 0 {
		c.out.WriteString(`" stroke-dasharray="` + strings.Join(list.Map(c.dashes, short), " ") + " ")
	}
	c.out.WriteString("\"/>\n")
}

func (c *svgCanvas) Fill(path vg.Path) {
	c.beginPath(path)
	c.out.WriteString(`" fill="` + c.hex())
	if c.opacity() < 1 {
		c.out.WriteString(`" fill-opacity="` + short(c.opacity()))
	}
	c.out.WriteString("\"/>\n")
}

func (c *svgCanvas) FillString(f font.Face, at vg.Point, text string) {
	x, y := c.xy(c.origin.Add(at))
	fmt.Fprintf(&c.out, `<text x="%s" y="%s" font-size="%s" fill="%s" textLength="%s" lengthAdjust="spacingAndGlyphs"`,
		short(x), short(y), short(f.Font.Size.Points()), c.hex(), short(textWidth(text, f.Font.Size).Points()))
	if c.degrees != 0 {
		x, y = c.xy(c.origin)
		fmt.Fprintf(&c.out, ` transform="rotate(%s %s %s)"`, short(-c.degrees), short(x), short(y))
	}
	c.out.WriteString(">")
	_ = xml.EscapeText(&c.out, []byte(text)) // a Buffer cannot fail
	c.out.WriteString("</text>\n")
}
