// Package tiff reads TIFF and BigTIFF files as scientific cameras write them: many pages of
// integers or floats, in strips or tiles, raw or with LZW, deflate or PackBits.
//
// golang.org/x/image/tiff returns only the first page, and no signed or floating-point samples.
package tiff

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/emgvamp/emgvamp/internal/files/endian"
	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The tags that bear on the values.
const (
	subfileTypeTag     = 254
	widthTag           = 256
	heightTag          = 257
	bitsTag            = 258
	compressionTag     = 259
	photometricTag     = 262
	fillOrderTag       = 266
	descriptionTag     = 270
	stripOffsetsTag    = 273
	orientationTag     = 274
	samplesTag         = 277
	rowsPerStripTag    = 278
	stripByteCountsTag = 279
	planarTag          = 284
	predictorTag       = 317
	tileWidthTag       = 322
	tileHeightTag      = 323
	tileOffsetsTag     = 324
	tileByteCountsTag  = 325
	sampleFormatTag    = 339
	depthTag           = 32997
	// MetaMorph's tag has an entry for each plane of a stack.
	metaMorphTag = 33629
)

// fieldSizes gives the size of each type of field that holds text or unsigned integers.
var fieldSizes = map[uint64]uint64{1: 1, 2: 1, 3: 2, 4: 4, 7: 1, 13: 4, 16: 8, 18: 8}

// File is the list of a TIFF file's images.
type File struct {
	Pages []*Page
	// Thumbnails counts the reduced copies and masks, which are not among the pages.
	Thumbnails int
	// Description is the first page's, where programs say how the pages are arranged.
	Description string

	contents *io.SectionReader
	order    binary.ByteOrder
	wordSize uint64 // of an offset: 4, or 8 in BigTIFF
	limit    fault.Limit
}

// Recognize reports whether a file that starts with head is a TIFF.
func Recognize(head string) bool {
	switch head[:min(len(head), 4)] {
	case "II*\x00", "MM\x00*", "II+\x00", "MM\x00+":
		return true
	}
	return false
}

// Open lists the pages.
func Open(contents *io.SectionReader, limit fault.Limit) (*File, error) {
	const bigTIFF, pageCost = 43, 512
	f := &File{contents: contents, order: binary.LittleEndian, wordSize: 4, limit: limit}
	header, err := f.read(0, 4)
	if err != nil {
		return nil, err
	}
	if header[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.uint(header[2:]) == bigTIFF {
		f.wordSize = 8
	}
	first, err := f.read(f.wordSize, f.wordSize)
	if err != nil {
		return nil, err
	}
	seen, listed := map[uint64]bool{}, uint64(0)
	for at := f.uint(first); at != 0; {
		// Sound directories do not overlap, so they cannot add up to more than the file.
		if seen[at] || listed > uint64(contents.Size()) {
			return nil, fault.Damaged("its pages form a cycle after page %d", len(seen))
		}
		seen[at] = true
		d, err := f.readDirectory(at)
		if err == nil {
			err = cmp.Or(limit.Check("the list of pages", pageCost*float64(len(seen))), f.add(d))
		}
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", len(seen), err)
		}
		at, listed = d.next, listed+d.size
	}
	if len(f.Pages) == 0 {
		return nil, unsupported("no full image among its pages, as a camera's raw format does")
	}
	return f, nil
}

func unsupported(format string, args ...any) error {
	return fault.Convert("it is a TIFF with %s, which is not read; save it without compression, or in Python run numpy.save('NEW.npy', tifffile.imread(path))",
		fmt.Sprintf(format, args...))
}

func (f *File) section(at, length uint64) (*io.SectionReader, error) {
	size := uint64(f.contents.Size())
	return io.NewSectionReader(f.contents, int64(min(at, size)), int64(min(length, size))), fault.CheckClaim(float64(length), int64(size-min(at, size)))
}

func (f *File) read(at, length uint64) ([]byte, error) {
	section, err := f.section(at, length)
	if err = cmp.Or(err, f.limit.Check("a TIFF tag", float64(length))); err != nil {
		return nil, err
	}
	data := make([]byte, length)
	_, err = io.ReadFull(section, data)
	return data, err
}

func (f *File) uint(raw []byte) uint64 { return endian.Uint(f.order, raw) }

// directory holds the tags of one image. It keeps the first error of reading their values.
type directory struct {
	file       *File
	fields     map[int]field
	size, next uint64
	err        error
}

// field is a list of count values, of size bytes each, which start at an offset in the file.
type field struct{ at, size, count uint64 }

func (f *File) readDirectory(at uint64) (*directory, error) {
	const mostFields = 1<<16 - 1
	word, countSize := f.wordSize, uint64(2)
	if word == 8 {
		countSize = 8
	}
	raw, err := f.read(at, countSize)
	if err != nil {
		return nil, err
	}
	count, entrySize := f.uint(raw), 4+2*word
	if count > mostFields {
		return nil, fault.Damaged("a directory of %d tags", count)
	}
	d := &directory{file: f, fields: map[int]field{}, size: count*entrySize + word}
	if raw, err = f.read(at+countSize, d.size); err != nil {
		return nil, err
	}
	for i := range count {
		entry := raw[i*entrySize : (i+1)*entrySize]
		value := field{at: f.uint(entry[4+word:]), size: fieldSizes[f.uint(entry[2:4])], count: f.uint(entry[4 : 4+word])}
		if value.count <= word && value.size*value.count <= word { // the values are in the place of their offset
			value.at = at + countSize + i*entrySize + 4 + word
		}
		d.fields[int(f.uint(entry[:2]))] = value
	}
	d.next = f.uint(raw[count*entrySize:])
	return d, nil
}

// values returns the first count values of a field.
func (f *File) values(list field, count uint64) ([]uint64, error) {
	if list.size == 0 || list.count < count {
		return nil, fault.Damaged("a tag has %d whole numbers where it needs %d", list.count*min(list.size, 1), count)
	}
	raw, err := f.read(list.at, count*list.size)
	if err = cmp.Or(err, f.limit.Check("a TIFF tag", 8*float64(count))); err != nil {
		return nil, err
	}
	values := make([]uint64, count)
	for i := range count {
		values[i] = f.uint(raw[i*list.size : (i+1)*list.size])
	}
	return values, nil
}

// number returns a tag's value. One that is given for each sample must be the same for all.
func (d *directory) number(tag, standard int) int {
	const mostCompared, largest = 16, 1<<31 - 1
	list := d.fields[tag]
	if list.count == 0 || d.err != nil {
		return standard
	}
	values, err := d.file.values(list, min(list.count, mostCompared))
	d.err = err
	if err != nil {
		return standard
	}
	for _, value := range values {
		if value != values[0] {
			d.err = unsupported("samples of different kinds in one pixel")
		}
	}
	return int(min(values[0], largest))
}
