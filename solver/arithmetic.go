package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// These loops add in a fixed order. A library's would depend on how the slices are aligned.

func sum(values []float64) float64 {
	var even, odd float64
	for ; len(values) >= 2; values = values[2:] {
		even, odd = even+values[0], odd+values[1]
	}
	if len(values) == 1 {
		even += values[0]
	}
	return even + odd
}

// dot returns the real part of aᴴb.
func dot(a, b vector.Vector) float64 {
	var re, im float64
	if a.Im == nil {
		for i, value := range a.Re {
			re += value * b.Re[i]
		}
		return re
	}
	aIm, bRe, bIm := a.Im[:len(a.Re)], b.Re[:len(a.Re)], b.Im[:len(a.Re)]
	for i, value := range a.Re {
		re, im = re+value*bRe[i], im+aIm[i]*bIm[i]
	}
	return re + im
}

func squaredDistance(a, b vector.Vector) float64 {
	var re, im float64
	if a.Im == nil {
		for i, value := range a.Re {
			re += (value - b.Re[i]) * (value - b.Re[i])
		}
		return re
	}
	aIm, bRe, bIm := a.Im[:len(a.Re)], b.Re[:len(a.Re)], b.Im[:len(a.Re)]
	for i, value := range a.Re {
		re, im = re+(value-bRe[i])*(value-bRe[i]), im+(aIm[i]-bIm[i])*(aIm[i]-bIm[i])
	}
	return re + im
}

// mix sets dst = keep·dst + ofA·a + ofB·b.
func mix(dst vector.Vector, keep, ofA float64, a vector.Vector, ofB float64, b vector.Vector) {
	mixPart(dst.Re, keep, ofA, a.Re, ofB, b.Re)
	mixPart(dst.Im, keep, ofA, a.Im, ofB, b.Im)
}

func mixPart(dst []float64, keep, ofA float64, a []float64, ofB float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i, old := range dst {
		dst[i] = keep*old + ofA*a[i] + ofB*b[i]
	}
}

func scale(v vector.Vector, factor float64) { mix(v, factor, 0, v, 0, v) }

func clearVector(v vector.Vector) {
	clear(v.Re)
	clear(v.Im)
}

func copyVector(dst, src vector.Vector) {
	clear(dst.Im)
	copy(dst.Re, src.Re)
	copy(dst.Im, src.Im)
}

func meanOf(v vector.Vector) complex128 {
	return complex(sum(v.Re)/float64(v.Len()), sum(v.Im)/float64(v.Len()))
}

func addConstant(v vector.Vector, value complex128) {
	for i := range v.Len() {
		v.Set(i, v.At(i)+value)
	}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// decibels keeps to the range that float64 can speak for.
func decibels(ratio float64) float64 { return 10 * math.Log10(min(max(ratio, 1e-32), 1e32)) }
