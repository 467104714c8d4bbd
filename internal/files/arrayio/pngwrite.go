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
