package kernel

import "math"

// portable returns the plain Go set, with tiles of the given widths: multiples of four.
func portable(doubleWidth, singleWidth int) *Set {
	return &Set{
		Name:   "go",
		Double: portableTile[float64](doubleWidth),
		Single: portableTile[float32](singleWidth),
		MaxAbs: MaxAbs,
		Dots:   dots,
		Axpys:  axpys,
		Both:   both,
	}
}

func portableTile[T Float](width int) Tile[T] {
	return Tile[T]{
		Width: width,
		Group: 2,
		Multiply: func(c []T, stride int, a, b []T, depth, count int, _ []T, _ int) {
			multiply(width, c, stride, a, b, depth, count)
		},
		Transpose: func(dst []T, stride int, src []T, rows int, _ []T, _ int) {
			for i := range rows {
				for j, value := range src[i*width:][:width] {
					dst[j*stride+i] = value
				}
			}
		},
		Touch:     func([]T) {},
		Add:       add[T],
		Combine:   combine[T],
		Conjugate: conjugate[T],
		Narrow:    Narrow[T],
		Widen:     Widen[T],
		WidenAdd:  WidenAdd[T],
	}
}

func multiply[T Float](width int, c []T, stride int, a, b []T, depth, count int) {
	for j := 0; j < count; j += 2 {
		// An odd last column is computed twice, so that every column takes the same code.
		second := min(j+1, count-1)
		left, right := b[j*Depth:][:depth], b[second*Depth:][:depth]
		for i := 0; i < width; i += 4 {
			var l0, l1, l2, l3, r0, r1, r2, r3 T
			at := i
			for k, l := range left {
				r, column := right[k], a[at:at+4:at+4]
				l0 += column[0] * l
				r0 += column[0] * r
				l1 += column[1] * l
				r1 += column[1] * r
				l2 += column[2] * l
				r2 += column[2] * r
				l3 += column[3] * l
				r3 += column[3] * r
				at += width
			}
			addFour(c[j*stride+i:], l0, l1, l2, l3)
			if second != j {
				addFour(c[second*stride+i:], r0, r1, r2, r3)
			}
		}
	}
}

func addFour[T Float](c []T, c0, c1, c2, c3 T) {
	c[3] += c3
	c[2] += c2
	c[1] += c1
	c[0] += c0
}

func add[T Float](dst, a, b []T) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func combine[T Float](re, cross, im []T) {
	for i := range re {
		re[i], im[i] = re[i]-cross[i], im[i]-re[i]-cross[i]
	}
}

func conjugate[T Float](re, im, sum []T) {
	for i := range re {
		im[i], sum[i] = -im[i], re[i]-im[i]
	}
}

// Narrow is Tile.Narrow for any length.
func Narrow[T Float](dst []T, src []float64, scale float64) {
	for i := range dst {
		dst[i] = T(scale * src[i])
	}
}

// Widen is Tile.Widen for any length.
func Widen[T Float](dst []float64, src []T, scale float64) {
	for i := range dst {
		dst[i] = scale * float64(src[i])
	}
}

// WidenAdd is Tile.WidenAdd for any length.
func WidenAdd[T Float](dst []float64, src []T, scale float64) {
	for i := range dst {
		dst[i] += scale * float64(src[i])
	}
}

// MaxAbs is Set.MaxAbs for any length. It ignores NaN.
func MaxAbs(x []float64) float64 {
	var largest float64
	for _, value := range x {
		if size := math.Abs(value); size > largest {
			largest = size
		}
	}
	return largest
}

func dots(a []float64, stride int, x0, x1, _, _ []float64, _, dots *[4][2]float64) {
	for k := range dots {
		var d0, d1 float64
		for i, value := range a[k*stride:][:len(x0)] {
			d0 += value * x0[i]
			d1 += value * x1[i]
		}
		dots[k] = [2]float64{d0, d1}
	}
}

func axpys(a []float64, stride int, x0, _, y0, y1 []float64, weights, _ *[4][2]float64) {
	n := len(x0)
	a0, a1, a2, a3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	for p, y := range [2][]float64{y0, y1} {
		w0, w1, w2, w3 := weights[0][p], weights[1][p], weights[2][p], weights[3][p]
		for i := range y[:n] {
			y[i] += w0*a0[i] + w1*a1[i] + w2*a2[i] + w3*a3[i]
		}
	}
}

func both(a []float64, stride int, x0, x1, y0, y1 []float64, weights, sums *[4][2]float64) {
	dots(a[SweepStep:], stride, x0[SweepStep:], x1[SweepStep:], nil, nil, nil, sums)
	axpys(a, stride, x0, x1, y0, y1, weights, nil)
}
