package simd

import "github.com/emgvamp/emgvamp/solver/vector"

// Mix sets dst = keep·dst + ofA·a + ofB·b.
func Mix(dst []float64, keep, ofA float64, a []float64, ofB float64, b []float64) {
	c := call{arrays: [6][]float64{dst, a, b}, scalars: [4]float64{keep, ofA, ofB}}
	for i := c.run(opMix, 3); i < len(dst); i++ {
		dst[i] = keep*dst[i] + ofA*a[i] + ofB*b[i]
	}
}

// Weigh sets dst = (weights − shift)·x.
func Weigh(dst, weights []float64, shift float64, x []float64) {
	c := call{arrays: [6][]float64{dst, weights, x}, scalars: [4]float64{shift}}
	for i := c.run(opWeigh, 3); i < len(dst); i++ {
		dst[i] = (weights[i] - shift) * x[i]
	}
}

// Shrink sets dst = (a + λ·b)/(d + λ).
func Shrink(dst, a, b, d []float64, lambda float64) {
	c := call{arrays: [6][]float64{dst, a, b, d}, scalars: [4]float64{lambda}}
	for i := c.run(opShrink, 4); i < len(dst); i++ {
		dst[i] = (a[i] + lambda*b[i]) / (d[i] + lambda)
	}
}

// Sum returns Σ a.
func Sum(a []float64) float64 {
	c := call{arrays: [6][]float64{a}}
	i := c.run(opSum, 1)
	sum := c.sums[0]
	for _, value := range a[i:] {
		sum += value
	}
	return sum
}

// Dot returns Σ a·b.
func Dot(a, b []float64) float64 {
	c := call{arrays: [6][]float64{a, b}}
	i := c.run(opDot, 2)
	sum := c.sums[0]
	for ; i < len(a); i++ {
		sum += a[i] * b[i]
	}
	return sum
}

// SquaredDistance returns Σ (a − b)².
func SquaredDistance(a, b []float64) float64 {
	c := call{arrays: [6][]float64{a, b}}
	i := c.run(opDistance, 2)
	sum := c.sums[0]
	for ; i < len(a); i++ {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return sum
}

// InnerProducts returns the real parts of zᵢᴴzⱼ and of zᵢᴴ·diag(weights)·zⱼ.
func InnerProducts(z [3]vector.Vector, weights []float64) (plain, weighted [3][3]float64) {
	var c call
	var uu, uv, uw, vv, vw, ww, tuu, tuv, tuw, tvv, tvw, tww float64
	for _, part := range [2][3][]float64{{z[0].Re, z[1].Re, z[2].Re}, {z[0].Im, z[1].Im, z[2].Im}} {
		c.arrays = [6][]float64{part[0], part[1], part[2], weights}
		for i := c.run(opInnerProducts, 4); i < len(part[0]); i++ {
			u, v, w, t := part[0][i], part[1][i], part[2][i], weights[i]
			uu, uv, uw, vv, vw, ww = uu+u*u, uv+u*v, uw+u*w, vv+v*v, vw+v*w, ww+w*w
			tuu, tuv, tuw, tvv, tvw, tww = tuu+t*u*u, tuv+t*u*v, tuw+t*u*w, tvv+t*v*v, tvw+t*v*w, tww+t*w*w
		}
	}
	for k, sum := range [...]float64{uu, uv, uw, vv, vw, ww, tuu, tuv, tuw, tvv, tvw, tww} {
		c.sums[k] += sum
	}
	return symmetric(c.sums[:6]), symmetric(c.sums[6:])
}

func symmetric(u []float64) [3][3]float64 {
	return [3][3]float64{{u[0], u[1], u[2]}, {u[1], u[3], u[4]}, {u[2], u[4], u[5]}}
}

// Multiply sets dst = a·b. Only b may be real, and then it must not be a part of dst.
func Multiply(dst, a, b vector.Vector) {
	if b.Im == nil {
		Weigh(dst.Re, b.Re, 0, a.Re)
		Weigh(dst.Im, b.Re, 0, a.Im)
		return
	}
	c := call{arrays: [6][]float64{dst.Re, dst.Im, a.Re, a.Im, b.Re, b.Im}}
	for i := c.run(opMultiply, 6); i < dst.Len(); i++ {
		dst.Re[i], dst.Im[i] = a.Re[i]*b.Re[i]-a.Im[i]*b.Im[i], a.Re[i]*b.Im[i]+a.Im[i]*b.Re[i]
	}
}

// AddConjugateProduct adds conj(a)·b to dst. All three are complex.
func AddConjugateProduct(dst, a, b vector.Vector) {
	c := call{arrays: [6][]float64{dst.Re, dst.Im, a.Re, a.Im, b.Re, b.Im}}
	for i := c.run(opAddConjugate, 6); i < dst.Len(); i++ {
		re, im := a.Re[i]*b.Re[i]+a.Im[i]*b.Im[i], a.Re[i]*b.Im[i]-a.Im[i]*b.Re[i]
		dst.Re[i] += re
		dst.Im[i] += im
	}
}
