package special

import "math"

var (
	ratioGapTable = newTable(func(x float64) float64 {
		i0, difference := besselBySeries(x)
		return difference / i0 * (x + knee)
	})
	i0Table = newTable(func(x float64) float64 {
		i0, _ := besselBySeries(x)
		return i0 * math.Sqrt(x+knee)
	})
	riceTable = newTable(riceExcessBySeries)
)

// BesselRatio returns R = I₁(x)/I₀(x) and 1−R for x ≥ 0, each to full relative accuracy.
func BesselRatio(x float64) (ratio, gap float64) {
	if x < 0.05 {
		q := x * x
		ratio = x / 2 * (1 - q*(1.0/8-q*(1.0/48-q*(11.0/3072-q*19.0/30720))))
		return ratio, 1 - ratio
	}
	w := 1 / (x + knee)
	gap = w * ratioGapTable.at(w)
	return 1 - gap, gap
}

// I0e returns exp(−x)·I₀(x) for x ≥ 0.
func I0e(x float64) float64 {
	w := 1 / (x + knee)
	return math.Sqrt(w) * i0Table.at(w)
}

// Rice returns the mean and variance of |z| for a circular complex Gaussian z, given the
// squared modulus of its mean and its variance v > 0.
func Rice(squaredMean, v float64) (mean, variance float64) {
	excess := riceTable.at(v / (squaredMean + knee*v))
	return math.Sqrt(squaredMean + v*excess), v * (1 - excess)
}

// besselBySeries returns exp(−x)·I₀(x) and exp(−x)·(I₀(x)−I₁(x)), slowly.
func besselBySeries(x float64) (i0, difference float64) {
	if x < 19 {
		for k, term := 1.0, 1.0; term > 1e-18*i0; k++ {
			i0 += term
			difference += term * (1 - x/(2*k))
			term *= x * x / (4 * k * k)
		}
		return i0 * math.Exp(-x), difference * math.Exp(-x)
	}
	i0 = 1
	term0, term1 := 1.0, 1.0
	for k := 1.0; k < 2*x && term0 > 1e-18*difference; k++ {
		odd := (2*k - 1) * (2*k - 1)
		term0 *= odd / (8 * k * x)
		term1 *= (odd - 4) / (8 * k * x)
		i0 += term0
		difference += term0 - term1
	}
	scale := 1 / math.Sqrt(2*math.Pi*x)
	return i0 * scale, difference * scale
}

// riceExcessBySeries returns (E|z|)² − t for z ~ CN(√t, 1), slowly.
func riceExcessBySeries(t float64) float64 {
	if t < 30 {
		i0, difference := besselBySeries(t / 2)
		mean := math.Sqrt(math.Pi) / 2 * ((1+2*t)*i0 - t*difference)
		return mean*mean - t
	}
	var rest float64 // E|z|/√t − 1
	for k, term := 1.0, 1.0; k < t && term > 1e-18*rest; k++ {
		term *= (k - 1.5) * (k - 1.5) / (k * t)
		rest += term
	}
	return t * rest * (2 + rest)
}
