package arrayio

import (
	"io"
	"strconv"
)

// octaveWalk lists the blocks of a file. A cell or a struct holds those that follow it.
type octaveWalk struct {
	*File
	text string
	// owed counts the blocks that have yet to come inside the present variable.
	owed float64
}

func (f *File) listOctave(text string) error {
	f.Format = "Octave text"
	for w := (&octaveWalk{File: f, text: text}); w.text != ""; {
		w.owed = 1
		if err := w.variable(func(name string) string { return name }); err != nil {
			return err
		}
		if err := w.skipTo(0); err != nil {
			return err
		}
	}
	return nil
}

// next returns a block, and counts those inside it as owed.
func (w *octaveWalk) next() (block octaveBlock, shape []int, data string, err error) {
	if w.text == "" {
		return block, nil, "", io.ErrUnexpectedEOF
	}
	block, w.text = nextOctaveBlock(w.text)
	shape, data, err = block.shape()
	w.owed--
	switch block.keys["type"] {
	case "cell":
		w.owed += entries(shape)
	case "struct", "scalar struct", "class", "function handle":
		fields, _ := strconv.Atoi(block.keys["length"]) // most handles have none
		w.owed += float64(max(fields, 0))
	}
	return block, shape, data, err
}

// skipTo passes over what was not listed, until only so many blocks are owed.
func (w *octaveWalk) skipTo(owed float64) (err error) {
	for w.owed > owed && err == nil {
		_, _, _, err = w.next()
	}
	return err
}

// variable lists the next block and those inside it, under the name that rename makes of its own.
func (w *octaveWalk) variable(rename func(string) string) error {
	after := w.owed - 1
	block, shape, data, err := w.next()
	if err != nil {
		return err
	}
	v := Variable{Name: rename(block.keys["name"]), Shape: shape, Type: block.keys["type"]}
	v.load = func() (*Array, error) { return block.load(shape, data, w.options) }
	if !octaveNumeric.MatchString(v.Type) {
		v.Unreadable = notNumeric(v.Name, v.Type)
	}
	switch v.Type {
	case "cell":
		err = w.nest(v, func() error { return w.members(after, func(k int, _ string) string { return cellName(v.Name, k) }) })
	case "scalar struct":
		err = w.nest(v, func() error {
			return w.members(after, func(_ int, field string) string { return v.Name + "." + field })
		})
	case "struct":
		err = w.nest(v, func() error { return w.structArray(v, after) })
	default:
		err = w.add(v)
	}
	if err != nil {
		return err
	}
	return w.skipTo(after)
}

func (w *octaveWalk) members(until float64, rename func(k int, name string) string) (err error) {
	for k := 0; w.owed > until && err == nil; k++ {
		err = w.variable(func(name string) string { return rename(k, name) })
	}
	return err
}

// structArray lists fields that are each a cell, with a value for every element.
func (w *octaveWalk) structArray(v Variable, until float64) error {
	for w.owed > until {
		after := w.owed - 1
		field, _, _, err := w.next()
		if err == nil {
			err = w.members(after, func(k int, _ string) string { return fieldName(v.Name, v.Shape, k, field.keys["name"]) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}
