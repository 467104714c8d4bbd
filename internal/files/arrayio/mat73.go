package arrayio

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/files/hdf5"
)

// The attributes by which MATLAB and Octave mark their variables in an HDF5 file.
const (
	matlabClass  = "MATLAB_class"
	matlabEmpty  = "MATLAB_empty"
	matlabSparse = "MATLAB_sparse" // the number of rows
	octaveMark   = "OCTAVE_NEW_FORMAT"
)

// matlab lists a variable of a MAT file of version 7.3.
func (w *hdf5Walk) matlab(name string, o *hdf5.Object) error {
	class := o.Attributes[matlabClass].Text
	rows, isSparse := o.Attributes[matlabSparse]
	v := w.dataSet(name, o, true)
	if o.Attributes[matlabEmpty].Number != 0 { // the data is its dimensions
		v.Shape, v.load = []int{0, 0}, func() (*Array, error) { return w.options.allocate([]int{0, 0}, false) }
	}
	switch {
	case o.IsGroup && isSparse:
		return w.add(w.sparse(name, o, float64(rows.Number), [3]string{"jc", "ir", "data"}))
	case o.IsGroup && (class == "struct" || class == ""):
		return w.matlabStruct(name, o)
	case class == "":
		return w.add(v)
	case class == "cell" && o.Type.Kind == hdf5.Reference:
		v.Type, v.Unreadable = class, notNumeric(name, class)
		return w.enter(v, o, func() error { return w.elements(o, func(k int) string { return cellName(name, k) }) })
	case !o.IsGroup && (class == "logical" || slices.Contains(matClassNames[mxDouble:mxUint64+1], class)):
		v.Type = matTypeName(class, o.Type.IsComplex)
	default:
		v.Type, v.Unreadable = class, notNumeric(name, class)
		if class != "char" && class != "cell" {
			v.Shape = nil // that of its handle
		}
	}
	return w.add(v)
}

// matlabStruct lists the fields of a struct. In a struct array each is a list of references, with no class.
func (w *hdf5Walk) matlabStruct(name string, o *hdf5.Object) error {
	v := Variable{Name: name, Shape: []int{1, 1}, Type: "struct", Unreadable: notNumeric(name, "struct")}
	isList := func(field *hdf5.Object) bool {
		return field.Type.Kind == hdf5.Reference && field.Attributes[matlabClass].Text == ""
	}
	if len(o.Links) > 0 {
		if first, err := o.Follow(o.Links[0]); err == nil && isList(first) {
			v.Shape = w.dataSet(name, first, true).Shape
		}
	}
	return w.enter(v, o, func() error {
		return w.members(o, "", func(field string, member *hdf5.Object) error {
			if isList(member) {
				return w.elements(member, func(k int) string { return fieldName(name, v.Shape, k, field) })
			}
			return w.matlab(name+"."+field, member)
		})
	})
}

// elements lists the variables that a data set of references points to.
func (w *hdf5Walk) elements(o *hdf5.Object, name func(k int) string) error {
	if entries(o.Shape) > maxElements {
		return fault.Damaged("the fields of a struct array differ in size")
	}
	addresses, err := o.References()
	for k := 0; k < len(addresses) && err == nil; k++ {
		var element *hdf5.Object
		if element, err = w.source.Object(addresses[k]); err == nil {
			err = w.matlab(name(k), element)
		}
	}
	return err
}

// member returns a member of a group, or if there is none an empty data set.
func member(group *hdf5.Object, name string) (*hdf5.Object, error) {
	if link, found := group.Member(name); found {
		return group.Follow(link)
	}
	return &hdf5.Object{Shape: []int{0}}, nil
}

// sparse describes a matrix in compressed columns. The members of its group hold the start of each
// column, the row of each entry and the values; a matrix of zeros lacks the last two.
func (w *hdf5Walk) sparse(name string, group *hdf5.Object, rows float64, members [3]string) Variable {
	v := Variable{Name: name, Type: "sparse"}
	var parts [3]*hdf5.Object
	for i := range parts {
		if parts[i], v.Unreadable = member(group, members[i]); v.Unreadable != nil {
			return v
		}
	}
	columns := entries(parts[0].Shape) - 1
	if !isIndex(rows, maxSparseSide) || !isIndex(columns, maxSparseSide) {
		v.Unreadable = fault.Damaged("a sparse matrix of impossible shape")
		return v
	}
	v.Shape, v.Type = []int{int(rows), int(columns)}, matTypeName("sparse", parts[2].Type.IsComplex)
	v.load = func() (_ *Array, err error) {
		arrays := []*Array{{}, {}, {}}
		for i, part := range parts {
			if entries(part.Shape) > 0 {
				if arrays[i], err = readDataSet(part, part.Shape, false, w.options); err != nil {
					return nil, err
				}
			}
		}
		matrix, err := compressedColumns(v.Shape, arrays[:2], arrays[2], w.options)
		if err != nil {
			return nil, err
		}
		return matrix.array(w.options)
	}
	return v
}

// octave lists a variable that Octave saved with -hdf5: a group that holds its type and its value.
func (w *hdf5Walk) octave(name string, group *hdf5.Object) error {
	kind, typeErr := octaveType(group)
	value, valueErr := member(group, "value")
	v := Variable{Name: name, Type: kind, Unreadable: cmp.Or(typeErr, valueErr, notNumeric(name, kind))}
	switch {
	case typeErr != nil || valueErr != nil:
	case kind == "scalar struct":
		return w.enter(v, value, func() error { return w.members(value, name+".", w.plain) })
	case strings.HasPrefix(kind, "sparse"):
		rows, err := member(value, "nr")
		if err != nil {
			return err
		}
		if count, err := readDataSet(rows, rows.Shape, false, w.options); err == nil {
			v = w.sparse(name, value, count.Re[0], [3]string{"cidx", "ridx", "data"})
		}
	case octaveNumeric.MatchString(kind) && value.Type.IsNumber():
		if _, isEmpty := group.Attributes["OCTAVE_EMPTY_MATRIX"]; !isEmpty {
			v = w.dataSet(name, value, true)
			v.Type = kind
		}
	}
	return w.add(v)
}

func octaveType(group *hdf5.Object) (string, error) {
	const longestType = 64
	o, err := member(group, "type")
	if err != nil || o.Type.Kind != hdf5.Text || len(o.Shape) > 0 || o.Type.Size > longestType {
		return "", cmp.Or(err, fault.Damaged("a variable of Octave's without a type"))
	}
	raw := make([]byte, o.Type.Size)
	err = o.Boxes(func(box hdf5.Box) error {
		_, err := io.ReadFull(box.Data, raw)
		return err
	})
	return strings.TrimRight(string(raw), "\x00"), err
}
