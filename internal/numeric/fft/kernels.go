package fft

const (
	// lanes is the count of transforms that run side by side.
	lanes = 16
	// pointSize is the length of a point: one entry of each transform, real parts first.
	pointSize = 2 * lanes
	// rowStep divides the count of points that gatherRows and scatterRows move.
	rowStep  = 8
	maxRadix = 13
)

// butterflies is one stage of a transform by decimation in frequency. In each block of radix·span
// points it transforms points j, j+span, … in place, with roots[k] = exp(−2πik/radix), and then,
// if span > 1, multiplies output q > 0 by twiddles[j·(radix−1)+q−1]. spill has room for radix points.
type butterflies func(data []float64, span int, twiddles, roots []complex128, spill []float64)

// A gather copies count entries of each of the lanes in src into one plane of the points in dst.
type gather func(dst, src []float64, stride, count int)

// A scatter is the reverse of a gather, but entry i is scale times point order[i].
type scatter func(dst []float64, stride int, src []float64, order []int32, scale float64)

// kernelSet is the inner loops for one kind of CPU. The assembly checks no bounds.
type kernelSet struct {
	butterflies map[int]butterflies
	// The lanes are columns or rows of a row-major array.
	gatherColumns, gatherRows   gather
	scatterColumns, scatterRows scatter
	// modulate sets point i of dst to factors[i] times point order[i] of src.
	modulate func(dst, src []float64, order []int32, factors []complex128)
	// twiddle multiplies point i of data by factors[i] times point i of byLane.
	twiddle func(data, byLane []float64, factors []complex128)
}

// kernelsNamed returns the set that goes with a kernel of linalg.
func kernelsNamed(name string) *kernelSet {
	if set := accelerated[name]; set != nil {
		return set
	}
	return portable
}

var portable = &kernelSet{
	butterflies: map[int]butterflies{
		2: radix2, 3: oddRadix, 4: radix4, 5: oddRadix, 7: oddRadix, 11: oddRadix, 13: oddRadix,
	},
	gatherColumns: func(dst, src []float64, stride, count int) {
		for i := range count {
			copy(dst[i*pointSize:], src[i*stride:][:lanes])
		}
	},
	gatherRows: func(dst, src []float64, stride, count int) {
		gatherLanes(dst, src, layout{line: stride, entry: 1}, count, lanes)
	},
	scatterColumns: func(dst []float64, stride int, src []float64, order []int32, scale float64) {
		scatterLanes(dst, layout{line: 1, entry: stride}, src, order, scale, lanes)
	},
	scatterRows: func(dst []float64, stride int, src []float64, order []int32, scale float64) {
		scatterLanes(dst, layout{line: stride, entry: 1}, src, order, scale, lanes)
	},
	modulate: func(dst, src []float64, order []int32, factors []complex128) {
		for i, factor := range factors {
			to, from := pointAt(dst, i), pointAt(src, int(order[i]))
			for lane := range lanes {
				to.set(lane, factor*from.at(lane))
			}
		}
	},
	twiddle: func(data, byLane []float64, factors []complex128) {
		for i, factor := range factors {
			p, twiddles := pointAt(data, i), pointAt(byLane, i)
			for lane := range lanes {
				p.set(lane, p.at(lane)*(factor*twiddles.at(lane)))
			}
		}
	},
}

type point [pointSize]float64

func pointAt(data []float64, i int) *point { return (*point)(data[i*pointSize:]) }

func (p *point) at(lane int) complex128 { return complex(p[lane], p[lanes+lane]) }

func (p *point) set(lane int, z complex128) { p[lane], p[lanes+lane] = real(z), imag(z) }

// gatherLanes is a gather of any count of lanes. It sets the rest to zero.
func gatherLanes(dst, src []float64, from layout, count, used int) {
	for i := range count {
		to, at := dst[i*pointSize:][:lanes], i*from.entry
		for lane := range to[:used] {
			to[lane] = src[at]
			at += from.line
		}
		clear(to[used:])
	}
}

// scatterLanes is a scatter of any count of lanes.
func scatterLanes(dst []float64, to layout, src []float64, order []int32, scale float64, used int) {
	for i, position := range order {
		at := i * to.entry
		for _, value := range src[int(position)*pointSize:][:used] {
			dst[at] = scale * value
			at += to.line
		}
	}
}

func twiddleOf(twiddles []complex128, span, index int) complex128 {
	if span == 1 {
		return 1
	}
	return twiddles[index]
}

func timesI(z complex128) complex128 { return complex(-imag(z), real(z)) }

func radix2(data []float64, span int, twiddles, _ []complex128, _ []float64) {
	for ; len(data) > 0; data = data[2*span*pointSize:] {
		for j := range span {
			p0, p1, w := pointAt(data, j), pointAt(data, j+span), twiddleOf(twiddles, span, j)
			for lane := range lanes {
				x0, x1 := p0.at(lane), p1.at(lane)
				p0.set(lane, x0+x1)
				p1.set(lane, w*(x0-x1))
			}
		}
	}
}

func radix4(data []float64, span int, twiddles, _ []complex128, _ []float64) {
	for ; len(data) > 0; data = data[4*span*pointSize:] {
		for j := range span {
			p0, p1, p2, p3 := pointAt(data, j), pointAt(data, j+span), pointAt(data, j+2*span), pointAt(data, j+3*span)
			w1, w2, w3 := twiddleOf(twiddles, span, 3*j), twiddleOf(twiddles, span, 3*j+1), twiddleOf(twiddles, span, 3*j+2)
			for lane := range lanes {
				x0, x1, x2, x3 := p0.at(lane), p1.at(lane), p2.at(lane), p3.at(lane)
				evenSum, evenDifference := x0+x2, x0-x2
				oddSum, oddDifference := x1+x3, timesI(x1-x3)
				p0.set(lane, evenSum+oddSum)
				p1.set(lane, w1*(evenDifference-oddDifference))
				p2.set(lane, w2*(evenSum-oddSum))
				p3.set(lane, w3*(evenDifference+oddDifference))
			}
		}
	}
}

// oddRadix pairs each input with its mirror image, which makes the coefficients real.
func oddRadix(data []float64, span int, twiddles, roots []complex128, spill []float64) {
	radix := len(roots)
	for ; len(data) > 0; data = data[radix*span*pointSize:] {
		for j := range span {
			total, first := pointAt(data, j), pointAt(spill, 0)
			*first = *total
			for r := 1; 2*r < radix; r++ {
				x, mirror := pointAt(data, j+r*span), pointAt(data, j+(radix-r)*span)
				sum, difference := pointAt(spill, r), pointAt(spill, radix-r)
				for i := range pointSize {
					sum[i], difference[i] = x[i]+mirror[i], x[i]-mirror[i]
					total[i] += sum[i]
				}
			}
			for q := 1; 2*q < radix; q++ {
				even, odd := *first, point{}
				for r := 1; 2*r < radix; r++ {
					root, sum, difference := roots[r*q%radix], pointAt(spill, r), pointAt(spill, radix-r)
					for i := range pointSize {
						even[i] += real(root) * sum[i]
						odd[i] += imag(root) * difference[i]
					}
				}
				y, mirror := pointAt(data, j+q*span), pointAt(data, j+(radix-q)*span)
				before := j*(radix-1) - 1
				w, wMirror := twiddleOf(twiddles, span, before+q), twiddleOf(twiddles, span, before+radix-q)
				for lane := range lanes {
					a, b := even.at(lane), timesI(odd.at(lane))
					y.set(lane, w*(a+b))
					mirror.set(lane, wMirror*(a-b))
				}
			}
		}
	}
}
