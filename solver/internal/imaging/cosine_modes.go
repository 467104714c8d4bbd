package imaging

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/operator"
)

// cosineModes are the slowest real functions on an image. Each is one cosine down times one across.
type cosineModes struct {
	shape        operator.Shape
	down, across [][]float64
}

// modeCosines lie along each axis of an image, or their square along a 1-D signal, at most.
const modeCosines = 6

func newCosineModes(shape operator.Shape) cosineModes {
	down := cosines(shape.Rows, modeCosines)
	return cosineModes{shape, down, cosines(shape.Cols, modeCosines*modeCosines/len(down))}
}

// cosines returns the slowest ones over n entries: that many, or as many as are slow.
func cosines(n, count int) (list [][]float64) {
	const shortestHalfPeriod = 4
	for k := range min(count, n/shortestHalfPeriod+1) {
		list = append(list, make([]float64, n))
		for j := range n {
			list[k][j] = math.Cos(math.Pi * float64(k) * (float64(j) + 0.5) / float64(n))
		}
	}
	return list
}

func (c cosineModes) count() int { return len(c.down) * len(c.across) }

// sum returns the modes times those coefficients.
func (c cosineModes) sum(coefficients []float64) []float64 {
	values, line := make([]float64, c.shape.Rows*c.shape.Cols), make([]float64, c.shape.Cols)
	for k, down := range c.down {
		clear(line)
		for l, across := range c.across {
			floats.AddScaled(line, coefficients[k*len(c.across)+l], across)
		}
		for i, factor := range down {
			floats.AddScaled(values[i*c.shape.Cols:][:c.shape.Cols], factor, line)
		}
	}
	return values
}

// project returns the inner product of each mode with the image whose entries value gives.
func (c cosineModes) project(value func(j int) float64) *mat.VecDense {
	products, line := make([]float64, c.count()), make([]float64, c.shape.Cols)
	for i := range c.shape.Rows {
		for j := range line {
			line[j] = value(i*c.shape.Cols + j)
		}
		for l, across := range c.across {
			sum := simd.Dot(across, line)
			for k, down := range c.down {
				products[k*len(c.across)+l] += down[i] * sum
			}
		}
	}
	return mat.NewVecDense(len(products), products)
}

// gram returns the modes' inner products under those weights.
func (c cosineModes) gram(weight func(j int) float64) *mat.SymDense {
	gram, line, width := mat.NewSymDense(c.count(), nil), make([]float64, c.shape.Cols), len(c.across)
	weighted, ofRow := make([]float64, c.shape.Cols), make([]float64, width*width)
	for i := range c.shape.Rows {
		for j := range line {
			line[j] = weight(i*c.shape.Cols + j)
		}
		for l, across := range c.across {
			floats.MulTo(weighted, line, across)
			for m, other := range c.across {
				ofRow[l*width+m] = simd.Dot(weighted, other)
			}
		}
		for a := range c.count() {
			for b := range a + 1 {
				gram.SetSym(a, b, gram.At(a, b)+c.down[a/width][i]*c.down[b/width][i]*ofRow[a%width*width+b%width])
			}
		}
	}
	return gram
}
