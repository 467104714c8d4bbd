package method

import "math"

// wirtinger is the loss Σ(|z|² − y)² of Candès, Li and Soltanolkotabi (2015), with the exact line
// search of Jiang, Rajan and Liu (2016).
type wirtinger struct{}

// differentiate divides by the power of y, so that the gradient has the units of z.
func (wirtinger) differentiate(r *retrieval) {
	unit := 1 / (r.size * r.size)
	r.scan(func(i int, size float64) float64 { return (size*size - r.intensities[i]) * unit })
}

// step minimises Σ(e − 2tp + t²q)², where e = |z|² − y, p = Re(z̄·dz) and q = |dz|², in units
// that make z and dz about one long.
func (wirtinger) step(r *retrieval) float64 {
	ofZ, ofD := 1/r.size, 1/norm(r.dz)
	var ep, eq, pp, pq, qq float64
	for i, y := range r.intensities {
		z, d := scaled(ofZ, r.z.At(i)), scaled(ofD, r.dz.At(i))
		e, p, q := square(z)-y*ofZ*ofZ, real(z)*real(d)+imag(z)*imag(d), square(d)
		ep, eq, pp, pq, qq = ep+e*p, eq+e*q, pp+p*p, pq+p*q, qq+q*q
	}
	return firstMinimum(-ep/qq, (2*pp+eq)/qq, -3*pq/qq) * ofD / ofZ
}

// firstMinimum returns the least t > 0 at which the slope t³ + c₂t² + c₁t + c₀ is zero, for c₀ < 0.
// A further minimum along the line is only near −x, which is no better than x.
func firstMinimum(c0, c1, c2 float64) float64 {
	const mostSteps = 100
	slope := func(t float64) float64 { return ((t+c2)*t+c1)*t + c0 }
	// Newton's method closes in from one side: from 0 where the slope is concave up to its first
	// root, and otherwise from beyond all roots.
	t := 1 + max(math.Abs(c0), math.Abs(c1), math.Abs(c2))
	crest := -c2 / 3 // the point of inflection, unless there is a maximum before it
	if discriminant := c2*c2 - 3*c1; discriminant > 0 {
		crest -= math.Sqrt(discriminant) / 3
	}
	if crest > 0 && slope(crest) >= 0 {
		t = 0
	}
	for range mostSteps {
		change := slope(t) / ((3*t+2*c2)*t + c1)
		t -= change
		if !(math.Abs(change) > 4*epsilon*math.Abs(t)) {
			break
		}
	}
	return t
}
