package fit

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// spectrum is the unitary transform of an image, straight from its definition.
func spectrum(x vector.Vector, rows int) vector.Vector {
	n := x.Len()
	cols, z := n/rows, vector.New(n, vector.Complex)
	for k := range n {
		for j := range n {
			turns := float64(k/cols*(j/cols))/float64(rows) + float64(k%cols*(j%cols))/float64(cols)
			z.Set(k, z.At(k)+x.At(j)*cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*turns))
		}
	}
	return z
}

func TestCodedDiffraction(t *testing.T) {
	const count, n = 7, 120
	masks, x := gaussian("masks", count*n, vector.Complex, 1), gaussian("signal", n, vector.Complex, 1)
	for _, shape := range [][]int{{n}, {10, 12}} {
		y := vector.New(count*n, vector.Real)
		for l := range count {
			masked := x.Clone()
			for j := range n {
				masked.Set(j, x.At(j)*masks.At(l*n+j))
			}
			for j, z := range spectrum(masked, n/shape[len(shape)-1]).Complex128() {
				y.Re[l*n+j] = cmplx.Abs(z)
			}
		}
		first, last := append([]int{count}, shape...), append(slices.Clone(shape), count)
		yLast := transposed(y, n)
		request := Request{Matrix: catalog.CodedDiffraction, MaskFile: save(t, masks, first...), Y: save(t, y, first...), Truth: save(t, x, shape...)}
		flat, matlab := request, request
		flat.Y = save(t, y, count*n)
		matlab.MaskFile, matlab.Y = save(t, transposed(masks, n), last...), save(t, yLast, last...)
		checkRefused(t, matlab, "pass --transpose")
		matlab.Transpose = true

		for _, c := range []struct {
			request Request
			y       vector.Vector
			zShape  []int
		}{{request, y, first}, {flat, y, []int{count * n}}, {matlab, yLast, last}} {
			answer := mustRun(t, c.request)
			z := written(t, answer, ".npz", "z")
			if answer.NMSEdB[0] > -50 || !slices.Equal(z.Shape, c.zShape) || !slices.Equal(written(t, answer, ".npy", "").Shape, shape) {
				t.Errorf("NMSE %.1f dB, z is %v, want %v", answer.NMSEdB[0], z.Shape, c.zShape)
			}
			checkNear(t, "|z|", cmplx.Abs(entriesOf(z).At(5)), c.y.Re[5], 0.01)
		}
	}
}

func TestSubsampledFourier(t *testing.T) {
	const imageRows, imageCols, n, m = 8, 15, 120, 60
	x := vector.New(n, vector.Real)
	for k, j := range []int{3, 17, 50, 51, 88, 119} {
		x.Re[j] = float64(k + 1)
	}
	order := make([]int, n)
	floats.Argsort(gaussian("order", n, vector.Real, 1).Re, order)
	var flat, fromOne, pairs []float64
	for _, k := range order[:m] {
		flat, fromOne = append(flat, float64(k)), append(fromOne, float64(k+1))
		pairs = append(pairs, float64(k/imageCols+1), float64(k%imageCols+1))
	}
	request := func(rows, base int, frequencies []float64, shape ...int) Request {
		all, y := spectrum(x, rows), vector.New(m, vector.Complex)
		for i, k := range order[:m] {
			y.Set(i, all.At(k))
		}
		return Request{
			Matrix: catalog.SubsampledFourier, Frequencies: save(t, vector.FromReal(frequencies), shape...), IndexBase: base,
			Y: save(t, y, m), Truth: save(t, x, n),
			Values: param.Point{"n": float64(n), "image_rows": float64(rows), "channel": "awgn", "prior": "bernoulli-gaussian"},
		}
	}
	var answer *Answer
	for i, r := range []Request{request(1, 0, flat, m), request(1, 1, fromOne, 1, m), request(imageRows, 0, flat, m), request(imageRows, 1, pairs, m, 2)} {
		if answer = mustRun(t, r); answer.NMSEdB[0] > -50 {
			t.Errorf("request %d: NMSE %.1f dB", i, answer.NMSEdB[0])
		}
	}
	picture := written(t, answer, ".png", "")
	floats.Scale(6, picture.Re)
	if !slices.Equal(picture.Shape, []int{imageRows, imageCols}) || !floats.EqualApprox(picture.Re, x.Re, 0.01) {
		t.Errorf("the picture is %v: %.2f", picture.Shape, picture.Re)
	}
	checkRefused(t, request(imageRows, 1, fromOne, m), "ind2sub")
	flat[2] = n
	checkRefused(t, request(1, 0, flat, m), "row 3 is 120, and indices are whole numbers from 0 to 119")
}
