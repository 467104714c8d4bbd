package denoise

import (
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// shapeOf makes a single column a single row.
func shapeOf(v vector.Vector, rows int) (int, int) {
	if rows == v.Len() {
		return 1, rows
	}
	return rows, v.Len() / rows
}

func meanOf(values []float64) float64 { return simd.Sum(values) / float64(len(values)) }

// zeros returns n zeros, in the room of buffer if that is enough.
func zeros(buffer []float32, n int) []float32 {
	if cap(buffer) < n {
		return make([]float32, n)
	}
	clear(buffer[:n])
	return buffer[:n]
}

// padded is an image with a margin around each plane.
type padded struct {
	values            []float32
	rows, cols        int
	top, left         int // the margins
	pitch, planePitch int
}

// resize also clears it. To the right of the rows, rounded up to whole steps, the margin is right wide.
func (p *padded) resize(planes, rows, cols, top, left, right int) {
	const cacheLine = 16 // more keeps the pitch off the powers of two, whose rows compete for the cache
	pitch := left + roundUp(cols) + right + cacheLine
	planePitch := (rows + 2*top) * pitch
	*p = padded{zeros(p.values, planes*planePitch), rows, cols, top, left, pitch, planePitch}
}

// from returns all that starts at a pixel, which may lie in the margin.
func (p *padded) from(plane, row, col int) []float32 {
	return p.values[plane*p.planePitch+(p.top+row)*p.pitch+p.left+col:]
}

// load takes the image less its mean, in that unit.
func (p *padded) load(image vector.Vector, unit float64) {
	for plane, values := range simd.Planes(image) {
		mean, scale := meanOf(values), 1/unit
		for i := range p.rows {
			row := p.from(plane, i, 0)[:p.cols]
			for j, value := range values[i*p.cols:][:p.cols] {
				row[j] = float32((value - mean) * scale)
			}
		}
	}
}

// mirror fills the margins with reflections of the image.
func (p *padded) mirror() {
	for plane := range len(p.values) / p.planePitch {
		for i := range p.rows {
			row := p.from(plane, i, -p.left)[:p.pitch]
			for _, margin := range [...][2]int{{-p.left, 0}, {p.cols, p.pitch - p.left}} {
				for j := margin[0]; j < margin[1]; j++ {
					row[p.left+j] = row[p.left+reflected(j, p.cols)]
				}
			}
		}
		for k := range p.top {
			for _, i := range [...]int{-1 - k, p.rows + k} {
				copy(p.from(plane, i, -p.left)[:p.pitch], p.from(plane, reflected(i, p.rows), -p.left))
			}
		}
	}
}

// reflected brings an index into 0 to n−1, by mirrors half a pixel beyond the ends.
func reflected(i, n int) int {
	for i < 0 || i >= n {
		if i < 0 {
			i = -1 - i
		} else {
			i = 2*n - 1 - i
		}
	}
	return i
}
