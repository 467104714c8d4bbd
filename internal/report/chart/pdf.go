package chart

import (
	"bytes"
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
	l.draw(&pdfCanvas{vectorCanvas{height: l.height}, doc})
	var out bytes.Buffer
	err := doc.Output(&out)
	return out.Bytes(), err
}

// pdfCanvas stands in for gonum's vgpdf, which sets only Windows-1252 and so has no σ or minus sign.
type pdfCanvas struct {
	vectorCanvas
	doc *fpdf.Fpdf
}

func (c *pdfCanvas) rgb() (r, g, b int) { return int(c.color.R), int(c.color.G), int(c.color.B) }

func (c *pdfCanvas) Stroke(path vg.Path) {
	c.doc.SetDrawColor(c.rgb())
	c.doc.SetLineWidth(c.width)
	c.doc.SetDashPattern(c.dashes, 0)
	c.paint(path, "D")
}

func (c *pdfCanvas) Fill(path vg.Path) {
	c.doc.SetFillColor(c.rgb())
	if c.opacity() < 1 {
		c.doc.SetAlpha(c.opacity(), "Normal")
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
	if c.degrees != 0 {
		c.doc.TransformBegin()
		defer c.doc.TransformEnd()
		x, y := c.xy(c.origin)
		c.doc.TransformRotate(c.degrees, x, y)
	}
	x, y := c.xy(c.origin.Add(at))
	c.doc.Text(x, y, settable(text))
}
