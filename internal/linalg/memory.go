package linalg

import (
	"math"
	"unsafe"

	"github.com/emgvamp/emgvamp/internal/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const cacheLine = 64

// MatrixBytes returns the most memory that NewMatrix takes, on any kernel.
func MatrixBytes(rows, cols int, field vector.Field, precision Precision) int64 {
	const widestStrip = 256 // bytes
	size := float64(precision.bytes())
	return saturate(padded(rows, side) * padded(cols, widestStrip/size) * float64(field) * size)
}

// FactorBytes returns the peak memory of Factor, its result included, for a Gram matrix of the
// given order: the smaller dimension of A.
func FactorBytes(order int, field vector.Field, precision Precision) int64 {
	n := padded(order, side)
	reduced := n * (n + side)
	reflectors := n * (n + 3*side) / 2
	panels := 24 * side * n
	return saturate((reduced+reflectors+panels)*8*float64(field) +
		float64(MatrixBytes(order, order, field, precision)))
}

// WorkBytes returns the workspace that products and solves keep for each vector of a batch.
// The field is that of the vectors.
func WorkBytes(rows, cols int, field vector.Field, precision Precision) int64 {
	long, short := padded(max(rows, cols), side), padded(min(rows, cols), side)
	packed := float64(operandPlanes(int(field))) * float64(precision.bytes())
	return saturate((long+short+6*maxSpan)*packed + 8*short)
}

func padded(n int, step float64) float64 { return math.Ceil(float64(n)/step) * step }

// saturate keeps the estimates for absurd sizes from overflowing, also when a few are added up.
func saturate(bytes float64) int64 { return int64(min(bytes, 1<<56)) }

func ceilDiv(n, step int) int { return (n + step - 1) / step }

func roundUp(n, step int) int { return ceilDiv(n, step) * step }

func sizeOf[T kernel.Float]() int { return int(unsafe.Sizeof(T(0))) }

// allocate returns n zeros that start on a cache line.
func allocate[T kernel.Float](n int) []T {
	size := sizeOf[T]()
	data := make([]T, n+cacheLine/size)
	start := unsafe.Pointer(unsafe.SliceData(data))
	preferHugePages(unsafe.Slice((*byte)(start), len(data)*size))
	skip := int(-uintptr(start)%cacheLine) / size
	return data[skip : skip+n : skip+n]
}

// resize returns n entries of any value, in buffer if they fit.
func resize[T kernel.Float](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	return allocate[T](n)
}
