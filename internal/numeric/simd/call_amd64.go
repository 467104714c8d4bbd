//go:build !purego

package simd

// accelerate runs op on count entries, and reports whether there is assembly to do it.
// The calls are direct because a table of functions would move the operands to the heap.
func (c *call) accelerate(op operation, first, count int) bool {
	switch kernelName {
	case "avx512":
		c.runAVX512(op, first, count)
	case "avx2":
		c.runAVX2(op, first, count)
	default:
		return false
	}
	return true
}

func (c *call) runAVX512(op operation, first, count int) {
	arrays, scalars, sums := &c.arrays, &c.scalars, &c.sums
	switch op {
	case opMix:
		mixAVX512(first, count, arrays, scalars, nil, sums)
	case opWeigh:
		weighAVX512(first, count, arrays, scalars, nil, sums)
	case opShrink:
		shrinkAVX512(first, count, arrays, scalars, nil, sums)
	case opSum:
		sumAVX512(first, count, arrays, scalars, nil, sums)
	case opDot:
		dotAVX512(first, count, arrays, scalars, nil, sums)
	case opDistance:
		distanceAVX512(first, count, arrays, scalars, nil, sums)
	case opInnerProducts:
		innerProductsAVX512(first, count, arrays, scalars, nil, sums)
	case opMultiply:
		multiplyAVX512(first, count, arrays, scalars, nil, sums)
	case opAddConjugate:
		addConjugateAVX512(first, count, arrays, scalars, nil, sums)
	case opMagnitude:
		magnitudeAVX512(first, count, arrays, scalars, &besselOdds.numerator[0], sums)
	case opRice:
		riceAVX512(first, count, arrays, scalars, &riceExcess.numerator[0], sums)
	}
}

func (c *call) runAVX2(op operation, first, count int) {
	arrays, scalars, sums := &c.arrays, &c.scalars, &c.sums
	switch op {
	case opMix:
		mixAVX2(first, count, arrays, scalars, nil, sums)
	case opWeigh:
		weighAVX2(first, count, arrays, scalars, nil, sums)
	case opShrink:
		shrinkAVX2(first, count, arrays, scalars, nil, sums)
	case opSum:
		sumAVX2(first, count, arrays, scalars, nil, sums)
	case opDot:
		dotAVX2(first, count, arrays, scalars, nil, sums)
	case opDistance:
		distanceAVX2(first, count, arrays, scalars, nil, sums)
	case opInnerProducts:
		innerProductsAVX2(first, count, arrays, scalars, nil, sums)
	case opMultiply:
		multiplyAVX2(first, count, arrays, scalars, nil, sums)
	case opAddConjugate:
		addConjugateAVX2(first, count, arrays, scalars, nil, sums)
	case opMagnitude:
		magnitudeAVX2(first, count, arrays, scalars, &besselOdds.numerator[0], sums)
	case opRice:
		riceAVX2(first, count, arrays, scalars, &riceExcess.numerator[0], sums)
	}
}
