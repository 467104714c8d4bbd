package family

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (d *drawing) operator(name string) operator.Operator {
	options := []operator.Option{operator.Threads(1), operator.Signal(d.signal)}
	if d.has("single") {
		options = append(options, operator.SinglePrecision())
	}
	build, isInstrument := instruments[name]
	if !isInstrument {
		build = func(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
			return operator.FromEntries(context.Background(), shape.Rows, shape.Cols, d.entries(name), options...)
		}
	}
	a, err := build(d.shape, options...)
	if err != nil {
		panic(err)
	}
	return a
}

// entries starts from those of a Gaussian matrix.
func (d *drawing) entries(name string) vector.Vector {
	rows, cols := d.shape.Rows, d.shape.Cols
	m, n, entries := float64(rows), float64(cols), vector.New(rows*cols, d.field)
	d.Gaussian(entries, 1/n)
	at := func(i, j int) complex128 { return entries.At(i*cols + j) }
	offDiagonal := func(i, j int) float64 { return math.Abs(float64(i)*n/m - float64(j)) }
	entry := lookUp(map[string]func(i, j int) complex128{
		"gaussian": at,
		"columns":  func(i, j int) complex128 { return at(i, j) * complex(math.Pow(10, 2*float64(j)/n-1.5), 0) },
		"raw":      func(i, j int) complex128 { return at(i, j) * complex(math.Pow(1e4, float64(j/(cols-1))), 0) },
		"rows":     func(i, j int) complex128 { return at(i, j) * complex(math.Pow(10, 2*float64(i)/m-1.5), 0) },
		"banded":   func(i, j int) complex128 { return at(i, j) * complex(3*math.Exp(-offDiagonal(i, j)/2), 0) },
		"smeared":  func(i, j int) complex128 { return complex(math.Exp(-offDiagonal(i, j)*offDiagonal(i, j)/8)/2, 0) },
		"shifted":  func(i, j int) complex128 { return at(i, j)/2 + complex(1/math.Sqrt(n), 0) },
		"alike":    func(i, j int) complex128 { return at(i, j)/2 + 0.85*at(i, max(j-1, 0)) },
		"typo": func(i, j int) complex128 { // one entry is far too large
			if i+j == 0 {
				return 100
			}
			return at(i, j)
		},
		"empty-column": func(i, j int) complex128 { return at(i, j) * complex(float64(min(j, 1)), 0) },
		"scattered": func(i, j int) complex128 { // about three entries in each column
			if d.Float64() > 3/m {
				return 0
			}
			return at(i, j)
		},
		"windows": func(i, j int) complex128 { // ptychography in one dimension
			distance := 5 * math.Remainder(float64(j)-float64(i/cols)*n*n/m, n) / n
			return cmplx.Rect(2*math.Exp(-distance*distance)/math.Sqrt(n), -2*math.Pi*float64(i*j)/n)
		},
	}, name)
	sums := make([]complex128, cols)
	for k := range rows * cols {
		entries.Set(k, entry(k/cols, k%cols))
		sums[k%cols] += entries.At(k)
	}
	for k := 0; k < rows*cols && d.has("intercept"); k++ {
		entries.Set(k, entries.At(k)-sums[k%cols]/complex(m, 0))
	}
	return entries
}

// Scene is discs on a slope, from about 0.3 to 1. A complex one has other discs in its phase.
func Scene(shape operator.Shape, field vector.Field, stream *random.Stream) vector.Vector {
	x := vector.New(shape.Rows*shape.Cols, field)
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

// Instrument builds an operator for x of that shape and field.
type Instrument func(shape operator.Shape, options ...operator.Option) (operator.Operator, error)

var instruments = map[string]Instrument{
	"blur": Blur, "random-rows": RandomRows, "scanner": Scanner, "one-mask": Masks(1), "two-masks": Masks(2), "four-masks": Masks(4),
	"ptychography": Probed(0), "microscope": Microscope,
}

// Blur averages over 5×5 pixels.
func Blur(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	small := operator.Shape{Rows: min(shape.Rows, 5), Cols: min(shape.Cols, 5)}
	return operator.Convolution(shape, vector.FromReal(slices.Repeat([]float64{1 / float64(small.Rows*small.Cols)}, small.Rows*small.Cols)), small, options...)
}

// RandomRows keeps some of the cosine transform of x times random signs.
func RandomRows(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
	var rows []int
	stream, signs := random.New(1, "rows", 0), make([]float64, shape.Rows*shape.Cols)
	for j := range signs {
		signs[j] = float64(2*stream.IntN(2) - 1)
		if stream.Float64() < 0.3 || j == 0 {
			rows = append(rows, j)
		}
	}
	return operator.SubsampledDCT(shape, rows, 1, signs, options...)
}

// Scanner keeps the lowest frequencies across, and a few others, as MRI does.
func Scanner(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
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

// Masks is coded diffraction.
func Masks(count int) Instrument {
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

// Probed scans a square image, all but a margin at its far edges.
func Probed(margin int) Instrument {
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

// Microscope is Fourier ptychography.
func Microscope(shape operator.Shape, options ...operator.Option) (operator.Operator, error) {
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
