// Package simd holds the entrywise loops of an iteration, on vector instructions where linalg's
// kernel has them (AVX-512 and AVX2), and otherwise in plain Go.
//
// On one kernel, a result depends on the values and lengths of the operands, never on where they
// lie in memory. A destination may be the very same slice as a source, but may not overlap one
// otherwise. Operands must be at least as long as the first. Nothing escapes to the heap.
package simd

import "github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"

// step divides the count of entries that the assembly takes. In each function of this package,
// a plain Go loop takes the rest, and is the twin that defines what the assembly computes.
const step = 16

type operation int

const (
	opMix operation = iota
	opWeigh
	opShrink
	opSum
	opDot
	opDistance
	opInnerProducts
	opMultiply
	opAddConjugate
	opMagnitude
	opRice
)

var kernelName = kernel.Active().Name

// call is the operands of an assembly loop, and the sums that it adds to.
type call struct {
	arrays  [6][]float64
	scalars [4]float64
	sums    [12]float64
}

// run applies op to the first entries of the given count of arrays, and returns how many it took.
func (c *call) run(op operation, arrays int) (done int) {
	const longestCall = 1 << 13 // assembly cannot be preempted
	n := len(c.arrays[0])
	for _, array := range c.arrays[:arrays] {
		if len(array) < n {
			panic("simd: an operand is shorter than the first")
		}
	}
	for n-done >= step {
		count := min(n-done, longestCall) / step * step
		if !c.accelerate(op, done, count) {
			break
		}
		done += count
	}
	return done
}
