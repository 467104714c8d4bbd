package linalg

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	// panelWidth is the count of columns reduced between updates of the rest of the matrix.
	panelWidth = side / 2
	// A product with the trailing matrix is cut into at most maxShares tasks of at least
	// shareSize entries. The cut depends on the order alone, so that threads change no result.
	maxShares = 8
	shareSize = 1 << 15
	// negligible is the norm, in a matrix of norm near one, below which a column counts as zero.
	negligible = 1e-100
)

// reduction turns a Hermitian G into the real tridiagonal QᴴGQ, where Q = H₀H₁… and
// Hⱼ = I − τⱼvⱼvⱼᴴ. Within a panel of columns it leaves the trailing matrix alone and tracks it as
// G − VWᴴ − WVᴴ, so that half of the 4n³/3 operations are matrix products
// (the method of LAPACK's zhetrd).
type reduction struct {
	set     *kernel.Set
	threads int
	g       *columns // G on and below the diagonal blocks; vⱼ replaces column j

	diagonal, offDiagonal []float64
	tau                   []complex128

	panel    *columns     // v₀, w₀, v₁, w₁, …
	weights  []complex128 // one for each column of the panel so far
	work     *columns     // always complex: the current v, then each share's part of G·v
	sweepers []sweeper
	top      int   // the first row of the current v, rounded down for the sweeps
	cuts     []int // the first column of each share, and the end

	panelAdjoint store
	coefficients *columns // side entries of scratch space for each column of G
	multiplyTask func(worker, index int)
}

// tridiagonalize reduces g, whose norm should be near one.
func tridiagonalize(ctx context.Context, threads int, set *kernel.Set, g *columns, working Precision) (*reduction, error) {
	n, field := g.length, vector.Field(g.planes)
	r := &reduction{
		set: set, threads: threads, g: g,
		diagonal: make([]float64, n), offDiagonal: make([]float64, n-1), tau: make([]complex128, n-1),
		panel:        newColumns(n, 2*panelWidth, field),
		weights:      make([]complex128, 0, 2*panelWidth),
		work:         newColumns(n, 1+maxShares, vector.Complex),
		sweepers:     make([]sweeper, threads),
		panelAdjoint: newMatrix(set, 2*panelWidth, n, field, working).store,
		coefficients: newColumns(2*panelWidth, n, field),
	}
	r.multiplyTask = r.multiplyShare
	for j := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if j > 0 && j%panelWidth == 0 {
			r.updateTrailing(j)
		}
		r.reduceColumn(j)
	}
	return r, nil
}

func (r *reduction) reduceColumn(j int) {
	g, s := r.g, &r.sweepers[0]
	done := 2 * (j % panelWidth)
	r.weights = r.weights[:done]

	// Bring the column up to date. Each vₖ is weighted by an entry of wₖ, and the reverse.
	v := r.work.vector(0)
	simd.Copy(v.Slice(j, g.height), g.vector(j).Slice(j, g.height))
	for k := range r.weights {
		r.weights[k^1] = cmplx.Conj(r.panel.vector(k).At(j))
	}
	s.subtract(r.set, v, r.panel, j&^(kernel.SweepStep-1), r.weights)
	r.diagonal[j] = v.Re[j]
	if j == g.length-1 {
		return
	}
	simd.Clear(v.Slice(0, j+1))
	r.offDiagonal[j], r.tau[j] = reflect(v.Slice(j+1, g.length))
	simd.Copy(g.vector(j), v)

	// w = τ·y − ½|τ|²(vᴴy)·v, where y = (G − VWᴴ − WVᴴ)·v.
	r.top = (j + 1) &^ (kernel.SweepStep - 1)
	y := r.multiply(j + 1)
	for k := 0; k < done; k += 2 {
		r.weights[k], r.weights[k+1] = r.weights[k+1], r.weights[k]
	}
	s.subtract(r.set, y, r.panel, r.top, r.weights)
	w := r.panel.vector(done + 1)
	simd.Clear(w.Slice(0, j+1))
	companion(w.Slice(j+1, g.length), v.Slice(j+1, g.length), y.Slice(j+1, g.length), r.tau[j])
	simd.Copy(r.panel.vector(done), v)
}

