// Package fft computes unitary discrete Fourier transforms in one and two dimensions, in
// O(n log n) time at any size.
//
// It copies sixteen rows or columns at a time into the cache and transforms them side by side, so
// that the butterflies work on whole vector registers. It follows linalg's choice of kernel, and
// on one kernel its results are the same bit for bit whatever the count of threads.
package fft

import (
	"fmt"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Lines are transformed side by side unless they are few or very long.
const (
	minLongLength  = 64
	minBatchLines  = lanes / 2
	maxBatchLength = 1 << 14
)

// Plan transforms row-major arrays of one shape. It is safe for concurrent use.
//
// A two-dimensional transform needs room for a few dozen lines per thread. A one-dimensional one
// needs as much as its vector, or about seven times that if the length has a huge prime factor.
// A Plan keeps this room, and then allocates nothing.
type Plan struct {
	size       int
	steps      []step
	workspaces parallel.Pool[workspace]
}

// step is a unitary forward transform along one axis, in place.
type step interface {
	apply(w *workspace, v vector.Vector)
}

// NewPlan prepares transforms of rows×cols arrays. If either count is 1 they are one-dimensional.
func NewPlan(rows, cols int) *Plan { return newPlan(kernelsNamed(kernel.Active().Name), rows, cols) }

func newPlan(kernels *kernelSet, rows, cols int) *Plan {
	if rows < 1 || cols < 1 {
		panic(fmt.Sprintf("fft: an array cannot be %d×%d", rows, cols))
	}
	p := &Plan{size: rows * cols}
	addAxis := func(length, lines int, layout layout) {
		switch {
		case length == 1:
		case length < minLongLength || (lines >= minBatchLines && length <= maxBatchLength):
			p.steps = append(p.steps, &pass{batch: newBatch(kernels, length), lines: lines, from: layout, to: layout})
		default:
			p.steps = append(p.steps, &eachLine{line: newLong(kernels, length), length: length, lines: lines, layout: layout})
		}
	}
	addAxis(cols, rows, rowsOf(cols))
	addAxis(rows, cols, columnsOf(cols))
	return p
}

// Forward replaces the complex vector v by its transform, as numpy.fft.fft2(v, norm="ortho") does.
func (p *Plan) Forward(threads int, v vector.Vector) {
	if len(v.Re) != p.size || len(v.Im) != p.size {
		panic(fmt.Sprintf("fft: got %d and %d parts, want a complex vector of length %d", len(v.Re), len(v.Im), p.size))
	}
	w := p.workspaces.Get()
	w.prepare(threads)
	for _, step := range p.steps {
		step.apply(w, v)
	}
	w.dst, w.src = vector.Vector{}, vector.Vector{}
	p.workspaces.Put(w)
}

// Inverse undoes Forward, and is also its adjoint.
func (p *Plan) Inverse(threads int, v vector.Vector) { p.Forward(threads, swapped(v)) }

// swapped returns i·conj(v), sharing its storage. A forward transform of that inverts v.
func swapped(v vector.Vector) vector.Vector { return vector.Vector{Re: v.Im, Im: v.Re} }

func (w *workspace) prepare(threads int) {
	w.threads = threads
	if w.bundleTask == nil {
		w.bundleTask, w.multiplyTask = w.transformBundle, w.multiplyPiece
	}
}
