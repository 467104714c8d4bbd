package arrayio

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
)

const pngMagic = "\x89PNG\r\n\x1a\n"

func (f *File) listPNG(contents *io.SectionReader) error {
	config, err := png.DecodeConfig(io.NewSectionReader(contents, 0, contents.Size()))
	if err != nil {
		return damaged("%w", err)
	}
	shape := []int{config.Height, config.Width}
	// A pixel takes at least one bit.
	if err := checkClaim(entries(shape)/8, inflatedBound(contents.Size())); err != nil {
		return err
	}
	kind := "colour, read as grey"
	if config.ColorModel == color.GrayModel || config.ColorModel == color.Gray16Model {
		kind = "grey"
	}
	f.Format = "PNG image"
	f.Variables = []Variable{{Shape: shape, Type: kind, load: func() (*Array, error) {
		array, err := f.options.allocate(shape, false)
		if err != nil {
			return nil, err
		}
		picture, err := png.Decode(io.NewSectionReader(contents, 0, contents.Size()))
		if err != nil {
			return nil, damaged("%w", err)
		}
		for i := range array.Re {
			array.Re[i] = luma(picture.At(i%config.Width, i/config.Width))
		}
		return array, nil
	}}}
	return nil
}

// luma uses the weights of ITU-R BT.601, as MATLAB's rgb2gray does. What is
// transparent is black.
func luma(pixel color.Color) float64 {
	r, g, b, _ := pixel.RGBA()
	return float64(299*r+587*g+114*b) / (1000 * math.MaxUint16)
}

// encodePNG writes 16-bit grey, with 0 black and 1 white. Values beyond those
// are clipped, and of complex numbers the magnitude is shown.
func encodePNG(w io.Writer, arrays []*Array) error {
	array := arrays[0]
	if array.Text != nil {
		return errors.New("an image cannot hold text")
	}
	if len(array.Shape) != 2 {
		return fmt.Errorf("an image needs rows and columns, and the array is %s", FormatShape(array.Shape))
	}
	height, width := array.Dims()
	picture := image.NewGray16(image.Rect(0, 0, width, height))
	for i, value := range array.Re {
		if array.Im != nil {
			value = math.Hypot(value, array.Im[i])
		}
		if value > 0 {
			picture.SetGray16(i%width, i/width, color.Gray16{Y: uint16(math.Round(min(value, 1) * math.MaxUint16))})
		}
	}
	return png.Encode(w, picture)
}
