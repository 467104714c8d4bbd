package theory

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/quadrature"
)

// Spectrum gives the distribution of the min(M, N) squared singular values of a matrix with
// that many rows for each column. Neither the values nor the weights need be normalised.
type Spectrum func(oversampling float64) (values, weights []float64)

// Gaussian returns the spectrum of a matrix of independent entries: the Marchenko–Pastur law.
func Gaussian() Spectrum {
	// The nodes crowd towards the lower edge, which reaches zero in a square matrix.
	angles := quadrature.Cover(0, math.Pi, 1, quadrature.Feature{Scale: 1e-5}, quadrature.Feature{Scale: 0.5})
	return func(oversampling float64) (values, weights []float64) {
		root := math.Sqrt(min(oversampling, 1/oversampling))
		for _, angle := range angles {
			value := (1-root)*(1-root) + 4*root*math.Pow(math.Sin(angle.X/2), 2)
			values, weights = append(values, value), append(weights, angle.Weight*math.Pow(math.Sin(angle.X), 2)/value)
		}
		return values, weights
	}
}

// Orthogonal returns the spectrum of a matrix with orthogonal rows or columns of equal length.
func Orthogonal() Spectrum { return Measured([]float64{1}) }

// Conditioned returns singular values that fall geometrically, by conditionNumber in all.
func Conditioned(conditionNumber float64) Spectrum {
	return func(float64) (values, weights []float64) {
		for _, node := range quadrature.Cover(0, 1, 1, quadrature.Feature{Centre: 0.5, Scale: 1.0 / 16}) {
			values, weights = append(values, math.Pow(conditionNumber, -2*node.X)), append(weights, node.Weight)
		}
		return values, weights
	}
}

// Measured returns the spectrum with these min(M, N) squared singular values, such as the
// eigenvalues of a dense operator.
func Measured(eigenvalues []float64) Spectrum {
	values, weights := slices.Clone(eigenvalues), slices.Repeat([]float64{1}, len(eigenvalues))
	return func(float64) ([]float64, []float64) { return values, weights }
}
