package arrayio

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

var encoders = map[string]struct {
	encode    func(io.Writer, []*Array) error
	holdsMany bool
}{
	".npz": {encodeNPZ, true},
	".mat": {func(w io.Writer, arrays []*Array) error { return EncodeMAT(w, arrays...) }, true},
	".csv": {encodeCSV, true},
	".npy": {func(w io.Writer, arrays []*Array) error { return encodeNPY(w, arrays[0]) }, false},
	".png": {encodePNG, false},
}

// Extension returns the extension that selects a path's format, in lower case.
func Extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Write saves arrays in the format that the path's extension names. The file
// appears whole or not at all.
//
// A .npy or .png file takes one array. In a .csv file the arrays stand side by
// side, so they need the same number of rows. A .png file shows 0 as black and
// 1 as white.
func Write(path string, arrays ...*Array) error {
	if err := write(path, arrays); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return nil
}

// CheckWritable reports what would stop Write, short of a full disk. It leaves
// an existing file alone.
func CheckWritable(path string) error {
	temporary, _, err := createBeside(path)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return errors.Join(temporary.Close(), os.Remove(temporary.Name()))
}

func write(path string, arrays []*Array) error {
	temporary, target, err := createBeside(path)
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	defer temporary.Close()

	format := encoders[Extension(path)]
	if len(arrays) == 0 || len(arrays) > 1 && !format.holdsMany {
		return fmt.Errorf("a %s file cannot hold %d arrays", Extension(path), len(arrays))
	}
	if err := checkShapes(arrays); err != nil {
		return err
	}
	w := bufio.NewWriterSize(temporary, 1<<16)
	if err := format.encode(w, arrays); err != nil {
		return err
	}
	if err := errors.Join(w.Flush(), temporary.Sync(), temporary.Close()); err != nil {
		return err
	}
	return os.Rename(temporary.Name(), target)
}

// createBeside opens a temporary file that can be renamed to target, which is
// path or the file that it links to.
func createBeside(path string) (temporary *os.File, target string, err error) {
	if _, known := encoders[Extension(path)]; !known {
		return nil, "", errors.New("the name must end in .npz, .npy, .mat, .csv or .png")
	}
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	existing, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, "", err
	case !existing.Mode().IsRegular():
		return nil, "", errors.New("it is a directory or a device, not a file")
	case existing.Mode().Perm()&0o200 == 0:
		return nil, "", errors.New("the file is read-only")
	}
	mode := fs.FileMode(0o666)
	if existing != nil {
		mode = existing.Mode().Perm()
	}
	directory := filepath.Dir(target)
	temporary, err = os.OpenFile(filepath.Join(directory, "."+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the directory %s does not exist; create it first", directory)
	}
	return temporary, target, err
}

func checkShapes(arrays []*Array) error {
	for _, a := range arrays {
		if entries(a.Shape) != float64(a.Len()) || a.Im != nil && len(a.Im) != len(a.Re) {
			return fmt.Errorf("%s has %d entries, which does not fit its shape %s", a.Name, a.Len(), FormatShape(a.Shape))
		}
	}
	return nil
}
