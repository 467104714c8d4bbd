package message

import (
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// ChunkLength keeps a chunk's vectors in the first-level cache.
const ChunkLength = 1024

// chunks cuts the work on one side's entries into runs of fixed length. Their sums are added in
// order, so that no result depends on the threads.
type chunks struct {
	Length, Threads int
	sums            [][]float64 // of each chunk

	// The arguments of the loop in progress, for the loop bodies, which are bound only once.
	mixing               mixing
	projected            [3]vector.Vector
	mixOnce, projectOnce func(worker, chunk int)
}

func newChunks(length, sums int) *chunks {
	const cacheLine = 8 // of padding keeps threads off each other's sums
	c := &chunks{Length: length, Threads: 1, sums: make([][]float64, (length+ChunkLength-1)/ChunkLength)}
	for chunk := range c.sums {
		c.sums[chunk] = make([]float64, sums, sums+cacheLine)
	}
	c.mixOnce, c.projectOnce = c.mixChunk, c.projectChunk
	return c
}

func (c *chunks) each(body func(worker, chunk int)) { parallel.For(c.Threads, len(c.sums), body) }

func (c *chunks) bounds(chunk int) (lo, hi int) {
	return chunk * ChunkLength, min((chunk+1)*ChunkLength, c.Length)
}

// total adds up the chunks' sum k.
func (c *chunks) total(k int) (total float64) {
	for _, sums := range c.sums {
		total += sums[k]
	}
	return total
}

// mixing is the operation dst = keep·dst + ofA·a + ofB·b.
type mixing struct {
	dst, a, b      vector.Vector
	keep, ofA, ofB float64
}

// Mix is arith.Mix on the side's threads.
func (c *chunks) Mix(dst vector.Vector, keep, ofA float64, a vector.Vector, ofB float64, b vector.Vector) {
	c.mixing = mixing{dst, a, b, keep, ofA, ofB}
	c.each(c.mixOnce)
}

func (c *chunks) mixChunk(_, chunk int) {
	lo, hi := c.bounds(chunk)
	m := &c.mixing
	arith.Mix(m.dst.Slice(lo, hi), m.keep, m.ofA, m.a.Slice(lo, hi), m.ofB, m.b.Slice(lo, hi))
}

// stretch returns by how much m would lengthen its destination along itself, as a share of its length.
func (c *chunks) stretch(m mixing) float64 {
	c.projected = [3]vector.Vector{m.a, m.b, m.dst}
	c.each(c.projectOnce)
	return m.keep + (m.ofA*c.total(0)+m.ofB*c.total(1))/c.total(2) - 1
}

func (c *chunks) projectChunk(_, chunk int) {
	lo, hi := c.bounds(chunk)
	onto := c.projected[2].Slice(lo, hi)
	for k, v := range c.projected {
		c.sums[chunk][k] = arith.Dot(v.Slice(lo, hi), onto)
	}
}
