package linalg

import (
	"cmp"
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FixedMatrix is a complex matrix in 16-bit fixed point, with a scale for each tile. That multiplies as fast as bfloat16,
// and where the entries of a tile are of like size, is 15 dB more accurate. It is stored twice, as A
// and as Aᴴ, which takes the memory of single precision and spares products all transposing.
type FixedMatrix struct {
	rows, cols       int
	set              *kernel.Set
	kernels          *kernel.Fixed
	forward, adjoint panels
	// The tiles' scales are in units of 2^exponent.
	exponent int
	products parallel.Pool[fixedProduct]
}

// FixedError is the relative error of a product with a FixedMatrix of Gaussian entries.
const FixedError = 3.5e-4

// HasFixed reports whether this CPU's kernel makes a FixedMatrix faster than single precision.
func HasFixed() bool { return kernel.Active().Fixed != nil }

// panels is a matrix as kernel.Fixed takes it: bands of kernel.Lanes rows, each a run of panels.
type panels struct {
	data   []int16
	scales []float32 // of each panel
	blocks int       // panels in a band
}

func newPanels(rows, cols int) panels {
	blocks, bands := ceilDiv(cols, side), roundUp(rows, side)/kernel.Lanes
	return panels{allocateWords(bands * blocks * kernel.PanelSize), make([]float32, bands*blocks), blocks}
}

func allocateWords(n int) []int16 {
	return unsafe.Slice((*int16)(unsafe.Pointer(&allocate[float32](n / 2)[0])), n)
}

func (p *panels) at(band, block int) (panel []int16, scale float32) {
	return p.data[(band*p.blocks+block)*kernel.PanelSize:][:kernel.PanelSize], p.scales[band*p.blocks+block]
}

// A vector's parts are rounded to at most largestPart. Each row and column of a tile is kept to a length
// at which, by Cauchy and Schwarz, no sum overflows, even after rounding has lengthened it.
const (
	largestPart = 1<<14 - 1
	longestLine = math.MaxInt32/(largestPart*8*math.Sqrt2) - 8
)

// NewFixedMatrix calls row once for each i, from several goroutines. The entries are roughly of that size.
func NewFixedMatrix(ctx context.Context, threads, rows, cols int, size float64, row func(dst vector.Vector, i int)) (*FixedMatrix, error) {
	return newFixedMatrix(ctx, cmp.Or(kernel.Active().Fixed, kernel.PlainFixed), threads, rows, cols, size, row)
}

func newFixedMatrix(ctx context.Context, kernels *kernel.Fixed, threads, rows, cols int, size float64, row func(dst vector.Vector, i int)) (*FixedMatrix, error) {
	a := &FixedMatrix{rows: rows, cols: cols, set: kernel.Active(), kernels: kernels, forward: newPanels(rows, cols), adjoint: newPanels(cols, rows), exponent: exponentOf(size)}
	buffers := make([][]vector.Vector, max(threads, 1))
	parallel.For(threads, ceilDiv(rows, side), func(worker, band int) {
		if ctx.Err() != nil {
			return
		}
		if buffers[worker] == nil {
			buffers[worker] = NewVectors(side+1, roundUp(cols, side), vector.Complex)
		}
		lines, squares := buffers[worker][:side], buffers[worker][side]
		simd.Clear(squares)
		for i, line := range lines {
			if band*side+i < rows {
				row(line.Slice(0, cols), band*side+i)
				simd.AddConjugateProduct(squares, line, line)
			} else {
				simd.Clear(line)
			}
		}
		for block := range a.forward.blocks {
			a.setTile(band, block, lines, slices.Max(squares.Re[block*side:][:side]))
		}
	})
	return a, ctx.Err()
}

// setTile takes the squared length of the tile's longest column.
func (a *FixedMatrix) setTile(band, block int, lines []vector.Vector, longest float64) {
	lo, hi := block*side, (block+1)*side
	for _, line := range lines {
		longest = max(longest, squaredNorm(line.Slice(lo, hi)))
	}
	step := math.Sqrt(longest)/longestLine + math.SmallestNonzeroFloat64/0x1p-52
	var rounded [2][kernel.Line]int16
	for i := 0; i < side; i += 2 {
		forward, _ := a.forward.at(2*band+i/kernel.Lanes, block)
		for k := range rounded {
			a.kernels.Round(rounded[k][:side], lines[i+k].Re[lo:hi], 1/step)
			a.kernels.Round(rounded[k][side:], lines[i+k].Im[lo:hi], 1/step)
		}
		for j := 0; j < side; j += 2 {
			re, im := (*[4]int16)(forward[kernel.InPanel(i%kernel.Lanes, j):]), (*[4]int16)(forward[kernel.InPanel(i%kernel.Lanes, j)+side:])
			*re = [4]int16{rounded[0][j], rounded[0][j+1], rounded[1][j], rounded[1][j+1]}
			*im = [4]int16{rounded[0][side+j], rounded[0][side+j+1], rounded[1][side+j], rounded[1][side+j+1]}
		}
		for half := range 2 {
			adjoint, _ := a.adjoint.at(2*block+half, band)
			line, upper, lower := (*[kernel.Line]int16)(adjoint[kernel.InPanel(0, i):]), rounded[0][half*kernel.Lanes:], rounded[1][half*kernel.Lanes:]
			for j := range kernel.Lanes {
				line[2*j], line[2*j+1], line[side+2*j], line[side+2*j+1] = upper[j], lower[j], -upper[side+j], -lower[side+j]
			}
		}
	}
	for half := range 2 {
		scale := float32(math.Ldexp(step, -a.exponent))
		a.forward.scales[(2*band+half)*a.forward.blocks+block], a.adjoint.scales[(2*block+half)*a.adjoint.blocks+band] = scale, scale
	}
}

// deliver sets a band of dst to scale times a column of sums.
func (a *FixedMatrix) deliver(dst vector.Vector, band int, sums []float32, scale float64) {
	lo, widen := band*kernel.Lanes, a.set.Single.Widen
	hi := min(lo+kernel.Lanes, dst.Len())
	if hi-lo < kernel.Lanes {
		widen = kernel.Widen[float32]
	}
	widen(dst.Re[lo:hi], sums, scale)
	widen(dst.Im[lo:hi], sums[kernel.Lanes:], scale)
}
