package arrayio

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/files/hdf5"
)

// readDataSet decodes each chunk straight into its place, so it takes little more memory than the result.
func readDataSet(o *hdf5.Object, shape []int, isReversed bool, options Options) (*Array, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if !o.Type.IsNumber() {
		return nil, fault.Damaged("a data set of %s where numbers belong", o.Type.Name)
	}
	array, err := options.allocate(shape, o.Type.IsComplex)
	if err != nil {
		return nil, err
	}
	p := newPlacer(array, o, isReversed)
	if o.Fill != nil {
		p.fill(o.Fill)
	}
	err = o.Boxes(func(box hdf5.Box) error {
		return box.Runs(o.Shape, func(start []int, inside, outside int) error { return p.place(box.Data, start, inside, outside) })
	})
	if unwritten := len(array.Re) - p.placed; unwritten > 0 {
		array.Notes = append(array.Notes, fmt.Sprintf("%d of its %d entries were never written, and have the data set's fill value", unwritten, len(array.Re)))
	}
	for _, name := range []string{"scale_factor", "add_offset", "missing_value", "_FillValue"} {
		if _, present := o.Attributes[name]; present {
			array.Notes = append(array.Notes, fmt.Sprintf("the values are as stored: its attribute %s was not applied", name))
		}
	}
	return array, err
}

// placer puts runs of a data set's elements into an array.
type placer struct {
	element
	parts   [][]float64
	strides []int // in the array, of each dimension of the data set
	raw     []byte
	values  []float64
	placed  int
}

func newPlacer(array *Array, o *hdf5.Object, isReversed bool) *placer {
	p := &placer{element: element{kind: byte(o.Type.Kind), order: binary.LittleEndian}, parts: [][]float64{array.Re}}
	if o.Type.BigEndian {
		p.order = binary.BigEndian
	}
	if o.Type.IsComplex {
		p.parts = append(p.parts, array.Im)
	}
	p.size = o.Type.Size / len(p.parts)
	p.values, p.raw = make([]float64, chunkLength), make([]byte, chunkLength*p.size)
	shape := slices.Clone(o.Shape)
	if isReversed {
		slices.Reverse(shape)
	}
	p.strides = columnMajor(shape).strides
	if isReversed {
		slices.Reverse(p.strides)
	}
	return p
}

func (p *placer) fill(raw []byte) {
	p.decode(p.values[:len(p.parts)], raw)
	for k, part := range p.parts {
		for i := 0; i < len(part) && p.values[k] != 0; i++ {
			part[i] = p.values[k]
		}
	}
}

func (p *placer) place(r io.Reader, start []int, inside, outside int) error {
	offset, step, width := 0, 0, len(p.parts)
	for d, i := range start {
		offset, step = offset+i*p.strides[d], p.strides[d]
	}
	p.placed += inside
	for left := inside + outside; left > 0; {
		n := min(left, chunkLength/width)
		if _, err := io.ReadFull(r, p.raw[:n*width*p.size]); err != nil {
			return err
		}
		used := min(n, inside)
		p.decode(p.values[:used*width], p.raw)
		for k, part := range p.parts {
			for i := range used {
				part[offset+i*step] = p.values[i*width+k]
			}
		}
		left, inside, offset = left-n, inside-used, offset+used*step
	}
	return nil
}
