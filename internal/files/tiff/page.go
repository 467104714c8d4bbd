package tiff

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Photometric says what the samples of a pixel mean.
type Photometric int

// The interpretations that are read.
const (
	WhiteIsZero Photometric = 0
	BlackIsZero Photometric = 1
	RGB         Photometric = 2
	Palette     Photometric = 3
	Mosaic      Photometric = 32803 // a colour filter array
	LinearRaw   Photometric = 34892
)

// Form is the size of a page and the meaning of its samples. Pages of one form make a stack.
type Form struct {
	Height, Width, Samples int
	// Kind is NumPy's letter for a sample: 'u', 'i', 'f' or 'c'.
	Kind        byte
	Bits        int
	Photometric Photometric
	// IsPlanar says that each sample has a plane of its own.
	IsPlanar bool
}

// Page is one image.
type Page struct {
	Form
	// IsTurned says that a viewer would turn or mirror the image.
	IsTurned bool
	// Unsupported names what keeps the page from being read, if anything does.
	Unsupported error

	file                   *File
	compression, predictor int
	// A strip is a tile of the image's width, except that the last is not padded.
	isTiled               bool
	tileHeight, tileWidth int
	offsets, byteCounts   field
	// shift is added to the offsets, for a page that has no directory of its own.
	shift uint64
}

var (
	sampleKinds = map[int]byte{1: 'u', 2: 'i', 3: 'f', 4: 'u', 6: 'c'}
	imageJCount = regexp.MustCompile(`(?s)^ImageJ=.*\nimages=(\d{1,9})\n`)
)

func (f *File) add(d *directory) error {
	const reducedOrMask, separatePlanes, longestDescription = 0b101, 2, 1 << 12
	if d.number(subfileTypeTag, 0)&reducedOrMask != 0 {
		f.Thumbnails++
		return d.err
	}
	p := &Page{file: f, Form: Form{
		Height: d.number(heightTag, 0), Width: d.number(widthTag, 0), Samples: d.number(samplesTag, 1), Bits: d.number(bitsTag, 1),
		Kind: sampleKinds[d.number(sampleFormatTag, 1)], Photometric: Photometric(d.number(photometricTag, int(BlackIsZero))),
	}}
	p.IsPlanar, p.IsTurned = p.Samples > 1 && d.number(planarTag, 1) == separatePlanes, d.number(orientationTag, 1) > 1
	p.compression, p.predictor = d.number(compressionTag, uncompressed), d.number(predictorTag, noPredictor)
	p.tileHeight, p.tileWidth = min(cmp.Or(d.number(rowsPerStripTag, 0), p.Height), p.Height), p.Width
	p.offsets, p.byteCounts = d.fields[stripOffsetsTag], d.fields[stripByteCountsTag]
	if _, p.isTiled = d.fields[tileWidthTag]; p.isTiled {
		p.tileHeight, p.tileWidth = d.number(tileHeightTag, 0), d.number(tileWidthTag, 0)
		p.offsets, p.byteCounts = cmp.Or(d.fields[tileOffsetsTag], p.offsets), cmp.Or(d.fields[tileByteCountsTag], p.byteCounts)
	}
	p.Unsupported = p.check(d)
	if d.err != nil {
		return d.err
	}
	if min(p.Height, p.Width, p.Samples, p.Bits, p.tileHeight, p.tileWidth) == 0 {
		return fault.Damaged("an image or a tile without a size")
	}
	if f.Pages = append(f.Pages, p); len(f.Pages) > 1 {
		return nil
	}
	// A description is no part of the data, so one that cannot be read does no harm.
	description, _ := f.read(d.fields[descriptionTag].at, min(d.fields[descriptionTag].count, longestDescription))
	f.Description = strings.TrimRight(string(description), "\x00")
	count := int(min(d.fields[metaMorphTag].count, 1<<30))
	if match := imageJCount.FindStringSubmatch(f.Description); match != nil {
		count, _ = strconv.Atoi(match[1]) // it has matched digits
	}
	if d.next == 0 && count > 1 {
		return f.Extend(count)
	}
	return nil
}

func (p *Page) check(d *directory) error {
	isWhole := p.Bits == 8 || p.Bits == 16 || p.Bits == 32 || p.Bits == 64
	switch {
	case decompressors[p.compression] == nil:
		return unsupported("compression %s", cmp.Or(compressionNames[p.compression], strconv.Itoa(p.compression)))
	case p.Photometric > Palette && p.Photometric != Mosaic && p.Photometric != LinearRaw, p.Photometric == RGB && p.Samples < 3:
		return unsupported("colours that are neither grey nor RGB (photometric interpretation %d)", p.Photometric)
	case !map[byte]bool{'u': isWhole || p.isPacked(), 'i': isWhole, 'f': isWhole && p.Bits > 8, 'c': p.Bits == 64 || p.Bits == 128}[p.Kind]:
		return unsupported("samples of %d bits in format %d", p.Bits, d.number(sampleFormatTag, 1))
	case p.predictor != noPredictor && (!isWhole || p.Kind == 'c' || p.predictor != horizontal && (p.predictor != floatingPoint || p.Kind != 'f')):
		return unsupported("predictor %d for %s samples", p.predictor, p.TypeName())
	case d.number(fillOrderTag, 1) != 1:
		return unsupported("the bits of each byte reversed")
	case d.number(depthTag, 1) != 1:
		return unsupported("volumes in the place of pages")
	}
	return nil
}

// Extend adds the pages that ImageJ, MetaMorph and tifffile store right after the only one that has
// a directory, to make count in all.
func (f *File) Extend(count int) error {
	const pageCost = 256
	first := f.Pages[0]
	if first.compression != uncompressed || first.isTiled {
		return unsupported("%d compressed or tiled images under one directory", count)
	}
	size := float64(first.Height) * float64(first.Samples/first.interleaved()) * first.rowBytes()
	if err := cmp.Or(fault.CheckClaim(float64(count)*size, f.contents.Size()), f.limit.Check("the list of pages", pageCost*float64(count))); err != nil {
		return err
	}
	for i := len(f.Pages); i < count; i++ {
		page := *first
		page.shift = uint64(i) * uint64(size)
		f.Pages = append(f.Pages, &page)
	}
	return nil
}

// TypeName is NumPy's name for a sample, or like it: uint12.
func (f Form) TypeName() string {
	return fmt.Sprint(map[byte]string{'u': "uint", 'i': "int", 'f': "float", 'c': "complex"}[f.Kind], f.Bits)
}

// isPacked reports whether samples do not fill whole bytes, as those of a 12-bit camera may not.
func (f Form) isPacked() bool { return f.Bits%8 != 0 && f.Bits < 16 }

// interleaved is the number of samples that lie together in a row.
func (f Form) interleaved() int {
	if f.IsPlanar {
		return 1
	}
	return f.Samples
}

// Encoding returns the size and the byte order of the samples in a Row.
func (p *Page) Encoding() (size int, order binary.ByteOrder) {
	switch {
	case p.isPacked():
		return 2, binary.BigEndian
	case p.predictor == floatingPoint:
		return p.Bits / 8, binary.BigEndian
	}
	return p.Bits / 8, p.file.order
}
