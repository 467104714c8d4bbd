package fft

import "math"

// batch transforms all the lanes of a run of points at once, without normalizing.
type batch struct {
	kernels *kernelSet
	length  int
	points  int     // of scratch space that it needs
	order   []int32 // the point where each entry of the result ends up

	stages []stage      // if the length has only small factors
	chirp  *chirpTables // otherwise
}

type stage struct {
	run             butterflies
	radix, span     int
	twiddles, roots []complex128
}

// chirpTables writes a transform as a convolution of a more convenient length (Bluestein's method).
type chirpTables struct {
	padded   *batch
	chirp    []complex128
	spectrum []complex128 // of the convolution's kernel, divided by its length
	reversed []int32      // read in this order, a forward transform is an inverse one
}

// root returns exp(−2πik/n).
func root(k, n int) complex128 {
	if k %= n; 2*k > n {
		k -= n
	}
	sin, cos := math.Sincos(2 * math.Pi * (float64(k) / float64(n)))
	return complex(cos, -sin)
}

// chirpAt returns exp(−πik²/n).
func chirpAt(k, n int) complex128 { return root(int(int64(k)*int64(k)%int64(2*n)), 2*n) }

// radices factors n, and reports whether there are butterflies for every factor.
func radices(n int) (factors []int, smooth bool) {
	for _, radix := range []int{13, 11, 7, 5, 3, 4, 2} {
		for ; n%radix == 0; n /= radix {
			factors = append(factors, radix)
		}
	}
	return factors, n == 1
}

// fastLength returns the least number from n on that has no prime factor above five.
func fastLength(n int) int {
	best := math.MaxInt
	for fives := 1; fives < 5*n; fives *= 5 {
		for odd := fives; odd < 3*n; odd *= 3 {
			length := odd
			for length < n {
				length *= 2
			}
			best = min(best, length)
		}
	}
	return best
}

func newBatch(kernels *kernelSet, n int) *batch {
	b := &batch{kernels: kernels, length: n, points: n, order: make([]int32, n)}
	factors, smooth := radices(n)
	if !smooth {
		b.chirp = newChirpTables(kernels, n)
		b.points = 2 * b.chirp.padded.length
		for k := range b.order {
			b.order[k] = int32(k)
		}
		return b
	}
	size := n
	for _, radix := range factors {
		s := stage{run: kernels.butterflies[radix], radix: radix, span: size / radix}
		for q := range radix {
			s.roots = append(s.roots, root(q, radix))
		}
		for j := range s.span {
			for q := 1; q < radix; q++ {
				s.twiddles = append(s.twiddles, root(j*q, size))
			}
		}
		for k := range b.order {
			b.order[k] += int32(k / (n / size) % radix * s.span)
		}
		b.stages, size = append(b.stages, s), s.span
	}
	return b
}

func newChirpTables(kernels *kernelSet, n int) *chirpTables {
	m := fastLength(2*n - 1)
	c := &chirpTables{padded: newBatch(kernels, m), spectrum: make([]complex128, m)}
	scratch := make([]float64, c.padded.scratchSize())
	for k := range n {
		chirp := chirpAt(k, n)
		c.chirp = append(c.chirp, chirp)
		c.reversed = append(c.reversed, c.padded.order[(m-k)%m])
		weight := complex(real(chirp)/float64(m), -imag(chirp)/float64(m))
		pointAt(scratch, k).set(0, weight)
		pointAt(scratch, (m-k)%m).set(0, weight)
	}
	c.padded.transform(scratch)
	for k, position := range c.padded.order {
		c.spectrum[k] = pointAt(scratch, int(position)).at(0)
	}
	return c
}

func (b *batch) scratchSize() int { return (b.points + maxRadix) * pointSize }

// transform works in place on the first points of scratch.
func (b *batch) transform(scratch []float64) {
	data, spill := scratch[:b.points*pointSize], scratch[b.points*pointSize:b.scratchSize()]
	c := b.chirp
	if c == nil {
		runStages(b.stages, data, spill)
		return
	}
	first, second := data[:len(data)/2], data[len(data)/2:]
	b.kernels.modulate(first, first, b.order, c.chirp)
	clear(first[b.length*pointSize:])
	runStages(c.padded.stages, first, spill)
	b.kernels.modulate(second, first, c.padded.order, c.spectrum)
	runStages(c.padded.stages, second, spill)
	b.kernels.modulate(first, second, c.reversed, c.chirp)
}

// runStages goes depth first until a block fits in the L1 cache.
func runStages(stages []stage, data, spill []float64) {
	const cached = 128 * pointSize
	for i := range stages {
		s := &stages[i]
		s.run(data, s.span, s.twiddles, s.roots, spill)
		if len(data) > cached {
			for ; len(data) > 0; data = data[s.span*pointSize:] {
				runStages(stages[i+1:], data[:s.span*pointSize], spill)
			}
			return
		}
	}
}
