package linalg

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// blockReflector is a product of reflectors, I − VSVᴴ with S upper triangular, that acts on the
// rows from top on.
type blockReflector struct {
	top, count int
	vAdjoint   store
	s          store
}

// blockReflectors gathers the reflectors, side at a time.
func (r *reduction) blockReflectors(ctx context.Context) []blockReflector {
	n := r.g.length
	var shapes [][2]int
	for first := 0; first < n-1; first += side {
		count := min(side, n-1-first)
		shapes = append(shapes, [2]int{count, n - first}, [2]int{count, count})
	}
	matrices := r.panelAdjoint.like(shapes...)
	blocks := make([]blockReflector, len(shapes)/2)
	parallel.For(r.threads, len(blocks), func(_, k int) {
		blocks[k] = blockReflector{top: k * side, count: shapes[2*k][0], vAdjoint: matrices[2*k], s: matrices[2*k+1]}
		if ctx.Err() == nil {
			r.fill(blocks[k])
		}
	})
	return blocks
}

func (r *reduction) fill(b blockReflector) {
	n, field := r.g.length, vector.Field(r.g.planes)
	first, count := b.top, b.count
	v := r.g.vectors(first, n, first, first+count)
	for k := range v {
		b.vAdjoint.setRow(k, v[k], -1)
	}
	overlaps := r.coefficients.vectors(0, count, first, first+count)
	b.vAdjoint.apply(1, operation{}, overlaps, v)

	// Column k of S is τₖ·(eₖ − S·Vᴴvₖ), with the columns of S found so far.
	s := make([]complex128, count*count)
	out := vector.New(count, field)
	for k, tau := range r.tau[first : first+count] {
		column := s[k*count:][:count]
		for j := range k {
			weight := -tau * overlaps[k].At(j)
			for i, value := range s[j*count:][:j+1] {
				column[i] += weight * value
			}
		}
		column[k] = tau
		for i, value := range column {
			out.Set(i, value)
		}
		b.s.setColumn(k, 0, out)
	}
}

// adjointOfQ multiplies out the reflectors and returns Qᴴ. It overwrites them, and calls
// meanwhile on one of the threads.
func (r *reduction) adjointOfQ(ctx context.Context, precision Precision, meanwhile func()) (*Matrix, error) {
	n, field := r.g.length, vector.Field(r.g.planes)
	blocks := r.blockReflectors(ctx)
	q := newMatrix(r.set, n, n, field, precision)
	groups := ceilDiv(n, side)
	parallel.For(r.threads, 1+groups, func(_, index int) {
		if ctx.Err() != nil {
			return
		}
		if index == 0 {
			meanwhile()
			return
		}
		// Columns further right meet more reflectors, so they go first.
		group := groups - index
		left, right := group*side, min(group*side+side, n)
		columns := r.g.vectors(0, n, left, right)
		for j, column := range columns {
			simd.Clear(column)
			column.Re[left+j] = 1
		}
		for k := min(group, len(blocks)-1); k >= 0 && ctx.Err() == nil; k-- {
			b := blocks[k]
			x, z := r.g.vectors(b.top, n, left, right), r.coefficients.vectors(0, b.count, left, right)
			b.vAdjoint.apply(1, operation{}, z, x)
			b.s.apply(1, operation{}, z, z)
			b.vAdjoint.apply(1, operation{adjoint: true, subtract: true}, x, z)
		}
		for j, column := range columns {
			q.store.setRow(left+j, column, -1)
		}
	})
	return q, ctx.Err()
}
