package hdf5

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Box is a part of a data set. It may reach beyond the data set's edges.
type Box struct {
	Origin, Shape []int
	// Data yields the elements, the last index running fastest.
	Data io.Reader
}

// Boxes passes to use each part of a data set that was ever written, once. use reads all of it.
func (o *Object) Boxes(use func(Box) error) error {
	if err := o.Check(); err != nil {
		return err
	}
	l, whole := o.layout, Box{Origin: make([]int, len(o.Shape)), Shape: o.Shape}
	switch {
	case slices.Contains(o.Shape, 0):
		return nil
	case l.storage == compact:
		whole.Data = bytes.NewReader(l.data)
	case l.at == undefined:
		return nil
	case l.storage == contiguous:
		whole.Data = bufio.NewReader(io.NewSectionReader(o.file.contents, int64(l.at), int64(o.bytes(o.Shape))))
	default:
		return o.chunks(use)
	}
	return use(whole)
}

// Check refuses a data set whose header cannot be right. It is cheap, and so goes before allocating.
func (o *Object) Check() error {
	switch l := o.layout; {
	case o.Unsupported != nil:
		return o.Unsupported
	case l == nil || o.Fill != nil && len(o.Fill) != o.Type.Size:
		return fault.Damaged("a data set without a layout, or with a fill value of the wrong size")
	case l.storage == compact:
		return fault.CheckClaim(o.bytes(o.Shape), int64(len(l.data)))
	case l.at == undefined:
		return nil
	case l.storage == contiguous:
		size := o.file.contents.Size()
		return fault.CheckClaim(o.bytes(o.Shape), size-int64(min(uint64(l.at), uint64(size))))
	case len(l.chunk) != len(o.Shape)+1 || len(o.Shape) == 0 || slices.Contains(l.chunk, 0) || l.chunk[len(o.Shape)] != o.Type.Size:
		return fault.Damaged("chunks that do not fit their data set")
	}
	return o.file.limit.Check("a chunk", o.bytes(o.layout.chunk[:len(o.Shape)]))
}

func (o *Object) bytes(shape []int) float64 {
	if slices.Contains(shape, 0) {
		return 0
	}
	size := float64(o.Type.Size)
	for _, n := range shape {
		size *= float64(n)
	}
	return size
}

// chunk is where a box is stored.
type chunk struct {
	origin []uint64
	at     Address
	size   uint64
	// skipped has a bit set for each filter that was not applied.
	skipped uint64
}

func (o *Object) chunks(use func(Box) error) error {
	shape := o.layout.chunk[:len(o.Shape)]
	pipeline := &pipeline{filters: o.filters, size: int64(o.bytes(shape)), elementSize: o.Type.Size}
	seen, stored := map[int]bool{}, uint64(0)
	return o.index(func(c chunk) error {
		box, number := Box{Shape: shape}, 0
		for d, start := range c.origin {
			if start >= uint64(o.Shape[d]) { // left over from a larger data set
				return nil
			}
			if start%uint64(shape[d]) != 0 {
				return fault.Damaged("a chunk starts at %v, between two others", c.origin)
			}
			box.Origin, number = append(box.Origin, int(start)), number*o.Shape[d]+int(start)
		}
		section, err := o.file.section(c.at, c.size)
		stored += c.size
		if err != nil || seen[number] || stored > uint64(o.file.contents.Size()) {
			return cmp.Or(err, fault.Damaged("the chunk at %v overlaps another", c.origin))
		}
		seen[number] = true
		// Chunks that overhang the edges can inflate to far more than the array.
		const mostOverhang = 8
		if inflated := float64(len(seen)) * float64(pipeline.size); inflated > mostOverhang*float64(o.file.limit) {
			return o.file.limit.Check("inflating the chunks", inflated)
		}
		if box.Data, err = pipeline.open(section, c.skipped); err == nil {
			err = use(box)
		}
		if err != nil {
			return err
		}
		return pipeline.finish(box.Data)
	})
}

// index passes each stored chunk to use.
func (o *Object) index(use func(chunk) error) error {
	l, rank := o.layout, len(o.Shape)
	size := uint64(o.bytes(l.chunk[:rank]))
	switch l.storage {
	case singleChunk:
		c := *cmp.Or(l.single, &chunk{size: size})
		c.origin, c.at = make([]uint64, rank), l.at
		return use(c)
	case implicitChunks:
		return o.eachPlace(func(origin []uint64, number uint64) error {
			return use(chunk{origin: origin, at: l.at + Address(number*size), size: size})
		})
	case fixedArray:
		return o.walkFixedArray(size, use)
	}
	return o.file.walkTree(l.at, 8+8*(rank+1), o.file.read, func(key *block, at Address) error {
		c := chunk{size: key.uint(4), skipped: key.uint(4), at: at}
		for range rank {
			c.origin = append(c.origin, key.uint(8))
		}
		return use(c)
	})
}

