package arrayio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The types of data element in a MAT file of version 5 to 7.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF16      = 17
)

var matElements = map[uint32]element{
	miInt8: {kind: 'i', size: 1}, miUint8: {kind: 'u', size: 1},
	miInt16: {kind: 'i', size: 2}, miUint16: {kind: 'u', size: 2},
	miInt32: {kind: 'i', size: 4}, miUint32: {kind: 'u', size: 4},
	miInt64: {kind: 'i', size: 8}, miUint64: {kind: 'u', size: 8},
	miSingle: {kind: 'f', size: 4}, miDouble: {kind: 'f', size: 8},
}

// matStream reads the data elements inside one variable.
type matStream struct {
	order    binary.ByteOrder
	rest     io.LimitedReader // N bounds what the variable can still hold
	inflated io.Reader        // nil unless the variable is compressed
	body     *io.SectionReader
	length   int64 // of the variable, once inflated
	padding  int64 // after the element that was returned last
}

// matElement is a data element whose contents are still to be read.
type matElement struct {
	io.Reader
	dataType uint32
	length   int64
}

func newMATStream(body *io.SectionReader, compressed bool, order binary.ByteOrder) (*matStream, error) {
	buffered := bufio.NewReader(io.NewSectionReader(body, 0, body.Size()))
	s := &matStream{order: order, body: body, length: body.Size(), rest: io.LimitedReader{R: buffered, N: body.Size()}}
	if !compressed {
		return s, nil
	}
	inflated, err := zlib.NewReader(buffered)
	if err != nil {
		return nil, err
	}
	var tag [8]byte
	if _, err := io.ReadFull(inflated, tag[:]); err != nil {
		return nil, err
	}
	if order.Uint32(tag[:]) != miMatrix {
		return nil, fault.Damaged("compressed data that is not a variable")
	}
	s.inflated = inflated
	s.rest = io.LimitedReader{R: inflated, N: min(int64(order.Uint32(tag[4:])), fault.Inflated(body.Size()))}
	s.length = s.rest.N
	return s, nil
}

// position counts the bytes of the variable that have been read.
func (s *matStream) position() int64 { return s.length - s.rest.N }

// seek moves forward to a position, or to the next multiple of eight, where an element can start.
func (s *matStream) seek(position int64) error {
	const worthSeeking = 1 << 12
	position += -position & 7
	distance := position - s.position()
	s.padding = 0
	if distance < 0 || distance > s.rest.N {
		return fault.Damaged("a member that does not fit its struct or cell")
	}
	if s.inflated == nil && distance > worthSeeking {
		s.rest = io.LimitedReader{R: bufio.NewReader(io.NewSectionReader(s.body, position, s.length-position)), N: s.length - position}
		return nil
	}
	_, err := io.CopyN(io.Discard, &s.rest, distance)
	return err
}

// next starts an element. The one before must have been read to its end.
func (s *matStream) next() (matElement, error) {
	tag := make([]byte, s.padding+8)
	if _, err := io.ReadFull(&s.rest, tag); err != nil {
		return matElement{}, err
	}
	tag, s.padding = tag[s.padding:], 0
	dataType := s.order.Uint32(tag)
	// Up to four bytes may sit inside the tag, with their count beside the type.
	if length := int64(dataType >> 16); length > 4 {
		return matElement{}, fault.Damaged("a small data element of %d bytes", length)
	} else if length > 0 {
		return matElement{bytes.NewReader(tag[4 : 4+length]), dataType & 0xffff, length}, nil
	}
	length := int64(s.order.Uint32(tag[4:]))
	s.padding = -length & 7
	return matElement{io.LimitReader(&s.rest, length), dataType, length}, fault.CheckClaim(float64(length), s.rest.N)
}

// field reads a short element of a variable's header.
func (s *matStream) field(longest int64) ([]byte, error) {
	e, err := s.next()
	if err != nil {
		return nil, err
	}
	if e.length > longest {
		return nil, fault.Damaged("a header field of %d bytes", e.length)
	}
	data := make([]byte, e.length)
	_, err = io.ReadFull(e, data)
	return data, err
}

// numbers starts an element of numbers and returns their form and count.
func (s *matStream) numbers() (matElement, element, int, error) {
	e, err := s.next()
	if err != nil {
		return e, element{}, 0, err
	}
	form, known := matElements[e.dataType]
	if !known {
		return e, form, 0, fault.Damaged("numbers of unknown type %d", e.dataType)
	}
	form.order = s.order
	return e, form, int(e.length / int64(form.size)), nil
}

// finish reads a compressed variable to its end, where the checksum is.
func (s *matStream) finish(limit fault.Limit) error {
	if s.inflated == nil {
		return nil
	}
	return drain(s.inflated, s.rest.N, limit)
}
