package linalg

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/parallel"
)

// gramBlock is the height and width of the part of a Gram matrix that one task computes.
const gramBlock = 2 * side

// gram writes the smaller Gram matrix, divided by 2^exponent, into the tiles of dst that are on
// or below the diagonal.
func (m *tiled[T]) gram(ctx context.Context, threads int, dst *columns) (exponent int, err error) {
	// The cheaper diagonal blocks go last, where they even out the threads.
	var corners [][2]int
	for below := (dst.length - 1) / gramBlock * gramBlock; below >= 0; below -= gramBlock {
		for col := 0; col+below < dst.length; col += gramBlock {
			corners = append(corners, [2]int{col + below, col})
		}
	}
	workers := make([]gramWorker[T], min(threads, len(corners)))
	parallel.For(threads, len(corners), func(worker, index int) {
		w := &workers[worker]
		w.m, w.tall = m, m.rows >= m.cols
		w.block(ctx, dst, corners[index][0], corners[index][1])
	})
	return 2 * m.exponent, ctx.Err()
}

// gramWorker multiplies lines of a matrix with each other: columns if it is tall, else rows.
type gramWorker[T kernel.Float] struct {
	accumulator[T]
	tall    bool
	operand []T
}

func (w *gramWorker[T]) tile(line, term int) []T {
	if w.tall {
		return w.m.tile(term, line)
	}
	return w.m.tile(line, term)
}

func (w *gramWorker[T]) block(ctx context.Context, dst *columns, top, left int) {
	m := w.m
	bottom, right := min(top+gramBlock, dst.length), min(left+gramBlock, dst.length)
	depth := max(m.rows, m.cols)
	w.reset(m, bottom-top, right-left)
	w.operand = resize(w.operand, 3*side*side)

	for term := 0; term < depth; term += side {
		if ctx.Err() != nil {
			return
		}
		// Each product of tiles fetches one of the tiles that the next terms need.
		lines := [...]int{top, top + side, left, left + side}
		fetched := 0
		for col := left; col < right; col += side {
			t := tileProduct[T]{
				transposed: w.tall, depth: min(side, depth-term),
				operand: w.operand, count: min(side, right-col), col: col - left,
			}
			w.pack(w.tile(col, term), t.count, t.depth)
			for row := max(top, col); row < bottom; row += side {
				t.tile, t.row, t.rows = w.tile(row, term), row-top, min(side, bottom-row)
				t.ahead = t.tile[:0]
				if line := lines[fetched]; line < dst.length && term+side < depth {
					t.ahead = w.tile(line, term+side)
				}
				fetched++
				w.add(&t)
			}
		}
	}

	// The operand was conjugated, which gives AAᴴ, or the conjugate of AᴴA.
	imSign := 1.0
	if w.tall {
		imSign = -1
	}
	for col := left; col < right; col++ {
		out := dst.vector(col).Slice(top, bottom)
		re := w.plane(0, col-left)
		if m.planes == 2 {
			var im []T
			re, im = w.combine(col-left, bottom-top)
			m.widen(out.Im, im, imSign)
		}
		m.widen(out.Re, re, 1)
	}
}

// pack makes the conjugates of the first count lines of a tile the operand.
func (w *gramWorker[T]) pack(tile []T, count, depth int) {
	k, planes := w.m.kernels, w.m.planes
	size := w.m.planeSize()
	for p := range planes {
		// A ragged strip spills into the next plane, which is written after it.
		plane := w.operand[p*count*side:]
		if w.tall {
			for line := 0; line < count; line += k.Width {
				k.Transpose(plane[line*side:][:size], side, tile[line*side*planes+p*size:][:size], side, tile, 0)
			}
			continue
		}
		for term := 0; term < depth; term += k.Width {
			strip := tile[term*side*planes+p*size:]
			for line := range count {
				copy(plane[line*side+term:], strip[line*k.Width:][:k.Width])
			}
		}
	}
	if planes == 2 {
		n := count * side
		k.Conjugate(w.operand[:n], w.operand[n:2*n], w.operand[2*n:3*n])
	}
}
