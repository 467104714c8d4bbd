// Package hdf5 reads the part of HDF5 that holds plain arrays: groups, and data sets of numbers
// that are compact, contiguous or chunked. What else it meets, it names.
//
// It follows the HDF5 File Format Specification, version 3.0, and uses its terms.
package hdf5

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Signature starts the superblock.
const Signature = "\x89HDF\r\n\x1a\n"

// Address is the place of a structure, counted from the superblock.
type Address uint64

const undefined = Address(math.MaxUint64)

// File is an open HDF5 file.
type File struct {
	// Root is the address of the root group.
	Root Address

	contents               *io.SectionReader // from the superblock on
	offsetSize, lengthSize int
	limit                  fault.Limit
	objects                map[Address]*Object
	// described counts the bytes of headers and heaps that were kept. Those of a sound file do
	// not overlap, so they cannot add up to more than its size.
	described int64
}

// Find returns where the superblock is: at 0, or after a user block of 512, 1024, … bytes.
func Find(contents *io.SectionReader) (offset int64, found bool) {
	const smallestUserBlock = 512
	signature := make([]byte, len(Signature))
	for ; offset < contents.Size(); offset = max(2*offset, smallestUserBlock) {
		if n, _ := contents.ReadAt(signature, offset); string(signature[:n]) == Signature {
			return offset, true
		}
	}
	return 0, false
}

// Open reads the superblock.
func Open(contents *io.SectionReader, limit fault.Limit) (*File, error) {
	const longestSuperblock = 128
	start, found := Find(contents)
	if !found {
		return nil, fault.Damaged("it has no HDF5 superblock")
	}
	f := &File{contents: io.NewSectionReader(contents, start, contents.Size()-start), limit: limit, objects: map[Address]*Object{}}
	b := f.peek(0, longestSuperblock, Signature)
	version := b.byte()
	if version > 3 {
		return nil, unsupported("superblock version %d", version)
	}
	if version < 2 {
		b.skip(4) // the versions of other structures
	}
	f.offsetSize, f.lengthSize = b.byte(), b.byte()
	if b.err != nil {
		return nil, b.err
	}
	for _, size := range []int{f.offsetSize, f.lengthSize} {
		if size != 2 && size != 4 && size != 8 {
			return nil, unsupported("addresses of %d bytes", size)
		}
	}
	b.skip([]int{9, 13, 1, 1}[version]) // flags, and the ranks of B-trees
	base, _, end := b.address(), b.address(), b.address()
	if version < 2 {
		if driver := b.address(); b.err == nil && driver != undefined {
			return nil, unsupported("a driver that spreads it over several files")
		}
		b.address() // the root's name
	}
	f.Root = b.address()
	if b.err != nil {
		return nil, b.err
	}
	return f, fault.CheckClaim(float64(end)-float64(base), f.contents.Size())
}

func unsupported(format string, args ...any) error {
	return fault.Convert("it uses %s, a part of HDF5 that is not read; in Python run numpy.save('NEW.npy', h5py.File(path)[name][()])",
		fmt.Sprintf(format, args...))
}

// section returns length bytes of the file, without reading them.
func (f *File) section(at Address, length uint64) (*io.SectionReader, error) {
	size := uint64(f.contents.Size())
	if uint64(at) > size || length > size-uint64(at) {
		return nil, fault.Damaged("%d bytes at address %d lie beyond its end", length, at)
	}
	return io.NewSectionReader(f.contents, int64(at), int64(length)), nil
}

// read returns a structure of known length, after its signature if it has one.
func (f *File) read(at Address, length uint64, signature string) *block {
	b := &block{file: f}
	section, err := f.section(at, length)
	if err == nil {
		err = f.limit.Check("an HDF5 header", float64(length))
	}
	b.err = err
	if err != nil {
		return b
	}
	b.data = make([]byte, length)
	_, b.err = io.ReadFull(section, b.data)
	if string(b.take(len(signature))) != signature {
		b.fail("address %d lacks the signature %q", at, signature)
	}
	return b
}

// peek is read for a structure that may be shorter than the given length.
func (f *File) peek(at Address, most uint64, signature string) *block {
	size := uint64(f.contents.Size())
	return f.read(at, min(most, size-min(size, uint64(at))), signature)
}

// keep is read for a structure that describes an object, and is read only once.
func (f *File) keep(at Address, length uint64, signature string) *block {
	if f.described > f.contents.Size() {
		return &block{file: f, err: fault.Damaged("its headers overlap, or form a cycle")}
	}
	b := f.read(at, length, signature)
	if b.err == nil {
		f.described += int64(length)
		b.err = f.limit.Check("the file's structure", float64(f.described))
	}
	return b
}

// block decodes the fields of a structure in turn. After an error it yields zeros.
type block struct {
	file *File
	data []byte
	err  error
}

func (b *block) fail(format string, args ...any) {
	b.data = nil
	if b.err == nil {
		b.err = fault.Damaged(format, args...)
	}
}

func (b *block) take(n int) []byte {
	if b.err != nil || n < 0 || n > len(b.data) {
		b.fail("an HDF5 structure ends too soon")
		return nil
	}
	taken := b.data[:n]
	b.data = b.data[n:]
	return taken
}

func (b *block) skip(n int) { b.take(n) }

// skipIf skips a field that is there only if a flag is set.
func (b *block) skipIf(flag, n int) {
	if flag != 0 {
		b.skip(n)
	}
}

func (b *block) part(n int) *block {
	data := b.take(n)
	return &block{b.file, data, b.err}
}

// uint reads a little-endian number of n bytes.
func (b *block) uint(n int) (value uint64) {
	for i, digit := range b.take(n) {
		value |= uint64(digit) << (8 * i)
	}
	return value
}

func (b *block) byte() int      { return int(b.uint(1)) }
func (b *block) short() int     { return int(b.uint(2)) }
func (b *block) length() uint64 { return b.uint(b.file.lengthSize) }

func (b *block) address() Address {
	size := b.file.offsetSize
	if value := b.uint(size); value != math.MaxUint64>>(64-8*size) {
		return Address(value)
	}
	return undefined
}

// name reads a string that ends in a zero byte, and is padded to a multiple of alignment.
func (b *block) name(alignment int) string {
	n := bytes.IndexByte(b.data, 0)
	if n < 0 {
		b.fail("a name has no end")
		return ""
	}
	name := string(b.data[:n])
	b.skip(roundUp(n+1, alignment))
	return name
}

func roundUp(n, step int) int { return (n + step - 1) / step * step }
