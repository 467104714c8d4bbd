package operator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Shape is the layout of a signal under a fast transform: an image stored row by row, or
// with one row, a 1-D signal. The transforms are unitary, as numpy.fft.fft2(x, norm="ortho").
type Shape struct{ Rows, Cols int }

func (s Shape) size() int { return s.Rows * s.Cols }

func (s Shape) check() error {
	if s.Rows < 1 || s.Cols < 1 {
		return fmt.Errorf("the signal's shape is %d×%d; it needs at least one row and one column", s.Rows, s.Cols)
	}
	return nil
}

// checkSignal tests what a transform is told about x.
func checkSignal(shape Shape, list []Option) error {
	return cmp.Or(shape.check(), collect(vector.Real, list).checkFields(vector.Real))
}

func (s Shape) checkFrequencies(frequencies []int) error {
	for i, frequency := range frequencies {
		if frequency < 0 || frequency >= s.size() {
			return fmt.Errorf("frequency %d (counting from 1) is %d; for a %d×%d signal use 0 to %d", i+1, frequency, s.Rows, s.Cols, s.size()-1)
		}
	}
	return nil
}

// checkPart tests the entries of a kernel, probe or pupil against their own shape, and that against the signal's.
func (s Shape) checkPart(name string, entries vector.Vector, shape Shape) error {
	switch {
	case shape.check() != nil || entries.Len() != shape.size() || entries.Im != nil && len(entries.Im) != shape.size():
		return fmt.Errorf("the %s has %d entries, but its shape is %d×%d; they must match", name, entries.Len(), shape.Rows, shape.Cols)
	case shape.Rows > s.Rows || shape.Cols > s.Cols:
		return fmt.Errorf("the %s is %d×%d, and does not fit in x, which is %d×%d; check both sizes", name, shape.Rows, shape.Cols, s.Rows, s.Cols)
	}
	return nil
}

// transformInfo is for a matrix whose entries have that field.
func transformInfo(rows int, shape Shape, field vector.Field, list []Option) Info {
	o := collect(field, list)
	return Info{Rows: rows, Cols: shape.size(), Signal: o.signal, Output: max(field, o.signal), Epsilon: doubleEpsilon, Threads: o.threads}
}

// serial is an operator that takes the problems of a batch in turn, since they share its workspaces.
type serial struct {
	info Info
	busy sync.Mutex

	apply, adjoint func(dst, src vector.Vector) // in the fields of info
	// ridge sets x alone, and may use z for its work.
	ridge func(x, z, p, r vector.Vector, lambda float64)
}

func (s *serial) Info() Info { return s.info }

func (s *serial) Apply(z, x []vector.Vector) { s.each(len(x), func(k int) { s.apply(z[k], x[k]) }) }

func (s *serial) Adjoint(x, z []vector.Vector) { s.each(len(x), func(k int) { s.adjoint(x[k], z[k]) }) }

func (s *serial) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	s.each(len(x), func(k int) {
		s.ridge(x[k], z[k], p[k], r[k], lambda[k])
		s.apply(z[k], x[k])
	})
}

func (s *serial) each(count int, body func(k int)) {
	s.busy.Lock()
	defer s.busy.Unlock()
	for k := range count {
		body(k)
	}
}

func nonzero(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(d float64) bool { return d == 0 })
}

// shrink sets x to (sum + λr)/(d + λ), which solves a ridge problem whose AᴴA is the diagonal d.
func shrink(x, sum, r vector.Vector, d []float64, lambda float64) {
	simd.Shrink(x.Re, sum.Re, r.Re, d, lambda)
	if x.Im != nil {
		simd.Shrink(x.Im, sum.Im, r.Im, d, lambda)
	}
}

func checkPositive(total float64) error {
	if !(total > 0 && total < math.Inf(1)) {
		return errors.New("the operator's entries must be finite, and not all zero")
	}
	return nil
}