// eachPlace passes to use the origin of each chunk, and its number among those of the largest
// shape that the data set may take.
func (o *Object) eachPlace(use func(origin []uint64, number uint64) error) error {
	origin := make([]uint64, len(o.Shape))
	for d := 0; d >= 0; {
		var number uint64
		for d, start := range origin {
			side := uint64(o.layout.chunk[d])
			number = number*((o.maxShape[d]+side-1)/side) + start/side
		}
		if err := use(origin, number); err != nil {
			return err
		}
		for d = len(origin) - 1; d >= 0; d-- {
			origin[d] += uint64(o.layout.chunk[d])
			if origin[d] < uint64(o.Shape[d]) {
				break
			}
			origin[d] = 0
		}
	}
	return nil
}

// walkFixedArray reads an index with an entry for each place. A long one is cut into pages, and a
// bitmap says which of those were ever written.
func (o *Object) walkFixedArray(size uint64, use func(chunk) error) error {
	const longestHeader, mostPageBits = 32, 32
	f := o.file
	header := f.peek(o.layout.at, longestHeader, "FAHD")
	header.skip(1)
	isFiltered, entrySize, pageLength := header.byte() == 1, header.uint(1), uint64(1)<<min(header.byte(), mostPageBits)
	count, at := header.length(), header.address()
	if header.err != nil || at == undefined {
		return header.err
	}
	prefix, bitmapSize := uint64(6+f.offsetSize), uint64(0)
	if count > pageLength {
		bitmapSize = ((count-1)/pageLength + 8) / 8
	}
	bitmap := f.read(at, prefix+bitmapSize, "FADB")
	bitmap.skip(int(prefix) - len("FADB"))
	if bitmap.err != nil {
		return bitmap.err
	}
	return o.eachPlace(func(origin []uint64, number uint64) error {
		if number >= count {
			return fault.Damaged("an index with too few chunks")
		}
		offset, page := prefix+number*entrySize, number/pageLength
		if bitmapSize > 0 {
			if bitmap.data[page/8]&(0x80>>(page%8)) == 0 {
				return nil
			}
			offset += bitmapSize + (page+1)*checksumSize
		}
		entry := f.read(at+Address(offset), entrySize, "")
		c := chunk{origin: origin, at: entry.address(), size: size}
		if isFiltered {
			c.size, c.skipped = entry.uint(len(entry.data)-4), entry.uint(4)
		}
		if entry.err != nil || c.at == undefined {
			return entry.err
		}
		return use(c)
	})
}

// References returns the addresses in a data set of references, the last index running fastest.
func (o *Object) References() ([]Address, error) {
	if err := cmp.Or(o.Check(), o.file.limit.Check("a list of references", 8*o.bytes(o.Shape))); err != nil {
		return nil, err
	}
	raw := make([]byte, int(o.bytes(o.Shape)))
	err := o.Boxes(func(box Box) error {
		element := make([]byte, o.Type.Size)
		return box.Runs(o.Shape, func(start []int, inside, outside int) error {
			offset := 0
			for d, i := range start {
				offset = offset*o.Shape[d] + i
			}
			for i := range inside + outside {
				if _, err := io.ReadFull(box.Data, element); err != nil {
					return err
				}
				if i < inside {
					copy(raw[(offset+i)*len(element):], element)
				}
			}
			return nil
		})
	})
	var addresses []Address
	for b := (&block{file: o.file, data: raw}); len(b.data) > 0; {
		addresses = append(addresses, b.address())
	}
	return addresses, err
}

// Runs cuts a box into runs along its last dimension, in the order of its data. Each begins at the
// index start, has so many elements inside a data set of the given shape, and then so many outside.
func (b Box) Runs(shape []int, use func(start []int, inside, outside int) error) error {
	last := len(shape) - 1
	if last < 0 {
		return use(nil, 1, 0)
	}
	start := slices.Clone(b.Origin)
	for d := 0; d >= 0 && !slices.Contains(b.Shape, 0); {
		inside := min(b.Shape[last], shape[last]-start[last])
		for d, n := range shape {
			if start[d] >= n {
				inside = 0
			}
		}
		if err := use(start, inside, b.Shape[last]-inside); err != nil {
			return err
		}
		for d = last - 1; d >= 0; d-- {
			start[d]++
			if start[d] < b.Origin[d]+b.Shape[d] {
				break
			}
			start[d] = b.Origin[d]
		}
	}
	return nil
}
