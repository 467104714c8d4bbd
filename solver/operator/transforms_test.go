package operator_test

import (
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func cosine(n, k, j int) float64 {
	return math.Sqrt(float64(min(k+1, 2))/float64(n)) * math.Cos(math.Pi*float64(k)*(float64(j)+0.5)/float64(n))
}

func TestSubsampledRealTransforms(t *testing.T) {
	for _, shape := range []operator.Shape{{Rows: 1, Cols: 32}, {Rows: 4, Cols: 16}, {Rows: 1, Cols: 37}, {Rows: 6, Cols: 7}, {Rows: 15, Cols: 1}} {
		for _, signal := range fields {
			n := shape.Rows * shape.Cols
			rows, signs := []int{0, 5, n - 1, 1, 5, 14, 3, n / 2}, draw(n, vector.Real, "signs").Re
			for j, value := range signs {
				signs[j] = math.Copysign(1, value)
			}
			a, err := operator.SubsampledDCT(shape, rows, 1.5, signs, operator.Signal(signal))
			check(t, a, err, func(i, j int) complex128 {
				return complex(1.5*signs[j]*cosine(shape.Rows, rows[i]/shape.Cols, j/shape.Cols)*cosine(shape.Cols, rows[i]%shape.Cols, j%shape.Cols), 0)
			})
			if bits.OnesCount(uint(n)) == 1 {
				a, err = operator.SubsampledHadamard(shape, rows, 1.5, nil, operator.Signal(signal))
				check(t, a, err, func(i, j int) complex128 {
					return complex(1.5*math.Pow(-1, float64(bits.OnesCount(uint(rows[i]&j))))/math.Sqrt(float64(n)), 0)
				})
			}
		}
	}
}

func TestConvolution(t *testing.T) {
	for _, shapes := range [][2]operator.Shape{{{Rows: 1, Cols: 23}, {Rows: 1, Cols: 5}}, {{Rows: 6, Cols: 7}, {Rows: 3, Cols: 2}}, {{Rows: 4, Cols: 5}, {Rows: 4, Cols: 5}}} {
		for _, field := range fields {
			for _, signal := range fields {
				shape, small := shapes[0], shapes[1]
				kernel := draw(small.Rows*small.Cols, field, "kernel")
				a, err := operator.Convolution(shape, kernel, small, operator.Signal(signal))
				check(t, a, err, func(i, j int) complex128 {
					row, col := (i/shape.Cols-j/shape.Cols+shape.Rows)%shape.Rows, (i%shape.Cols-j%shape.Cols+shape.Cols)%shape.Cols
					if row >= small.Rows || col >= small.Cols {
						return 0
					}
					return kernel.At(row*small.Cols + col)
				})
			}
		}
	}
}

func TestBothKindsOfPtychography(t *testing.T) {
	shape := operator.Shape{Rows: 7, Cols: 9}
	for _, frame := range []operator.Shape{{Rows: 4, Cols: 4}, {Rows: 3, Cols: 5}} {
		for _, signal := range fields {
			size := frame.Rows * frame.Cols
			window, positions := draw(size, vector.Complex, "window"), []operator.Position{{Row: 0, Col: 0}, {Row: 3, Col: 4}, {Row: 1, Col: 2}, {Row: 1, Col: 2}}
			a, err := operator.Ptychography(shape, window, frame, positions, operator.Signal(signal), operator.Threads(2))
			check(t, a, err, func(i, j int) complex128 {
				row, col := j/shape.Cols-positions[i/size].Row, j%shape.Cols-positions[i/size].Col
				if row < 0 || col < 0 || row >= frame.Rows || col >= frame.Cols {
					return 0
				}
				return fourier(frame, i%size, row*frame.Cols+col) * window.At(row*frame.Cols+col)
			})

			frequencies := map[int][]int{3: {0, 1, -1}, 4: {0, 1, -2, -1}, 5: {0, 1, 2, -2, -1}} // as fftfreq has them
			positions[2] = operator.Position{Row: -3, Col: 8}
			a, err = operator.FourierPtychography(shape, window, frame, positions, operator.Signal(signal), operator.Threads(2))
			check(t, a, err, func(i, j int) (entry complex128) {
				for k := range size {
					row := (frequencies[frame.Rows][k/frame.Cols] + positions[i/size].Row + shape.Rows) % shape.Rows
					col := (frequencies[frame.Cols][k%frame.Cols] + positions[i/size].Col + shape.Cols) % shape.Cols
					entry += window.At(k) * fourier(shape, row*shape.Cols+col, j) / (fourier(frame, k, i%size) * complex(float64(size), 0))
				}
				return entry
			})
		}
	}
}

func TestBadGeometryIsNamed(t *testing.T) {
	second := func(_ operator.Operator, err error) error { return err }
	object, frame, window := operator.Shape{Rows: 6, Cols: 8}, operator.Shape{Rows: 2, Cols: 3}, vector.FromReal(slices.Repeat([]float64{1}, 6))
	for want, err := range map[string]error{
		"frame 2 (counting from 1) is at row 4, column 6, where the 2×3 probe leaves the 6×8 object": second(
			operator.Ptychography(object, window, frame, []operator.Position{{Row: 4, Col: 5}, {Row: 4, Col: 6}})),
		"at row -1":                       second(operator.Ptychography(object, window, frame, []operator.Position{{Row: -1}})),
		"shifted by -6 rows":              second(operator.FourierPtychography(object, window, frame, []operator.Position{{Row: -6}})),
		"no positions":                    second(operator.Ptychography(object, window, frame, nil)),
		"pupil has 6 entries, but":        second(operator.FourierPtychography(object, window, object, nil)),
		"2×3, and does not fit in x":      second(operator.Convolution(operator.Shape{Rows: 1, Cols: 8}, window, frame)),
		"not all zero":                    second(operator.Convolution(object, vector.New(6, vector.Real), frame)),
		"a power of two; pad it to 64":    second(operator.SubsampledHadamard(object, []int{0}, 1, nil)),
		"is 48; for a 6×8 signal":         second(operator.SubsampledDCT(object, []int{48}, 1, nil)),
		"must be 6 numbers, each 1 or −1": second(operator.SubsampledDCT(frame, []int{0}, 1, make([]float64, 6))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTransformsRefuseASignalOfNoField(t *testing.T) {
	second := func(_ operator.Operator, err error) error { return err }
	line, ones, origin, none := operator.Shape{Rows: 1, Cols: 2}, vector.FromReal([]float64{1, 1}), []operator.Position{{}}, operator.Signal(0)
	for name, err := range map[string]error{
		"CodedDiffraction":    second(operator.CodedDiffraction(line, ones, none)),
		"Convolution":         second(operator.Convolution(line, ones, line, none)),
		"Ptychography":        second(operator.Ptychography(line, ones, line, origin, none)),
		"FourierPtychography": second(operator.FourierPtychography(line, ones, line, origin, none)),
		"SubsampledFourier":   second(operator.SubsampledFourier(line, []int{0}, 1, none)),
		"SubsampledHadamard":  second(operator.SubsampledHadamard(line, []int{0}, 1, nil, none)),
		"SubsampledDCT":       second(operator.SubsampledDCT(line, []int{0}, 1, nil, none)),
	} {
		if err == nil || !strings.Contains(err.Error(), "vector.Real") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
