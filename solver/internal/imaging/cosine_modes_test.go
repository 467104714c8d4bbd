package imaging

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func TestProductsOfTheModesMatchTheirSums(t *testing.T) {
	for _, shape := range []operator.Shape{{Rows: 9, Cols: 14}, {Rows: 1, Cols: 50}} {
		modes, weights := newCosineModes(shape), vector.New(shape.Rows*shape.Cols, vector.Real)
		random.New(1, "weights", 0).Gaussian(weights, 1)
		weight := func(j int) float64 { return weights.Re[j] }
		mode := func(k int) []float64 {
			unit := make([]float64, modes.count())
			unit[k] = 1
			return modes.sum(unit)
		}
		products, gram := modes.project(weight), modes.gram(weight)
		for k := range modes.count() {
			weighted := floats.MulTo(mode(k), mode(k), weights.Re)
			if math.Abs(products.AtVec(k)-floats.Sum(weighted)) > 1e-12 {
				t.Errorf("%v: the product with mode %d is %v, want %v", shape, k, products.AtVec(k), floats.Sum(weighted))
			}
			for l := range modes.count() {
				if want := floats.Dot(weighted, mode(l)); math.Abs(gram.At(k, l)-want) > 1e-12 {
					t.Errorf("%v: the product of modes %d and %d is %v, want %v", shape, k, l, gram.At(k, l), want)
				}
			}
		}
	}
}
