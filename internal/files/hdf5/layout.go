package hdf5

import "math"

// storage is how a data set's elements are found. The values from singleChunk on follow the
// format's numbers for the types of chunk index.
type storage int

const (
	compact storage = iota
	contiguous
	chunkTree
	singleChunk
	implicitChunks
	fixedArray
)

var otherIndexes = map[int]string{
	4: "an extensible array of chunks, which libver='latest' writes for a data set that can grow",
	5: "a B-tree of chunks of version 2, which libver='latest' writes for a data set that can grow",
}

type layout struct {
	storage storage
	at      Address
	data    []byte // of a compact data set
	// chunk is the shape of a chunk, and then the size of an element.
	chunk []int
	// single is the one chunk, if it is filtered.
	single *chunk
}

func (o *Object) readLayout(b *block) {
	const virtual = 3
	l := &layout{}
	o.layout = l
	version := b.byte()
	if version < 3 {
		rank := b.byte()
		l.storage = min(storage(b.byte()), chunkTree)
		b.skip(5)
		if l.storage != compact {
			l.at = b.address()
		}
		l.chunk = b.sides(rank, 4)
		if l.storage == compact {
			l.data = b.take(int(b.uint(4)))
		}
		return
	}
	l.storage = storage(b.byte())
	switch {
	case version > 4:
		o.refuse("a data layout of version %d", version)
	case l.storage >= virtual:
		o.refuse("a virtual data set")
	case l.storage == compact:
		l.data = b.take(b.short())
	case l.storage == contiguous:
		l.at = b.address()
	case version == 3:
		rank := b.byte()
		l.at, l.chunk = b.address(), b.sides(rank, 4)
	default:
		o.readChunkIndex(b)
	}
}

// readChunkIndex reads the rest of a chunked layout of version 4.
func (o *Object) readChunkIndex(b *block) {
	const unfilteredEdges, filteredSingle = 0x01, 0x02
	l, flags := o.layout, b.byte()
	l.chunk = b.sides(b.byte(), b.byte())
	index := b.byte()
	l.storage = chunkTree + storage(index)
	switch {
	case flags&unfilteredEdges != 0:
		o.refuse("chunks that are not filtered at the edges")
	case otherIndexes[index] != "":
		o.refuse("%s", otherIndexes[index])
	case l.storage < singleChunk || l.storage > fixedArray:
		o.refuse("a chunk index of type %d", index)
	case l.storage == singleChunk && flags&filteredSingle != 0:
		l.single = &chunk{size: b.length(), skipped: b.uint(4)}
	case l.storage == fixedArray:
		b.skip(1) // the size of a page, which the array's header repeats
	}
	if o.Unsupported == nil {
		l.at = b.address()
	}
}

func (b *block) sides(count, size int) (sides []int) {
	for range count {
		sides = append(sides, int(min(b.uint(size), math.MaxInt32)))
	}
	return sides
}
