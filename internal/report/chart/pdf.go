package chart

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// PDF returns the figure as vectors, with the glyphs it uses embedded.
func (f *Figure) PDF() ([]byte, error) {
	l := f.layout()
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: l.width.Points(), Ht: l.height.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC()) // so that the same results give the same bytes
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetAutoPageBreak(false, 0)
	doc.AddUTF8FontFromBytes("LiberationSans", "", slices.Clone(liberationsansregular.TTF)) // fpdf writes into it
	doc.AddPage()
	doc.SetFont("LiberationSans", "", labelSize.Points())
	doc.SetLineJoinStyle("round")
	l.draw(&pdfCanvas{doc: doc, height: l.height.Points()})
	var out bytes.Buffer
	err := doc.Output(&out)
	return out.Bytes(), err
}

// pdfCanvas stands in for gonum's vgpdf, which sets only Windows-1252 and so has no σ or minus sign.
// It has the part of vg.Canvas that figures use: straight paths, and text that may be turned.
type pdfCanvas struct {
	vg.Canvas
	doc    *fpdf.Fpdf
	height float64
	color  color.NRGBA
	origin vg.Point // of text, between Push and Pop
	angle  float64
}

func (c *pdfCanvas) xy(p vg.Point) (x, y float64) { return p.X.Points(), c.height - p.Y.Points() }

func (c *pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(w.Points()) }

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	dashes := make([]float64, len(pattern))
	for i, length := range pattern {
		dashes[i] = length.Points()
	}
	c.doc.SetDashPattern(dashes, offset.Points())
}

func (c *pdfCanvas) SetColor(to color.Color) { c.color = color.NRGBAModel.Convert(to).(color.NRGBA) }

func (c *pdfCanvas) rgb() (r, g, b int) { return int(c.color.R), int(c.color.G), int(c.color.B) }

func (c *pdfCanvas) Push()                  {}
func (c *pdfCanvas) Translate(to vg.Point)  { c.origin = to }
func (c *pdfCanvas) Rotate(radians float64) { c.angle = radians }
func (c *pdfCanvas) Pop()                   { c.origin, c.angle = vg.Point{}, 0 }

func (c *pdfCanvas) Stroke(path vg.Path) {
	c.doc.SetDrawColor(c.rgb())
	c.paint(path, "D")
}

func (c *pdfCanvas) Fill(path vg.Path) {
	c.doc.SetFillColor(c.rgb())
	if c.color.A < 255 {
		c.doc.SetAlpha(float64(c.color.A)/255, "Normal")
		defer c.doc.SetAlpha(1, "Normal")
	}
	c.paint(path, "F")
}

func (c *pdfCanvas) paint(path vg.Path, operation string) {
	for _, step := range path {
		switch step.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.xy(step.Pos))
		case vg.LineComp:
			c.doc.LineTo(c.xy(step.Pos))
		case vg.CloseComp:
			c.doc.ClosePath()
		}
	}
	c.doc.DrawPath(operation)
}

func (c *pdfCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.doc.SetFontSize(f.Font.Size.Points())
	c.doc.SetFillColor(c.rgb())
	c.doc.SetTextColor(c.rgb())
	if c.angle != 0 {
		c.doc.TransformBegin()
		defer c.doc.TransformEnd()
		x, y := c.xy(c.origin)
		c.doc.TransformRotate(c.angle*180/math.Pi, x, y)
	}
	x, y := c.xy(c.origin.Add(at))
	c.doc.Text(x, y, settable(text))
}
