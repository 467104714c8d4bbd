package hdf5

import (
	"cmp"
	"math"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The types of message in an object header.
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	oldFillMessage       = 0x04
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filtersMessage       = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15

	sharedFlag   = 0x02
	checksumSize = 4
	maxRank      = 32
)

// Object is a group or a data set.
type Object struct {
	IsGroup bool
	// Links are the members of a group, in the order of their names.
	Links      []Link
	Attributes map[string]Attribute

	// Shape is that of a data set, whose last index runs fastest. It is empty for a scalar.
	Shape []int
	Type  Datatype
	// Fill is the element that stands where nothing was written. If it is nil, that is zero.
	Fill []byte
	// Unsupported names what keeps the data from being read, if anything does.
	Unsupported error

	file     *File
	maxShape []uint64
	layout   *layout
	filters  []filter
}

// Attribute is a string of fixed length or an unsigned integer. Any other has neither.
type Attribute struct {
	Text   string
	Number uint64
}

// Object reads the object at an address. Later calls return the same one.
func (f *File) Object(at Address) (*Object, error) {
	if o, known := f.objects[at]; known {
		return o, nil
	}
	o := &Object{file: f, Attributes: map[string]Attribute{}}
	if err := f.messages(at, o.apply); err != nil {
		return nil, err
	}
	o.sortLinks()
	if !o.IsGroup && (o.layout == nil || o.Type.Size == 0) {
		o.refuse("an object that is neither a group nor a data set, such as a named data type")
	}
	f.objects[at] = o
	return o, nil
}

func (o *Object) refuse(format string, args ...any) {
	o.Unsupported = cmp.Or(o.Unsupported, unsupported(format, args...))
}

// headerForm is how the messages of one object header are laid out.
type headerForm struct {
	typeSize, afterFlags int
	// signature starts a continuation block, and trailer is the length of what ends one.
	signature string
	trailer   int
}

// firstBlock returns the first messages of an object header of version 1 or 2.
func (f *File) firstBlock(at Address) (*block, headerForm) {
	const longestPrefix, firstVersionPrefix = 40, 16
	const sizeBits, hasOrder, hasThresholds, hasTimes = 0x03, 0x04, 0x10, 0x20
	b := f.peek(at, longestPrefix, "")
	form, peeked := headerForm{typeSize: 2, afterFlags: 3}, len(b.data)
	var length uint64
	if strings.HasPrefix(string(b.data), "OHDR") {
		b.skip(5)
		flags := b.byte()
		b.skipIf(flags&hasTimes, 16)
		b.skipIf(flags&hasThresholds, 4)
		length = b.uint(1 << (flags & sizeBits))
		form = headerForm{typeSize: 1, signature: "OCHK", trailer: checksumSize}
		if flags&hasOrder != 0 {
			form.afterFlags = 2
		}
	} else {
		prefix := b.part(firstVersionPrefix)
		if prefix.byte() != 1 {
			b.fail("no object starts at address %d", at)
		}
		prefix.skip(7)
		length = prefix.uint(4)
	}
	if b.err != nil {
		return b, form
	}
	return f.keep(at+Address(peeked-len(b.data)), length, ""), form
}

// messages passes each message of an object header to use.
func (f *File) messages(at Address, use func(kind int, isShared bool, body *block) error) error {
	first, form := f.firstBlock(at)
	seen := map[Address]bool{}
	for blocks := []*block{first}; len(blocks) > 0; blocks = blocks[1:] {
		b := blocks[0]
		for len(b.data) >= form.typeSize+3+form.afterFlags {
			kind, length, flags := int(b.uint(form.typeSize)), b.short(), b.byte()
			b.skip(form.afterFlags)
			body := b.part(length)
			if kind != continuationMessage {
				if err := cmp.Or(use(kind, flags&sharedFlag != 0, body), body.err); err != nil {
					return err
				}
				continue
			}
			next, size := body.address(), body.length()
			if body.err != nil || seen[next] {
				return cmp.Or(body.err, fault.Damaged("the header at address %d continues in a cycle", at))
			}
			seen[next] = true
			blocks = append(blocks, f.keep(next, size-uint64(form.trailer), form.signature))
		}
		if b.err != nil {
			return b.err
		}
	}
	return nil
}

func (o *Object) apply(kind int, isShared bool, b *block) error {
	if isShared {
		o.refuse("a named data type or another shared message")
		return nil
	}
	switch kind {
	case dataspaceMessage:
		o.Shape, o.maxShape = b.dataspace()
	case datatypeMessage:
		o.Type = b.datatype()
	case oldFillMessage, fillMessage:
		o.readFill(b, kind)
	case externalMessage:
		o.refuse("data that is kept in external files")
	case layoutMessage:
		o.readLayout(b)
	case filtersMessage:
		o.readFilters(b)
	case attributeMessage:
		return o.addAttribute(b)
	case attributeInfoMessage:
		return o.file.denseMessages(b, denseAttributes, o.addAttribute)
	case symbolTableMessage:
		o.IsGroup = true
		return o.readSymbolTable(b)
	case linkInfoMessage:
		o.IsGroup = true
		return o.file.denseMessages(b, denseLinks, o.addLink)
	case linkMessage:
		return o.addLink(b)
	}
	return nil
}

func (b *block) dataspace() (shape []int, maxShape []uint64) {
	const hasMaximum, nullSpace = 0x01, 2
	version, rank, flags := b.byte(), b.byte(), b.byte()
	if version == 1 {
		b.skip(5)
	} else if b.byte() == nullSpace {
		return []int{0}, []uint64{0}
	}
	for range rank {
		n := b.length()
		if n > math.MaxInt/2 || rank > maxRank {
			b.fail("a data set of impossible shape")
			return nil, nil
		}
		shape, maxShape = append(shape, int(n)), append(maxShape, n)
	}
	for d := 0; d < rank && flags&hasMaximum != 0; d++ {
		maxShape[d] = b.length()
	}
	return shape, maxShape
}

func (o *Object) readFill(b *block, kind int) {
	const hasValue = 0x20
	isDefined := true
	if kind == fillMessage {
		if version := b.byte(); version < 3 {
			b.skip(2) // when space is allocated, and when it is filled
			isDefined = b.byte() != 0
		} else {
			isDefined = b.byte()&hasValue != 0
		}
	}
	if isDefined {
		if size := int(int32(b.uint(4))); size > 0 {
			o.Fill = b.take(size)
		}
	}
}

func (o *Object) addAttribute(b *block) error {
	version, flags := b.byte(), b.byte()
	nameSize, typeSize, spaceSize := b.short(), b.short(), b.short()
	alignment := 1
	switch version {
	case 1:
		alignment, flags = 8, 0
	case 3:
		b.skip(1) // the name's character set
	}
	name := b.part(roundUp(nameSize, alignment)).name(1)
	typeBlock := b.part(roundUp(typeSize, alignment))
	b.skip(roundUp(spaceSize, alignment))
	var value Attribute
	// The flags mark a shared type, which MATLAB's attributes never have.
	if datatype := typeBlock.datatype(); flags == 0 && datatype.Size <= len(b.data) {
		data := b.part(datatype.Size)
		switch {
		case datatype.Kind == Text:
			value.Text, _, _ = strings.Cut(string(data.data), "\x00")
		case (datatype.Kind == Signed || datatype.Kind == Unsigned) && !datatype.BigEndian && !datatype.IsComplex:
			value.Number = data.uint(datatype.Size)
		}
	}
	o.Attributes[name] = value
	return b.err
}
