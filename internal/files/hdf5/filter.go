package hdf5

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/klauspost/compress/zlib"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

type filter int

const (
	deflate    filter = 1
	shuffle    filter = 2
	fletcher32 filter = 3
	// Filters from this number on are registered by others, and carry a name.
	firstRegistered filter = 256
)

var filterNames = map[filter]string{
	4: "szip", 5: "n-bit", 6: "scale-offset", 307: "bzip2", 32000: "lzf", 32001: "blosc", 32004: "lz4",
	32008: "bitshuffle", 32013: "zfp", 32015: "zstd", 32026: "blosc2",
}

func (o *Object) readFilters(b *block) {
	version, count := b.byte(), b.byte()
	if version == 1 {
		b.skip(6)
	}
	for range count {
		id, nameLength := filter(b.short()), 0
		if version == 1 || id >= firstRegistered {
			nameLength = b.short()
		}
		b.skip(2)
		values := b.short()
		if version == 1 {
			nameLength, values = roundUp(nameLength, 8), roundUp(values, 2)
		}
		b.skip(nameLength + 4*values)
		if id < deflate || id > fletcher32 {
			o.refuse("the filter %s", cmp.Or(filterNames[id], strconv.Itoa(int(id))))
		} else if slices.Contains(o.filters, id) {
			o.refuse("the same filter twice")
		}
		o.filters = append(o.filters, id)
	}
}

// pipeline undoes the filters of one chunk after another. It streams where it can, so that a
// large chunk is not held beside the array, and otherwise reuses its buffers.
type pipeline struct {
	filters     []filter
	size        int64 // of a chunk without filters
	elementSize int

	buffered                      bufio.Reader
	inflater                      io.Reader
	checked, shuffled, unshuffled []byte
}

func (p *pipeline) open(stored *io.SectionReader, skipped uint64) (r io.Reader, err error) {
	if err := fault.CheckClaim(float64(p.size), fault.Inflated(stored.Size())); err != nil {
		return nil, err
	}
	p.buffered.Reset(stored)
	r = &p.buffered
	// What has yet to be inflated is at most as long as what is stored, and the rest as a chunk with its checksum.
	most := stored.Size()
	for i, id := range slices.Backward(p.filters) {
		switch {
		case skipped>>i&1 != 0:
		case id == deflate:
			r, err = p.inflate(r)
			most = p.size + checksumSize
		case id == shuffle:
			r, err = p.unshuffle(r, most)
		default:
			r, err = p.verify(r, most)
		}
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// finish reads the end of a chunk, where the checksum of deflate is.
func (p *pipeline) finish(r io.Reader) error {
	_, err := io.ReadFull(r, make([]byte, 1))
	if errors.Is(err, io.EOF) {
		return nil
	}
	return cmp.Or(err, p.overlong())
}

func (p *pipeline) overlong() error {
	return fault.Damaged("a chunk inflates past its %s", fault.Bytes(float64(p.size)))
}

func (p *pipeline) inflate(r io.Reader) (_ io.Reader, err error) {
	if inflater, isUsed := p.inflater.(zlib.Resetter); isUsed {
		return p.inflater, inflater.Reset(r, nil)
	}
	p.inflater, err = zlib.NewReader(r)
	return p.inflater, err
}

// readAll reads at most so many bytes into a buffer that it reuses.
func (p *pipeline) readAll(buffer *[]byte, r io.Reader, most int64) error {
	if err := resize(buffer, most+1); err != nil {
		return err
	}
	for n := 0; n < len(*buffer); {
		more, err := r.Read((*buffer)[n:])
		n += more
		if errors.Is(err, io.EOF) {
			*buffer = (*buffer)[:n]
			return nil
		} else if err != nil {
			return err
		}
	}
	return p.overlong()
}

func resize(buffer *[]byte, length int64) error {
	if length > int64(cap(*buffer)) {
		if err := fault.CheckRoom("a chunk", float64(length)); err != nil {
			return err
		}
		*buffer = make([]byte, length)
	}
	*buffer = (*buffer)[:length]
	return nil
}

// unshuffle interleaves the first bytes of all elements, their second bytes, and so on.
func (p *pipeline) unshuffle(r io.Reader, most int64) (io.Reader, error) {
	if err := cmp.Or(p.readAll(&p.shuffled, r, most), resize(&p.unshuffled, int64(len(p.shuffled)))); err != nil {
		return nil, err
	}
	count := len(p.shuffled) / p.elementSize
	for j := range p.elementSize {
		for i, value := range p.shuffled[j*count : (j+1)*count] {
			p.unshuffled[i*p.elementSize+j] = value
		}
	}
	copy(p.unshuffled[count*p.elementSize:], p.shuffled[count*p.elementSize:])
	return bytes.NewReader(p.unshuffled), nil
}

// verify checks and removes a Fletcher checksum: two running sums of 16-bit words, modulo 2¹⁶ − 1.
func (p *pipeline) verify(r io.Reader, most int64) (io.Reader, error) {
	const modulus = 1<<16 - 1
	if err := p.readAll(&p.checked, r, most); err != nil || len(p.checked) < checksumSize {
		return nil, cmp.Or(err, io.ErrUnexpectedEOF)
	}
	data := p.checked[:len(p.checked)-checksumSize]
	var low, high uint32
	for word := range slices.Chunk(data, 2) {
		low += uint32(word[0]) << 8
		if len(word) == 2 {
			low += uint32(word[1])
		}
		low %= modulus
		high = (high + low) % modulus
	}
	if want := binary.LittleEndian.Uint32(p.checked[len(data):]); (want&modulus)%modulus != low || (want>>16)%modulus != high {
		return nil, fault.Damaged("a chunk fails its Fletcher checksum")
	}
	return bytes.NewReader(data), nil
}
