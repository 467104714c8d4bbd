package arrayio

import (
	"io"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// sciPyLayouts gives, for each layout that scipy.sparse.save_npz writes, the members that hold
// its indices and the way from those to the entries.
var sciPyLayouts = map[string]struct {
	indices []string
	entries func(shape []int, indices []*Array, data *Array, options Options) (*triplets, error)
}{
	"csr": {[]string{"indptr", "indices"}, compressedRows},
	"csc": {[]string{"indptr", "indices"}, compressedColumns},
	"coo": {[]string{"row", "col"}, coordinates},
	"bsr": {[]string{"indptr", "indices"}, blockRows},
	"dia": {[]string{"offsets"}, diagonals},
}

// listSciPySparse replaces the members that scipy.sparse.save_npz writes by
// the one matrix that they make up.
func (f *File) listSciPySparse(sources map[string]npySource) error {
	for _, name := range []string{"format", "shape", "data"} {
		if _, present := sources[name]; !present {
			return nil
		}
	}
	var format string
	err := sources["format"].use(func(header npyHeader, r io.Reader) (err error) {
		if header.isText() && header.size == len("csr") && len(header.shape) == 0 {
			format, err = header.readString(r, make([]byte, header.itemSize()))
		}
		return err
	})
	layout, known := sciPyLayouts[format]
	if err != nil || !known {
		return err
	}
	names := layout.indices
	if _, present := sources["coords"]; present && format == "coo" {
		names = []string{"coords"}
	}
	members := sciPyMembers(f.Variables)
	size, err := members.read("shape")
	if err != nil {
		return err
	}
	if size[0].Len() != 2 || !isIndex(size[0].Re[0], maxSparseSide) || !isIndex(size[0].Re[1], maxSparseSide) {
		return fault.Damaged("a sparse matrix whose shape is not two whole numbers")
	}
	shape := []int{int(size[0].Re[0]), int(size[0].Re[1])}
	f.Format = "SciPy sparse matrix"
	f.Variables = []Variable{{Shape: shape, Type: "sparse " + format, load: func() (*Array, error) {
		parts, err := members.read(append([]string{"data"}, names...)...)
		if err != nil {
			return nil, err
		}
		matrix, err := layout.entries(shape, parts[1:], parts[0], f.options)
		if err != nil {
			return nil, err
		}
		return matrix.array(f.options)
	}}}
	return nil
}

type sciPyMembers []Variable

func (m sciPyMembers) read(names ...string) (arrays []*Array, err error) {
	for _, name := range names {
		i := slices.IndexFunc(m, func(v Variable) bool { return v.Name == name && v.Unreadable == nil })
		if i < 0 {
			return nil, fault.Damaged("a sparse matrix without %s", name)
		}
		array := &Array{Shape: m[i].Shape} // as in a matrix of zeros
		if entries(array.Shape) > 0 {
			if array, err = m[i].load(); err != nil {
				return nil, err
			}
		}
		arrays = append(arrays, array)
	}
	return arrays, nil
}

func compressedRows(shape []int, indices []*Array, data *Array, _ Options) (*triplets, error) {
	rows, err := expandPointers(indices[0].Re, indices[1].Len())
	return &triplets{shape: shape, rows: rows, columns: indices[1].Re[:len(rows)], re: data.Re, im: data.Im}, err
}

func compressedColumns(shape []int, indices []*Array, data *Array, options Options) (*triplets, error) {
	t, err := compressedRows(shape, indices, data, options)
	t.rows, t.columns = t.columns, t.rows
	return t, err
}

// coordinates takes the rows and the columns as two arrays, or as the halves of one.
func coordinates(shape []int, indices []*Array, data *Array, _ Options) (*triplets, error) {
	t := &triplets{shape: shape, rows: indices[0].Re, columns: indices[len(indices)-1].Re, re: data.Re, im: data.Im}
	if len(indices) == 1 {
		half := len(t.rows) / 2
		t.rows, t.columns = t.rows[:half], t.rows[half:]
	}
	return t, nil
}

// blockRows reads compressed rows whose entries are dense blocks.
func blockRows(shape []int, indices []*Array, data *Array, options Options) (*triplets, error) {
	blocks, err := compressedRows(shape, indices, data, options)
	if err != nil {
		return nil, err
	}
	if len(data.Shape) != 3 || data.Shape[0] < len(blocks.rows) {
		return nil, fault.Damaged("a sparse matrix with fewer blocks than indices")
	}
	height, width := data.Shape[1], data.Shape[2]
	return scatter(shape, data, options, func(k int) (row, column float64, isUsed bool) {
		block := k / (height * width)
		if block >= len(blocks.rows) {
			return 0, 0, false
		}
		return blocks.rows[block]*float64(height) + float64(k/width%height), blocks.columns[block]*float64(width) + float64(k%width), true
	})
}

// diagonals reads a row of data for each offset. An entry's place in that row is its column,
// and what falls outside the matrix is padding.
func diagonals(shape []int, indices []*Array, data *Array, options Options) (*triplets, error) {
	offsets := indices[0].Re
	count, length := data.Dims()
	if data.Len() > 0 && count != len(offsets) {
		return nil, fault.Damaged("a sparse matrix with %d diagonals and %d offsets", count, len(offsets))
	}
	return scatter(shape, data, options, func(k int) (row, column float64, isUsed bool) {
		column = float64(k % length)
		row = column - offsets[k/length]
		return row, column, row >= 0 && row < float64(shape[0]) && column < float64(shape[1])
	})
}

// scatter lists the entries of data that are used and are not zero.
func scatter(shape []int, data *Array, options Options, place func(k int) (row, column float64, isUsed bool)) (*triplets, error) {
	t, err := newTriplets(shape, float64(data.Len()), data.Im != nil, options)
	if err != nil {
		return nil, err
	}
	for k, re := range data.Re {
		var im float64
		if data.Im != nil {
			im = data.Im[k]
		}
		if row, column, isUsed := place(k); isUsed && (re != 0 || im != 0) {
			t.add(row, column, re, im)
		}
	}
	return t, nil
}
