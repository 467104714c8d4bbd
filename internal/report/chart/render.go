package chart

import (
	"bytes"
	"image/png"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const dotsPerInch = 200

// Inches returns the figure's width.
func (f *Figure) Inches() float64 { return float64(f.layout().width / vg.Inch) }

// SVG returns the figure with its text as text.
func (f *Figure) SVG() ([]byte, error) {
	l := f.layout()
	canvas := vgsvg.New(l.width, l.height)
	canvas.SetColor(white)
	canvas.Fill(vg.Rectangle{Max: vg.Point{X: l.width, Y: l.height}}.Path())
	l.draw(canvas)
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	const family = `style="font-family:Liberation Sans`
	return bytes.ReplaceAll(out.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), err
}

// PNG returns the figure as an image.
func (f *Figure) PNG() ([]byte, error) {
	l := f.layout()
	canvas := rasterCanvas{vgimg.NewWith(vgimg.UseWH(l.width, l.height), vgimg.UseDPI(dotsPerInch))}
	l.draw(canvas)
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image())
	return out.Bytes(), err
}

type rasterCanvas struct {
	*vgimg.Canvas
}

func (c rasterCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.Canvas.FillString(f, at, settable(text))
}
