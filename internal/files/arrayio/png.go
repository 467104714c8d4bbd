package arrayio

import (
	"bufio"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

const (
	pngMagic = "\x89PNG\r\n\x1a\n"
	greyNote = "the colours were read as grey, 0.299 red + 0.587 green + 0.114 blue"
)

func (f *File) listPNG(contents *io.SectionReader, head string) error {
	const depthOffset, paletteDepth = 24, 8
	config, err := png.DecodeConfig(whole(contents))
	if err != nil {
		return fault.Damaged("%w", err)
	}
	shape := []int{config.Height, config.Width}
	// A pixel takes at least one bit.
	if err := fault.CheckClaim(entries(shape)/8, fault.Inflated(contents.Size())); err != nil {
		return err
	}
	depth, kind := head[depthOffset], "colour, read as grey"
	if _, hasPalette := config.ColorModel.(color.Palette); hasPalette {
		depth = paletteDepth
	} else if config.ColorModel == color.GrayModel || config.ColorModel == color.Gray16Model {
		kind = "grey"
	}
	fullScale := float64(int(1)<<depth - 1)
	f.Format = "PNG image"
	f.Variables = []Variable{
		{Shape: shape, Type: kind, load: func() (*Array, error) {
			array, err := readPNG(contents, shape, 1, f.options)
			if err == nil && fullScale > 1 {
				array.FullScale = fullScale
			}
			return array, err
		}},
		{Name: "counts", Shape: shape, Type: fmt.Sprintf("%s, from 0 to %g", kind, fullScale), isView: true,
			load: func() (*Array, error) { return readPNG(contents, shape, fullScale, f.options) }},
	}
	return nil
}

// readPNG reads an image in which white has the given value.
func readPNG(contents *io.SectionReader, shape []int, white float64, options Options) (*Array, error) {
	const deepestPixel = 8
	array, err := options.allocate(shape, false)
	if err != nil {
		return nil, err
	}
	if err := fault.CheckRoom("decoding the image", deepestPixel*entries(shape)); err != nil {
		return nil, err
	}
	picture, err := png.Decode(bufio.NewReader(whole(contents)))
	if err != nil {
		return nil, fault.Damaged("%w", err)
	}
	var hasColour, hasTransparency bool
	for i := range array.Re {
		r, g, b, alpha := picture.At(i%shape[1], i/shape[1]).RGBA()
		array.Re[i] = luma(r, g, b, white)
		hasColour, hasTransparency = hasColour || r != g || g != b, hasTransparency || alpha != math.MaxUint16
	}
	if hasColour {
		array.Notes = append(array.Notes, greyNote)
	}
	if hasTransparency {
		array.Notes = append(array.Notes, "what is transparent was read as black")
	}
	return array, nil
}

// luma uses the weights of ITU-R BT.601, as MATLAB's rgb2gray does. It divides last, so that a
// grey pixel gives a whole count.
func luma(r, g, b uint32, white float64) float64 {
	return float64(299*r+587*g+114*b) * white / (1000 * math.MaxUint16)
}
