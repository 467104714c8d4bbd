package arrayio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"
)

func (f *File) listNPZ(contents *io.SectionReader) error {
	archive, err := zip.NewReader(contents, contents.Size())
	if err != nil {
		return err
	}
	f.Format = "NumPy archive"
	sources := map[string]npySource{}
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		switch {
		case strings.HasPrefix(name, "xl/"), name == "content.xml":
			return errors.New(spreadsheetAdvice)
		case strings.HasSuffix(name, "/data.pkl"):
			return errors.New("it is a PyTorch pickle; in Python run numpy.save('A.npy', torch.load(path).numpy())")
		case !isArray, strings.HasPrefix(name, "__MACOSX/"):
			continue
		}
		bound := int64(min(member.CompressedSize64, uint64(contents.Size())))
		if member.Method != zip.Store {
			bound = inflatedBound(bound)
		}
		sources[name] = npySource{member.Open, int64(min(member.UncompressedSize64, uint64(bound)))}
		variable, err := npyVariable(sources[name], f.options)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		variable.Name = name
		f.Variables = append(f.Variables, variable)
	}
	if len(f.Variables) == 0 {
		return errors.New("it is a ZIP archive with no NumPy arrays in it; unpack it first")
	}
	return f.listSciPySparse(sources)
}

// listSciPySparse replaces the members that scipy.sparse.save_npz writes by
// the one matrix that they make up.
func (f *File) listSciPySparse(sources map[string]npySource) error {
	for _, name := range []string{"format", "shape", "data"} {
		if _, present := sources[name]; !present {
			return nil
		}
	}
	var layout string
	err := sources["format"].use(func(header npyHeader, r io.Reader) (err error) {
		if header.isText() && header.size == len("csr") && len(header.shape) == 0 {
			layout, err = header.readString(r, make([]byte, header.itemSize()))
		}
		return err
	})
	if err != nil {
		return err
	}
	indexNames, supported := map[string][2]string{
		"csr": {"indptr", "indices"}, "csc": {"indptr", "indices"}, "coo": {"row", "col"},
	}[layout]
	if layout == "bsr" || layout == "dia" {
		return fmt.Errorf("it is a SciPy sparse matrix in %s format; in Python run scipy.sparse.save_npz('A.npz', A.tocsr())", layout)
	} else if !supported {
		return nil
	}
	members := *f
	member := func(name string) (*Array, error) {
		variable, err := members.named(name)
		if err != nil {
			return nil, damaged("a sparse matrix without %s", name)
		}
		return members.load(variable)
	}
	size, err := member("shape")
	if err != nil {
		return err
	}
	if size.Len() != 2 || !isIndex(size.Re[0], maxSparseSide) || !isIndex(size.Re[1], maxSparseSide) {
		return damaged("a sparse matrix of impossible shape")
	}
	shape := []int{int(size.Re[0]), int(size.Re[1])}
	f.Format = "SciPy sparse matrix"
	f.Variables = []Variable{{Shape: shape, Type: "sparse " + layout, load: func() (*Array, error) {
		var parts [3]*Array
		for i, name := range []string{indexNames[0], indexNames[1], "data"} {
			if parts[i], err = member(name); err != nil {
				return nil, err
			}
		}
		return sciPySparse(layout, shape, parts[0].Re, parts[1].Re, parts[2], f.options)
	}}}
	return nil
}

func sciPySparse(layout string, shape []int, first, second []float64, data *Array, options Options) (*Array, error) {
	if layout != "coo" {
		var err error
		if first, err = expandPointers(first, len(second)); err != nil {
			return nil, err
		}
	}
	matrix := sparse{shape: shape, rows: first, columns: second[:min(len(first), len(second))], re: data.Re, im: data.Im}
	if layout == "csc" {
		matrix.rows, matrix.columns = matrix.columns, matrix.rows
	}
	return matrix.dense(options)
}
