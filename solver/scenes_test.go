package solver_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// scene is discs on a slope, from about 0.3 to 1. A complex one has other discs in its phase.
func scene(shape operator.Shape, field vector.Field, seed uint64) vector.Vector {
	x, stream := vector.New(shape.Rows*shape.Cols, field), random.New(seed, "scene", 0)
	for j := range x.Re {
		x.Re[j] = 0.5 + 0.2*float64(j%shape.Cols)/float64(shape.Cols)
	}
	for k := range 8 * int(field) {
		row, col, radius, level := stream.IntN(shape.Rows), stream.IntN(shape.Cols), (0.05+0.15*stream.Float64())*float64(shape.Cols), stream.Float64()
		for j := range x.Len() {
			switch {
			case math.Hypot(float64(j/shape.Cols-row), float64(j%shape.Cols-col)) > radius:
			case k < 8:
				x.Re[j] = 0.3 + 0.7*level
			default:
				x.Set(j, cmplx.Rect(cmplx.Abs(x.At(j)), 1.5*level))
			}
		}
	}
	return x
}

// instrument builds an operator for x of that shape and field.
type instrument func(shape operator.Shape, options ...operator.Option) (operator.Operator, error)

func blur(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	small := operator.Shape{Rows: min(shape.Rows, 5), Cols: min(shape.Cols, 5)}
	return operator.Convolution(shape, arith.Constant(small.Rows*small.Cols, vector.Real, complex(1/float64(small.Rows*small.Cols), 0)), small, options...)
}

func randomRows(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	var rows []int
	stream, signs := random.New(1, "rows", 0), make([]float64, shape.Rows*shape.Cols)
	for j := range signs {
		if signs[j] = float64(2*stream.IntN(2) - 1); stream.Float64() < 0.3 || j == 0 {
			rows = append(rows, j)
		}
	}
	return operator.SubsampledDCT(shape, rows, 1, signs, options...)
}

// scanner keeps the lowest frequencies across, and a few others, as MRI does.
func scanner(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	var frequencies []int
	stream := random.New(1, "lines", 0)
	for col := range shape.Cols {
		if min(col, shape.Cols-col) <= shape.Cols/16 || stream.Float64() < 0.3 {
			for row := range shape.Rows {
				frequencies = append(frequencies, row*shape.Cols+col)
			}
		}
	}
	return operator.SubsampledFourier(shape, frequencies, 1, options...)
}

func masks(count int) instrument {
	return func(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
		entries, stream := vector.New(count*shape.Rows*shape.Cols, vector.Complex), random.New(1, "masks", 0)
		for i := range entries.Re {
			entries.Im[i], entries.Re[i] = math.Sincos(2 * math.Pi * stream.Float64())
		}
		return operator.CodedDiffraction(shape, entries, options...)
	}
}

// grid returns the positions from first to last along both axes.
func grid(first, last, step int) (positions []operator.Position) {
	for row := first; row <= last; row += step {
		for col := first; col <= last; col += step {
			positions = append(positions, operator.Position{Row: row, Col: col})
		}
	}
	return positions
}

// probed scans a square image, all but a margin at its far edges.
func probed(margin int) instrument {
	return func(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
		const side = 12
		probe := vector.New(side*side, vector.Complex)
		for k := range probe.Len() {
			u, v := float64(2*(k/side)+1)/side-1, float64(2*(k%side)+1)/side-1
			probe.Set(k, cmplx.Rect(1.5*math.Exp(-u*u*u*u-v*v*v*v), 3*(u*u+v*v)))
		}
		return operator.Ptychography(shape, probe, operator.Shape{Rows: side, Cols: side}, grid(0, shape.Cols-side-margin, 4), options...)
	}
}

func microscope(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	side := shape.Cols / 2
	pupil := vector.New(side*side, vector.Real)
	for k := range pupil.Re {
		if math.Hypot(float64(min(k/side, side-k/side)), float64(min(k%side, side-k%side))) <= float64(side)/4 {
			pupil.Re[k] = 1
		}
	}
	step := side / 6
	return operator.FourierPtychography(shape, pupil, operator.Shape{Rows: side, Cols: side}, grid(-4*step, 4*step, step), options...)
}

// imaging is a scene under an instrument.
type imaging struct {
	instrument
	shape   operator.Shape
	field   vector.Field
	channel model.Channel
}

var square48 = operator.Shape{Rows: 48, Cols: 48}

func (c imaging) measure(t *testing.T, x vector.Vector, seed uint64) (a operator.Operator, y vector.Vector) {
	t.Helper()
	a, err := c.instrument(c.shape, operator.Signal(c.field), operator.Threads(1))
	if err != nil {
		t.Fatal(err)
	}
	return a, c.channel.(model.ChannelSampler).Sample(model.Theta(c.channel.Parameters()), multiply(a, x), random.New(seed, "noise", 0))
}
