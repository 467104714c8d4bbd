package arrayio

import (
	"encoding/binary"
	"io"
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/emgvamp/emgvamp/internal/files/endian"
)

// element is the binary form of one real number.
type element struct {
	kind  byte // NumPy's letter: 'f', 'i', 'u' or 'b'
	size  int
	order binary.ByteOrder
}

func (e element) valid() bool {
	switch e.kind {
	case 'b':
		return e.size == 1
	case 'i', 'u':
		return e.size == 1 || e.size == 2 || e.size == 4 || e.size == 8
	case 'f':
		return e.size == 2 || e.size == 4 || e.size == 8 || e.size == 12 || e.size == 16
	}
	return false
}

func (e element) decode(dst []float64, raw []byte) {
	switch {
	case e.kind == 'f' && e.size == 8 && e.order == binary.LittleEndian:
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
		}
	case e.size > 8:
		e.decodeLongDoubles(dst, raw)
	default:
		for i := range dst {
			dst[i] = e.value(endian.Uint(e.order, raw[i*e.size:(i+1)*e.size]))
		}
	}
}

func (e element) value(bits uint64) float64 {
	switch {
	case e.kind == 'b':
		return float64(min(bits, 1))
	case e.kind == 'u':
		return float64(bits)
	case e.kind == 'i':
		unused := 64 - 8*e.size
		return float64(int64(bits<<unused) >> unused)
	case e.size == 2:
		return assemble(bits>>15, int(bits>>10&31), 15, float64(bits&1023)/1024)
	case e.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// assemble returns the IEEE 754 number with the given fields.
func assemble(sign uint64, exponent, bias int, fraction float64) float64 {
	var value float64
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, 1-bias)
	case exponent <= 2*bias:
		value = math.Ldexp(1+fraction, exponent-bias)
	case fraction == 0:
		value = math.Inf(1)
	default:
		return math.NaN()
	}
	if sign != 0 {
		return -value
	}
	return value
}

// decodeLongDoubles reads NumPy's longdouble. That is x87's padded 80 bits or
// IEEE quadruple precision, and the header does not say which. Only in x87
// numbers is bit 63 set exactly when the 15 bits above it are not all zero.
func (e element) decodeLongDoubles(dst []float64, raw []byte) {
	const bias = 16383
	words := func(i int) (low, high uint64) {
		var padded [16]byte
		for j, b := range raw[i*e.size : (i+1)*e.size] {
			if e.order == binary.BigEndian {
				j = e.size - 1 - j
			}
			padded[j] = b
		}
		return binary.LittleEndian.Uint64(padded[:]), binary.LittleEndian.Uint64(padded[8:])
	}
	consistent, nonzero := true, false
	for i := range dst {
		low, high := words(i)
		exponent := int(high & 0x7fff)
		inRange := exponent == 0x7fff || (bias-2048 < exponent && exponent < bias+2048)
		consistent = consistent && (low>>63 == 1 && inRange || low == 0 && exponent == 0)
		nonzero = nonzero || low != 0
	}
	x87 := e.size == 12 || consistent && nonzero
	for i := range dst {
		low, high := words(i)
		if x87 {
			dst[i] = assemble(high>>15&1, int(high&0x7fff), bias, float64(low<<1)/(1<<64))
		} else {
			dst[i] = assemble(high>>63, int(high>>48&0x7fff), bias, float64(high<<16|low>>48)/(1<<64))
		}
	}
}

// chunkLength is even, so that no chunk splits a complex number.
const chunkLength = 8192

// stream passes count numbers to use, a chunk at a time.
func (e element) stream(r io.Reader, count int, use func([]float64)) error {
	values := make([]float64, min(count, chunkLength))
	raw := make([]byte, len(values)*e.size)
	for count > 0 {
		n := min(count, len(values))
		if _, err := io.ReadFull(r, raw[:n*e.size]); err != nil {
			return err
		}
		e.decode(values[:n], raw[:n*e.size])
		use(values[:n])
		count -= n
	}
	return nil
}

// fill reads one part of an array.
func (e element) fill(dst []float64, r io.Reader, at *cursor) error {
	if isNative := e.kind == 'f' && e.size == 8 && e.order == binary.LittleEndian && !cpu.IsBigEndian; isNative && len(at.shape) == 0 && at.offset == 0 {
		read, err := io.ReadFull(r, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), e.size*len(dst)))
		at.offset = read / e.size
		return err
	}
	return e.stream(r, len(dst), func(values []float64) {
		if len(at.shape) == 0 {
			at.offset += copy(dst[at.offset:], values)
			return
		}
		for _, value := range values {
			dst[at.next()] = value
		}
	})
}

// cursor yields the row-major offsets of an array's entries in a file's order.
type cursor struct {
	shape, strides, index []int // all nil for a row-major file
	offset                int
}

func rowMajor() *cursor { return &cursor{} }

func columnMajor(shape []int) *cursor {
	c := &cursor{shape: shape, strides: make([]int, len(shape)), index: make([]int, len(shape))}
	stride := 1
	for d := len(shape) - 1; d >= 0; d-- {
		c.strides[d] = stride
		stride *= shape[d]
	}
	return c
}

func (c *cursor) next() int {
	offset := c.offset
	if len(c.shape) == 0 {
		c.offset++
	}
	for d, n := range c.shape {
		c.index[d]++
		c.offset += c.strides[d]
		if c.index[d] < n {
			break
		}
		c.index[d] = 0
		c.offset -= n * c.strides[d]
	}
	return offset
}