// reflect replaces x by the v, with v₀ = 1, for which (I − τvvᴴ)ᴴx = β·e₀ and β is real.
func reflect(x vector.Vector) (beta float64, tau complex128) {
	alpha, norm := x.At(0), x.Norm()
	if norm < negligible {
		simd.Clear(x)
		return 0, 0
	}
	beta = -math.Copysign(norm, real(alpha))
	factor := 1 / (alpha - complex(beta, 0))
	for i, re := range x.Re {
		value := factor * complex(re, x.Im[i])
		x.Re[i], x.Im[i] = real(value), imag(value)
	}
	x.Set(0, 1)
	return beta, complex(1-real(alpha)/beta, -imag(alpha)/beta)
}

// companion sets w so that HᴴGH = G − vwᴴ − wvᴴ, given y = G·v.
func companion(w, v, y vector.Vector, tau complex128) {
	var vy float64
	for i, re := range v.Re {
		vy += re*y.Re[i] + v.Im[i]*y.Im[i]
	}
	tauRe, tauIm := real(tau), imag(tau)
	along := (tauRe*tauRe + tauIm*tauIm) * vy / 2
	for i := range w.Re {
		w.Re[i] = tauRe*y.Re[i] - tauIm*y.Im[i] - along*v.Re[i]
	}
	for i := range w.Im {
		w.Im[i] = tauRe*y.Im[i] + tauIm*y.Re[i] - along*v.Im[i]
	}
}

// multiply returns G·v, valid from row first on, and sets the weights to the panel's products with v.
func (r *reduction) multiply(first int) vector.Vector {
	group := r.g.group()
	left, right := first/group*group, roundUp(r.g.length, group)
	order := right - left
	shares := min(max(order*order/2/shareSize, 1), maxShares)
	r.cuts = r.cuts[:0]
	for share := range shares + 1 {
		// Columns shorten toward the right, so equal areas need unequal widths.
		rest := float64(order) * math.Sqrt(float64(shares-share)/float64(shares))
		r.cuts = append(r.cuts, right-int(rest)/group*group)
	}
	threads := r.threads
	if order*order < shareSize {
		threads = 1
	}
	parallel.For(threads, shares+1, r.multiplyTask)

	y := r.work.vector(1)
	for share := 1; share < shares; share++ {
		lo := r.cuts[share] &^ (kernel.Step - 1)
		hi := lo + whole(r.g.height-lo)
		part := r.work.vector(1 + share)
		for _, pair := range [2][2][]float64{{y.Re, part.Re}, {y.Im, part.Im}} {
			r.set.Double.WidenAdd(pair[0][lo:hi], pair[1][lo:hi], 1)
			kernel.WidenAdd(pair[0][hi:], pair[1][hi:], 1)
		}
	}
	return y
}

func (r *reduction) multiplyShare(worker, share int) {
	g, s, v := r.g, &r.sweepers[worker], r.work.vector(0)
	if share == len(r.cuts)-1 {
		s.dots(r.set, r.weights, r.panel, r.top, v)
		return
	}
	y, group := r.work.vector(1+share), g.group()
	simd.Clear(y.Slice(r.cuts[share]&^(kernel.Step-1), g.height))
	for j := r.cuts[share]; j < r.cuts[share+1]; j += group {
		// Entries below the diagonal block also stand for their mirror images.
		for k := range group {
			s.weigh(g, k, complex(v.Re[j+k], v.Im[j+k]))
		}
		s.run(r.set.Both, g, j, j&^(kernel.SweepStep-1), v, y)
		for k := range group {
			dot := s.dot(g, k)
			y.Re[j+k] += real(dot)
			y.Im[j+k] += imag(dot)
		}
	}
}

// updateTrailing subtracts VWᴴ + WVᴴ from the rows and columns from first on.
func (r *reduction) updateTrailing(first int) {
	n := r.g.length
	parallel.For(r.threads, 2*panelWidth, func(_, k int) {
		r.panelAdjoint.setRow(k, r.panel.vector(k).Slice(first, n), -1)
	})
	parallel.For(r.threads, ceilDiv(n-first, side), func(_, block int) {
		left := first + block*side
		right := min(left+side, n)
		coefficients := r.coefficients.vectors(0, 2*panelWidth, left, right)
		for k := range 2 * panelWidth {
			source := r.panel.vector(k)
			for j, c := range coefficients {
				c.Set(k^1, cmplx.Conj(source.At(left+j)))
			}
		}
		op := operation{adjoint: true, subtract: true, first: block * side}
		r.panelAdjoint.apply(1, op, r.g.vectors(left, n, left, right), coefficients)
	})
}
