package operator

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Position is a row and a column, counted from 0.
type Position struct{ Row, Col int }

var errNoPositions = errors.New("there are no positions; give one for each frame")

// Ptychography returns the operator that lights one part of x after another with a probe, and
// Fourier transforms each. For a position (r, c) and a probe of p×q, which lies row by row, the frame is
//
//	fft2(probe * x[r:r+p, c:c+q], norm="ortho").
//
// The frames lie one after another in z. It costs O(M log pq) for each iteration.
func Ptychography(shape Shape, probe vector.Vector, probeShape Shape, positions []Position, options ...Option) (Operator, error) {
	if err := cmp.Or(checkSignal(shape, options), shape.checkPart("probe", probe, probeShape)); err != nil {
		return nil, err
	}
	for l, at := range positions {
		if lastRow, lastCol := shape.Rows-probeShape.Rows, shape.Cols-probeShape.Cols; at.Row < 0 || at.Col < 0 || at.Row > lastRow || at.Col > lastCol {
			return nil, fmt.Errorf("frame %d (counting from 1) is at row %d, column %d, where the %d×%d probe leaves the %d×%d object; "+
				"a position is the probe's top left corner, at a row from 0 to %d and a column from 0 to %d",
				l+1, at.Row, at.Col, probeShape.Rows, probeShape.Cols, shape.Rows, shape.Cols, lastRow, lastCol)
		}
	}
	if len(positions) == 0 {
		return nil, errNoPositions
	}
	s := newScan(shape, probe, probeShape, positions, options, func(k, _ int) int { return k })
	s.toFrame, s.fromFrame = s.plan.Forward, s.plan.Inverse
	lit := s.coverage()
	s.info.Eigenvalues, s.info.UnequalColumns = lit, unequalDiagonal(lit)
	return ptychography{&serial{
		info: s.info, apply: s.forward,
		adjoint: func(x, z vector.Vector) { simd.Copy(x, s.adjoint(z, z.Clone())) },
		ridge:   func(x, z, p, r vector.Vector, lambda float64) { shrink(x, s.adjoint(p, z), r, lit, lambda) },
	}}, checkPositive(floats.Sum(lit))
}

// ptychography has a diagonal AᴴA.
type ptychography struct{ *serial }

func (p ptychography) ColumnPowers() []float64 { return p.info.Eigenvalues }

func (p ptychography) Unresolved(lambda float64) []float64 {
	shares := make([]float64, p.info.Cols)
	for j, d := range p.info.Eigenvalues {
		shares[j] = lambda / (d + lambda)
	}
	return shares
}

// FourierPtychography returns the operator that passes one part of the spectrum of x after another
// through a pupil, and forms the image of each. For a position (r, c) and a pupil of p×q, which lies
// row by row with zero frequency first, the frame is
//
//	ifft2(pupil * X[ix_((fftfreq(p, 1/p) + r) % rows, (fftfreq(q, 1/q) + c) % columns)], norm="ortho"),
//
// where X is fft2(x, norm="ortho"). The frames lie one after another in z.
func FourierPtychography(shape Shape, pupil vector.Vector, pupilShape Shape, positions []Position, options ...Option) (Operator, error) {
	if err := cmp.Or(checkSignal(shape, options), shape.checkPart("pupil", pupil, pupilShape)); err != nil {
		return nil, err
	}
	for l, at := range positions {
		if max(at.Row, -at.Row) >= shape.Rows || max(at.Col, -at.Col) >= shape.Cols {
			return nil, fmt.Errorf("frame %d (counting from 1) is shifted by %d rows and %d columns, which is outside the spectrum of the %d×%d object; "+
				"a position is a shift from zero frequency, positive or negative, and smaller than the object's size", l+1, at.Row, at.Col, shape.Rows, shape.Cols)
		}
	}
	if len(positions) == 0 {
		return nil, errNoPositions
	}
	signedFrequency := func(k, n int) int { return (k+n/2)%n - n/2 }
	s := newScan(shape, pupil, pupilShape, positions, options, signedFrequency)
	s.toFrame, s.fromFrame = s.plan.Inverse, s.plan.Forward
	object := newCirculant(shape, s.coverage(), s.info)
	s.info.Eigenvalues = nonzero(object.eigenvalues)
	return &serial{
		info:    s.info,
		apply:   func(z, x vector.Vector) { s.forward(z, object.transform(x)) },
		adjoint: func(x, z vector.Vector) { object.invert(x, s.adjoint(z, z.Clone())) },
		ridge:   func(x, z, p, r vector.Vector, lambda float64) { object.solve(x, s.adjoint(p, z), r, lambda) },
	}, checkPositive(floats.Sum(s.info.Eigenvalues))
}
