package arrayio

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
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
	padding  int64            // after the element that was returned last
}

// matElement is a data element whose contents are still to be read.
type matElement struct {
	io.Reader
	dataType uint32
	length   int64
}

func newMATStream(body *io.SectionReader, compressed bool, order binary.ByteOrder) (*matStream, error) {
	buffered := bufio.NewReader(io.NewSectionReader(body, 0, body.Size()))
	s := &matStream{order: order, rest: io.LimitedReader{R: buffered, N: body.Size()}}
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
		return nil, damaged("compressed data that is not a variable")
	}
	s.inflated = inflated
	s.rest = io.LimitedReader{R: inflated, N: min(int64(order.Uint32(tag[4:])), inflatedBound(body.Size()))}
	return s, nil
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
		return matElement{}, damaged("a small data element of %d bytes", length)
	} else if length > 0 {
		return matElement{bytes.NewReader(tag[4 : 4+length]), dataType & 0xffff, length}, nil
	}
	length := int64(s.order.Uint32(tag[4:]))
	s.padding = -length & 7
	return matElement{io.LimitReader(&s.rest, length), dataType, length}, checkClaim(float64(length), s.rest.N)
}

// field reads a short element of a variable's header.
func (s *matStream) field() ([]byte, error) {
	e, err := s.next()
	if err != nil {
		return nil, err
	}
	if e.length > maxMATName {
		return nil, damaged("a header field of %d bytes", e.length)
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
		return e, form, 0, damaged("numbers of unknown type %d", e.dataType)
	}
	form.order = s.order
	return e, form, int(e.length / int64(form.size)), nil
}

// finish reads a compressed variable to its end, where the checksum is.
func (s *matStream) finish() error {
	if s.inflated == nil {
		return nil
	}
	_, err := io.Copy(io.Discard, s.inflated)
	return err
}
