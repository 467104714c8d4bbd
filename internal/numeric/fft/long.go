package fft

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// newLong returns the transform of one line of length n, which fills the lanes by folding it.
func newLong(kernels *kernelSet, n int) step {
	if rows := bestFold(n); rows > 0 {
		return newFolded(kernels, rows, n/rows)
	}
	return newConvolution(kernels, n)
}

// bestFold returns the count of rows of the cheapest array to fold n entries into, or zero if
// every such array is too thin.
func bestFold(n int) int {
	cost := func(length, lines int) float64 {
		perEntry := 1.0
		if _, smooth := radices(length); !smooth {
			perEntry = 4
		}
		// Long lines fall out of the cache, and a ragged group is moved by slower code.
		perEntry += float64(length) / 4096
		return perEntry * float64(length*((lines+lanes-1)/lanes*lanes+lines%lanes))
	}
	best, least := 0, math.Inf(1)
	for rows := 4; rows*rows <= n; rows++ {
		cols := n / rows
		if n%rows != 0 || cols > max(maxBatchLength, 4*rows) {
			continue
		}
		if total := cost(rows, cols) + cost(cols, rows); total < least {
			best, least = rows, total
		}
	}
	return best
}

// folded is the four-step method: transform the columns, twiddle, transpose, and transform the
// columns again.
type folded struct{ first, second pass }

func newFolded(kernels *kernelSet, rows, cols int) *folded {
	f := &folded{
		first:  pass{batch: newBatch(kernels, rows), lines: cols, from: columnsOf(cols), to: rowsOf(rows)},
		second: pass{batch: newBatch(kernels, cols), lines: rows, from: columnsOf(rows), to: columnsOf(rows)},
	}
	f.first.addTwiddles()
	return f
}

func (f *folded) apply(w *workspace, v vector.Vector) {
	transposed := room(&w.transposed, v.Len())
	f.first.run(w, transposed, v)
	f.second.run(w, v, transposed)
}

// convolution is Bluestein's method for a line that cannot be folded.
type convolution struct {
	padded          step
	chirp, spectrum []complex128
}

func newConvolution(kernels *kernelSet, n int) *convolution {
	const fullGroups = lanes * lanes
	m := fullGroups * fastLength((2*n-1+fullGroups-1)/fullGroups)
	c := &convolution{padded: newLong(kernels, m), chirp: make([]complex128, n)}
	weights, scale := vector.New(m, vector.Complex), math.Sqrt(float64(m)/float64(n))
	for k := range c.chirp {
		c.chirp[k] = chirpAt(k, n)
		weight := complex(scale*real(c.chirp[k]), -scale*imag(c.chirp[k]))
		weights.Set(k, weight)
		weights.Set((m-k)%m, weight)
	}
	w := new(workspace)
	w.prepare(1)
	c.padded.apply(w, weights)
	c.spectrum = weights.Complex128()
	return c
}

func (c *convolution) apply(w *workspace, v vector.Vector) {
	padded := room(&w.padded, len(c.spectrum))
	w.multiply(padded, v, c.chirp)
	clear(padded.Re[v.Len():])
	clear(padded.Im[v.Len():])
	c.padded.apply(w, padded)
	w.multiply(padded, padded, c.spectrum)
	c.padded.apply(w, swapped(padded))
	w.multiply(v, padded, c.chirp)
}

// multiply sets dst[i] = factors[i]·src[i].
func (w *workspace) multiply(dst, src vector.Vector, factors []complex128) {
	w.dst, w.src, w.factors = dst, src, factors
	parallel.For(w.threads, (len(factors)+minThreadEntries-1)/minThreadEntries, w.multiplyTask)
}

func (w *workspace) multiplyPiece(_, piece int) {
	lo := piece * minThreadEntries
	hi := min(lo+minThreadEntries, len(w.factors))
	dst, src := w.dst.Slice(lo, hi), w.src.Slice(lo, hi)
	for i, factor := range w.factors[lo:hi] {
		z := factor * complex(src.Re[i], src.Im[i])
		dst.Re[i], dst.Im[i] = real(z), imag(z)
	}
}

// eachLine applies a transform to the lines of an array, one after another.
type eachLine struct {
	line          step
	length, lines int
	layout        layout
}

func (e *eachLine) apply(w *workspace, v vector.Vector) {
	for l := range e.lines {
		first := l * e.layout.line
		if e.layout.entry == 1 {
			e.line.apply(w, v.Slice(first, first+e.length))
			continue
		}
		column := room(&w.column, e.length)
		for i := range e.length {
			column.Set(i, v.At(first+i*e.layout.entry))
		}
		e.line.apply(w, column)
		for i := range e.length {
			v.Set(first+i*e.layout.entry, column.At(i))
		}
	}
}
