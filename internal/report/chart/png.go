package chart

import (
	"bytes"
	"image"
	"image/png"

	"git.sr.ht/~sbinet/gg"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

const dotsPerInch = 200

// PNG returns the figure as an image.
func (f *Figure) PNG() ([]byte, error) {
	l := f.layout()
	// Left to itself vgimg would allocate the image twice.
	pixels := image.NewRGBA(image.Rect(0, 0, int(l.width.Dots(dotsPerInch)+0.5), int(l.height.Dots(dotsPerInch)+0.5)))
	painter := gg.NewContextForRGBA(pixels)
	painter.SetLineCapButt()
	painter.SetLineJoinBevel()
	painter.InvertY()
	l.draw(rasterCanvas{vgimg.NewWith(vgimg.UseImageWithContext(pixels, painter), vgimg.UseDPI(dotsPerInch))})
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, pixels)
	return out.Bytes(), err
}

type rasterCanvas struct {
	*vgimg.Canvas
}

func (c rasterCanvas) FillString(f font.Face, at vg.Point, text string) {
	c.Canvas.FillString(f, at, settable(text))
}
