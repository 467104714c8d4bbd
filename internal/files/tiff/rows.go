package tiff

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The predictors, which turn a row into differences that compress better.
const (
	noPredictor   = 1
	horizontal    = 2
	floatingPoint = 3
)

// Row is a run of pixels in one row of a page.
type Row struct {
	Y, X int
	// Data holds so many Samples of each pixel, from the sample First on.
	First, Samples int
	Data           []byte
}

// rowBytes is the stored length of a tile's row.
func (p *Page) rowBytes() float64 {
	return math.Ceil(float64(p.tileWidth) * float64(p.interleaved()) * float64(p.Bits) / 8)
}

func (p *Page) tiles() (planes, down, across int) {
	return p.Samples / p.interleaved(), (p.Height-1)/p.tileHeight + 1, (p.Width-1)/p.tileWidth + 1
}

// storedBytes is the size of the page once inflated, with the padding of its tiles.
func (p *Page) storedBytes() float64 {
	planes, down, across := p.tiles()
	rows := float64(p.Height)
	if p.isTiled {
		rows = float64(down) * float64(p.tileHeight)
	}
	return float64(planes) * rows * float64(across) * p.rowBytes()
}

// Check refuses pages that cannot be read, or that claim more than the file can hold. It is cheap,
// and so goes before allocating.
func Check(pages []*Page) error {
	f := pages[0].file
	var inflated, stored float64
	for _, p := range pages {
		if p.Unsupported != nil {
			return p.Unsupported
		}
		inflated, stored = inflated+p.storedBytes(), stored+p.storedBytes()/bestRatios[p.compression]
	}
	return cmp.Or(fault.CheckClaim(stored, f.contents.Size()), f.limit.Check("inflating the pages", inflated))
}

// Decoder reads pages that have passed Check, and keeps its buffers from one to the next.
type Decoder struct {
	buffered       bufio.Reader
	inflater       io.Reader
	stored, sorted []byte
	// excess is by how much the strips so far were longer than what they held.
	excess float64
}

// Rows passes every row of every strip or tile to use. The data lasts only for the call.
func (d *Decoder) Rows(p *Page, use func(Row)) error {
	f := p.file
	planes, down, across := p.tiles()
	count := uint64(planes * down * across)
	offsets, err := f.values(p.offsets, count)
	if err != nil {
		return err
	}
	var lengths []uint64
	if p.byteCounts.count > 0 || p.compression != uncompressed { // simple writers leave them out of raw images
		if lengths, err = f.values(p.byteCounts, count); err != nil {
			return err
		}
	}
	for i, at := range offsets {
		row := Row{Y: i / across % down * p.tileHeight, X: i % across * p.tileWidth, First: i / (across * down), Samples: p.interleaved()}
		rows := min(p.tileHeight, p.Height-row.Y)
		length := uint64(rows) * uint64(p.rowBytes())
		if lengths != nil && (p.compression != uncompressed || lengths[i] < length) {
			length = lengths[i]
		}
		if at == 0 || length == 0 {
			return unsupported("strips or tiles that were never written")
		}
		d.excess += float64(length) - float64(rows)*p.rowBytes()
		if d.excess > float64(f.contents.Size()) {
			return fault.Damaged("its strips or tiles overlap")
		}
		section, err := f.section(at+p.shift, length)
		if err == nil {
			err = d.readTile(p, section, row, rows, use)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) readTile(p *Page, section io.Reader, row Row, rows int, use func(Row)) error {
	d.buffered.Reset(section)
	r, err := decompressors[p.compression](d)
	if err != nil {
		return err
	}
	size, _ := p.Encoding()
	if length := int(p.rowBytes()); len(d.stored) != length || len(d.sorted) != p.tileWidth*row.Samples*size {
		if err := p.file.limit.Check("a row of pixels", float64(p.tileWidth)*float64(row.Samples*size)); err != nil {
			return err
		}
		d.stored, d.sorted = make([]byte, length), make([]byte, p.tileWidth*row.Samples*size)
	}
	for range rows {
		if _, err := io.ReadFull(r, d.stored); err != nil {
			return explain(err)
		}
		row.Data = d.restore(p)[:min(p.tileWidth, p.Width-row.X)*row.Samples*size]
		use(row)
		row.Y++
	}
	if r != d.inflater {
		return nil
	}
	// The checksum of deflate comes after any padding.
	padding := int64(p.tileHeight-rows) * int64(len(d.stored))
	if _, err = io.CopyN(io.Discard, r, padding+1); errors.Is(err, io.EOF) {
		return nil
	}
	return cmp.Or(err, fault.Damaged("a strip or tile inflates past its size"))
}

func explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fault.Damaged("a strip or tile ends too soon")
	}
	return fault.Damaged("%w", err)
}

// restore undoes the packing or the predictor of the stored row.
func (d *Decoder) restore(p *Page) []byte {
	size, order := p.Encoding()
	stride := p.interleaved()
	switch {
	case p.isPacked():
		unpack(d.sorted, d.stored, p.Bits)
		return d.sorted
	case p.predictor == horizontal:
		accumulate(d.stored, size, stride, order)
	case p.predictor == floatingPoint:
		// The leading bytes of all samples come first, then their second bytes, and so on.
		accumulate(d.stored, 1, stride, order)
		count := len(d.stored) / size
		for i, value := range d.stored {
			d.sorted[i%count*size+i/count] = value
		}
		return d.sorted
	}
	return d.stored
}

// unpack widens samples of so many bits to big-endian samples of 16.
func unpack(dst, src []byte, bits int) {
	var window uint32
	for held := 0; len(dst) > 0; dst = dst[2:] {
		for ; held < bits; held, src = held+8, src[1:] {
			window = window<<8 | uint32(src[0])
		}
		held -= bits
		binary.BigEndian.PutUint16(dst, uint16(window>>held&(1<<bits-1)))
	}
}

// accumulate adds to each integer of size bytes the one that is stride before it.
func accumulate(row []byte, size, stride int, order binary.ByteOrder) {
	for i := stride * size; i < len(row); i += size {
		this, previous := row[i:], row[i-stride*size:]
		switch size {
		case 1:
			this[0] += previous[0]
		case 2:
			order.PutUint16(this, order.Uint16(this)+order.Uint16(previous))
		case 4:
			order.PutUint32(this, order.Uint32(this)+order.Uint32(previous))
		default:
			order.PutUint64(this, order.Uint64(this)+order.Uint64(previous))
		}
	}
}
