package operator

import (
	"errors"
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Shape is the layout of a signal under a Fourier transform: an image stored row by row, or
// with one row, a 1-D signal. The transforms are unitary, as numpy.fft.fft2(x, norm="ortho").
type Shape struct{ Rows, Cols int }

func (s Shape) size() int { return s.Rows * s.Cols }

func (s Shape) check() error {
	if s.Rows < 1 || s.Cols < 1 {
		return fmt.Errorf("the signal's shape is %d×%d; it needs at least one row and one column", s.Rows, s.Cols)
	}
	return nil
}

func fourierInfo(rows int, shape Shape, list []Option) Info {
	o := collect(vector.Complex, list)
	return Info{Rows: rows, Cols: shape.size(), Signal: o.signal, Output: vector.Complex, Epsilon: doubleEpsilon, Threads: o.threads}
}

func checkPositive(total float64) error {
	if !(total > 0 && total < math.Inf(1)) {
		return errors.New("the operator's entries must be finite, and not all zero")
	}
	return nil
}
