package linalg

import (
	"math"
	"unsafe"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// MatrixBytes returns the most memory that NewMatrix takes, on any kernel.
func MatrixBytes(rows, cols int, field vector.Field, precision Precision) int64 {
	const widestStrip = 256 // bytes
	size := float64(precision.bytes())
	return saturate(allocationBytes(padded(rows, side) * padded(cols, widestStrip/size) * float64(field) * size))
}

// FactorBytes returns the peak memory of Factor, its result included, for a Gram matrix of the
// given order: the smaller dimension of A.
func FactorBytes(order int, field vector.Field, precision Precision) int64 {
	n := padded(order, side)
	entry := 8 * float64(field)
	reduced := allocationBytes(n * (n + side) * entry)
	reflectors := allocationBytes(n * (n + 3*side) / 2 * entry)
	panels := 24 * side * n * entry
	return saturate(reduced + reflectors + panels + float64(MatrixBytes(order, order, field, precision)))
}

// WorkBytes returns the workspace that products and solves keep for each vector of a batch.
// The field is that of the vectors. Alignment adds up to 4 MiB to a large batch.
func WorkBytes(rows, cols int, field vector.Field, precision Precision) int64 {
	long, short := padded(max(rows, cols), side), padded(min(rows, cols), side)
	packed := float64(operandPlanes(int(field))) * float64(precision.bytes())
	return saturate((long+short+6*maxSpan)*packed + 8*short)
}

// SecondOfWork is about as much GramWork as a small machine does in a second.
const SecondOfWork = 1e10

// GramWork counts the real multiplications that form the smaller Gram matrix, which is the order of factoring it too.
func GramWork(rows, cols int, field vector.Field) float64 {
	return float64(rows) * float64(cols) * float64(min(rows, cols)) * float64(operandPlanes(int(field)))
}

func padded(n int, step float64) float64 { return math.Ceil(float64(n)/step) * step }

// saturate keeps the estimates for absurd sizes from overflowing, also when a few are added up.
func saturate(bytes float64) int64 { return int64(min(bytes, 1<<56)) }

func ceilDiv(n, step int) int { return (n + step - 1) / step }

func roundUp(n, step int) int { return ceilDiv(n, step) * step }

func sizeOf[T kernel.Float]() int { return int(unsafe.Sizeof(T(0))) }

// allocate returns n zeros that start on a cache line, or fill whole huge pages if they are many.
// Huge pages spare a large array most of its page faults and TLB misses.
func allocate[T kernel.Float](n int) []T {
	size, alignment := sizeOf[T](), cacheLine
	if n*size >= hugePage {
		alignment = hugePage
	}
	bytes := roundUp(n*size, alignment)
	data := make([]T, (bytes+alignment)/size)
	data = data[int(-uintptr(unsafe.Pointer(&data[0]))%uintptr(alignment))/size:]
	if alignment == hugePage {
		preferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), bytes))
	}
	return data[:n:n]
}

// allocationBytes returns the most that allocate takes for so many bytes.
func allocationBytes(bytes float64) float64 {
	if bytes >= hugePage {
		return bytes + 2*hugePage
	}
	return bytes + 2*cacheLine
}

// NewVectors returns count vectors of zeros that share one aligned allocation. For a large batch
// that is several times cheaper to touch for the first time than separate vectors are.
func NewVectors(count, length int, field vector.Field) []vector.Vector {
	stride := roundUp(length, kernel.SweepStep) | kernel.SweepStep
	data := allocate[float64](count * int(field) * stride)
	vectors := make([]vector.Vector, count)
	for k := range vectors {
		vectors[k].Re, data = data[:length:length], data[stride:]
		if field == vector.Complex {
			vectors[k].Im, data = data[:length:length], data[stride:]
		}
	}
	return vectors
}

// resize returns n entries of any value, in buffer if they fit.
func resize[T kernel.Float](buffer []T, n int) []T {
	if n <= cap(buffer) {
		return buffer[:n]
	}
	return allocate[T](n)
}
