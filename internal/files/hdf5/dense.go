package hdf5

import (
	"cmp"
	"math/bits"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// A group of the newer kind keeps more than a few links in a fractal heap, with a B-tree of
// version 2 as their index. Many attributes are kept in the same way.

// denseKind gives the size of the creation order in the message that points to the heap, and
// where the heap ID is in each record of the index.
type denseKind struct{ orderSize, idOffset int }

var denseLinks, denseAttributes = denseKind{8, 4}, denseKind{2, 0}

// denseMessages passes to use the messages in the heap that a link info or attribute info message points to.
func (f *File) denseMessages(info *block, kind denseKind, use func(*block) error) error {
	const hasOrder, idType, managed = 0x01, 0x30, 0
	info.skip(1)
	info.skipIf(info.byte()&hasOrder, kind.orderSize)
	at, index := info.address(), info.address()
	if at == undefined || info.err != nil {
		return info.err
	}
	heap, err := f.openHeap(at)
	if err != nil {
		return err
	}
	return f.walkIndex(index, func(record *block) error {
		record.skip(kind.idOffset)
		if record.byte()&idType != managed {
			if kind == denseAttributes { // so large an attribute says nothing about the array's form
				return nil
			}
			return unsupported("a link outside the blocks of its fractal heap")
		}
		return cmp.Or(use(heap.object(record)), record.err)
	})
}

// fractalHeap is a table of blocks whose size doubles from the second row on.
type fractalHeap struct {
	file                         *File
	root                         Address
	rootIsDirect                 bool
	width, firstSize, directSize uint64
	offsetSize, lengthSize       int
}

func (f *File) openHeap(at Address) (*fractalHeap, error) {
	const longestHeader, largestBlock = 160, 1 << 32
	b := f.peek(at, longestHeader, "FRHP")
	b.skip(3)
	if filters := b.short(); filters != 0 {
		return nil, unsupported("a compressed fractal heap")
	}
	b.skip(1)
	largestObject := b.uint(4)
	b.skip(10*f.lengthSize + 2*f.offsetSize) // statistics, and free space
	h := &fractalHeap{file: f, width: b.uint(2), firstSize: b.length(), directSize: b.length(), offsetSize: (b.short() + 7) / 8}
	b.skip(2)
	h.root, h.rootIsDirect = b.address(), b.short() == 0
	h.lengthSize = min(byteWidth(h.directSize-1), byteWidth(largestObject))
	if h.width == 0 || h.firstSize == 0 || h.firstSize > largestBlock || h.directSize < h.firstSize || h.offsetSize > 8 {
		b.fail("the fractal heap at address %d has impossible sizes", at)
	}
	return h, b.err
}

// object reads what a heap ID names.
func (h *fractalHeap) object(id *block) *block {
	f, at := h.file, h.root
	offset, length := id.uint(h.offsetSize), id.uint(h.lengthSize)
	// Each step leaves an offset into a smaller block.
	for isDirect := h.rootIsDirect; !isDirect; {
		row, size := uint64(bits.Len64(offset/(h.width*h.firstSize))), h.firstSize
		if row > 0 {
			size <<= row - 1
			offset -= h.width * size
		}
		headerSize := uint64(5 + f.offsetSize + h.offsetSize)
		entry := f.read(at+Address(headerSize+(row*h.width+offset/size)*uint64(f.offsetSize)), uint64(f.offsetSize), "")
		if header := f.read(at, headerSize, "FHIB"); header.err != nil {
			return header
		}
		at, offset, isDirect = entry.address(), offset%size, size <= h.directSize
	}
	if header := f.read(at, 4, "FHDB"); header.err != nil {
		return header
	}
	return f.keep(at+Address(offset), length, "")
}

// walkIndex passes each record of a B-tree of version 2 to use.
func (f *File) walkIndex(at Address, use func(record *block) error) error {
	const longestHeader, nodePrefix, deepest = 40, 6, 8
	b := f.peek(at, longestHeader, "BTHD")
	b.skip(2)
	room, recordSize, depth := b.uint(4)-nodePrefix-checksumSize, b.uint(2), b.short()
	b.skip(2)
	root, count := b.address(), b.uint(2)
	if b.err != nil || recordSize == 0 || depth > deepest {
		return cmp.Or(b.err, fault.Damaged("the B-tree at address %d has impossible sizes", at))
	}
	// A pointer holds the count of its child's records, and above the lowest level that of the whole subtree.
	most := room / recordSize
	countSize, pointerSizes := byteWidth(most), make([]uint64, depth+1)
	for d := 1; d <= depth; d++ {
		pointerSizes[d] = uint64(f.offsetSize + countSize)
		if d > 1 {
			pointerSizes[d] += uint64(byteWidth(most))
		}
		records := (room - pointerSizes[d]) / (recordSize + pointerSizes[d])
		most = (records+1)*most + records
	}
	var walk func(at Address, count uint64, depth int) error
	walk = func(at Address, count uint64, depth int) error {
		signature := "BTLF"
		if depth > 0 {
			signature = "BTIN"
		}
		node := f.keep(at, nodePrefix+count*recordSize+(count+1)*pointerSizes[depth], signature)
		node.skip(2)
		for i := uint64(0); i < count && node.err == nil; i++ {
			node.err = cmp.Or(use(node.part(int(recordSize))), node.err)
		}
		for i := uint64(0); depth > 0 && i <= count && node.err == nil; i++ {
			pointer := node.part(int(pointerSizes[depth]))
			node.err = cmp.Or(node.err, walk(pointer.address(), pointer.uint(countSize), depth-1))
		}
		return node.err
	}
	if count == 0 {
		return nil
	}
	return walk(root, count, depth)
}
