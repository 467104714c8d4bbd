package arrayio

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/hdf5"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// hdf5Walk lists the objects of an HDF5 file.
type hdf5Walk struct {
	*File
	source *hdf5.File
	// above holds the objects that the walk is inside.
	above []*hdf5.Object
}

func (f *File) listHDF5(contents *io.SectionReader, isMAT bool) error {
	source, err := hdf5.Open(contents, f.options.limit())
	if err != nil {
		return err
	}
	root, err := source.Object(source.Root)
	if err != nil {
		return err
	}
	w := &hdf5Walk{File: f, source: source, above: []*hdf5.Object{root}}
	if isMAT {
		f.Format = "MAT file, version 7.3"
		return w.members(root, "", w.matlab)
	}
	f.Format = "HDF5 file"
	return w.members(root, "/", w.plain)
}

// members lists each member of a group.
func (w *hdf5Walk) members(group *hdf5.Object, prefix string, list func(name string, o *hdf5.Object) error) error {
	for _, link := range group.Links {
		// MATLAB keeps the contents of cells and of objects in these.
		if len(w.above) == 1 && (link.Name == "#refs#" || link.Name == "#subsystem#") {
			continue
		}
		o, err := group.Follow(link)
		if err != nil {
			err = w.add(Variable{Name: prefix + link.Name, Type: "damaged", Unreadable: explain(err)})
		} else {
			err = list(prefix+link.Name, o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// enter is nest for an object, which must not be inside itself.
func (w *hdf5Walk) enter(v Variable, o *hdf5.Object, members func() error) error {
	if slices.Contains(w.above, o) {
		return fmt.Errorf("%s links back to a group that holds it, so %w; remove the link, or copy the array to a file of its own", v.Name, errCycle)
	}
	w.above = append(w.above, o)
	defer func() { w.above = w.above[:len(w.above)-1] }()
	return w.nest(v, members)
}

func (w *hdf5Walk) plain(name string, o *hdf5.Object) error {
	_, fromMATLAB := o.Attributes[matlabClass]
	_, fromOctave := o.Attributes[octaveMark]
	switch {
	case fromMATLAB:
		return w.matlab(name, o)
	case fromOctave:
		return w.octave(name, o)
	case o.IsGroup:
		group := Variable{Name: name, Type: "group", Unreadable: errors.New("it is a group, not a data set")}
		return w.enter(group, o, func() error { return w.members(o, name+"/", w.plain) })
	}
	return w.add(w.dataSet(name, o, false))
}

// dataSet describes an array. MATLAB and Octave, whose first index runs fastest, store one with
// its dimensions reversed.
func (w *hdf5Walk) dataSet(name string, o *hdf5.Object, isReversed bool) Variable {
	v := Variable{Name: name, Shape: slices.Clone(o.Shape), Type: o.Type.Name, Unreadable: o.Unsupported}
	if isReversed {
		for slices.Reverse(v.Shape); len(v.Shape) < 2; {
			v.Shape = append(v.Shape, 1)
		}
	}
	switch {
	case v.Type == "":
		v.Type = "other"
	case v.Type == "string":
		v.Unreadable = errText
	case v.Unreadable == nil && !o.Type.IsNumber():
		v.Unreadable = fault.Convert("its HDF5 type is not read: %s; in Python take its numbers from h5py.File(path)[name][()], and run numpy.save('NEW.npy', A)", v.Type)
	}
	v.load = func() (*Array, error) { return readDataSet(o, v.Shape, isReversed, w.options) }
	return v
}
