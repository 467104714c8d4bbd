package catalog

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// sampled returns f of each row and column.
func sampled(shape Shape, field vector.Field, f func(i, j float64) complex128) vector.Vector {
	entries := vector.New(shape.Rows*shape.Cols, field)
	for k := range entries.Len() {
		entries.Set(k, f(float64(k/shape.Cols), float64(k%shape.Cols)))
	}
	return entries
}

// wrapped returns how far index k of n is from index 0, on a circle.
func wrapped(k float64, n int) float64 { return min(k, float64(n)-k) }

// gaussianKernel blurs without shifting or dimming.
func gaussianKernel(v Values, object Shape) (vector.Vector, Shape) {
	width := v.Number("kernel_width")
	rows, cols := gaussianSum(object.Rows, width), gaussianSum(object.Cols, width)
	return sampled(object, vector.Real, func(i, j float64) complex128 {
		return complex(bell(wrapped(i, object.Rows), width)*bell(wrapped(j, object.Cols), width)/rows/cols, 0)
	}), object
}

func bell(distance, width float64) float64 {
	return math.Exp(-distance * distance / (2 * width * width))
}

func gaussianSum(n int, width float64) (sum float64) {
	const reach = 40 // widths, beyond which the bell is 0
	for k := 0; 2*k <= n && float64(k) < reach*width; k++ {
		sum += bell(float64(k), width)
		if k > 0 && 2*k < n {
			sum += bell(float64(k), width)
		}
	}
	return sum
}

// KernelPower returns the sum of the squares of the kernel that a sweep generates.
func KernelPower(v Values, object Shape) float64 {
	power, width := 1.0, v.Number("kernel_width")
	for _, n := range []int{object.Rows, object.Cols} {
		power *= gaussianSum(n, width/math.Sqrt2) / math.Pow(gaussianSum(n, width), 2)
	}
	return power
}

// defocusedProbe is a square beam with soft edges. Its curved wavefront spreads the direct beam over a
// quarter of the detector's width.
func defocusedProbe(v Values, object Shape) (vector.Vector, Shape) {
	shape := FrameShape(object, v.Int("frame_size"))
	return withRowLength(v, sampled(shape, vector.Complex, func(i, j float64) complex128 {
		u, w := (2*i+1)/float64(shape.Rows)-1, (2*j+1)/float64(shape.Cols)-1
		return cmplx.Rect(math.Exp(-u*u*u*u-w*w*w*w), math.Pi*float64(shape.Cols)/16*(u*u+w*w))
	})), shape
}

func discPupil(v Values, object Shape) (vector.Vector, Shape) {
	shape := FrameShape(object, v.Int("frame_size"))
	return withRowLength(v, sampled(shape, vector.Complex, func(i, j float64) complex128 {
		if math.Hypot(wrapped(i, shape.Rows), wrapped(j, shape.Cols)) <= pupilShare*float64(shape.Cols)/2 {
			return 1
		}
		return 0
	})), shape
}

// withRowLength scales a probe or a pupil, whose mean square is the squared length of each row of A.
func withRowLength(v Values, window vector.Vector) vector.Vector {
	factor := rowLength(v) * math.Sqrt(float64(window.Len())) / window.Norm()
	scaleEntries(window, func(int) float64 { return factor })
	return window
}
