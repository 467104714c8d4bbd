package arrayio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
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
	if _, err := writableTarget(path); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return nil
}

func write(path string, arrays []*Array) error {
	target, err := writableTarget(path)
	if err != nil {
		return err
	}
	format := encoders[Extension(path)]
	if len(arrays) == 0 || len(arrays) > 1 && !format.holdsMany {
		return fmt.Errorf("a %s file cannot hold %d arrays", Extension(path), len(arrays))
	}
	if err := checkShapes(arrays); err != nil {
		return err
	}
	return atomicfile.Write(target, atomicfile.Durable, func(file io.Writer) error {
		w := bufio.NewWriterSize(file, 1<<16)
		if err := format.encode(w, arrays); err != nil {
			return err
		}
		return w.Flush()
	})
}

// writableTarget returns path, or the file that it links to, if the user would expect that to be replaced.
func writableTarget(path string) (target string, err error) {
	if _, known := encoders[Extension(path)]; !known {
		return "", errors.New("the name must end in .npz, .npy, .mat, .csv or .png")
	}
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	existing, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", err
	case !existing.Mode().IsRegular():
		return "", errors.New("it is a directory or a device, not a file")
	case existing.Mode().Perm()&0o200 == 0:
		return "", errors.New("the file is read-only")
	}
	directory := filepath.Dir(target)
	if err = atomicfile.Probe(directory); errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the directory %s does not exist; create it first", directory)
	}
	return target, err
}

func checkShapes(arrays []*Array) error {
	for _, a := range arrays {
		if entries(a.Shape) != float64(a.Len()) || a.Im != nil && len(a.Im) != len(a.Re) {
			return fmt.Errorf("%s has %d entries, which does not fit its shape %s", a.Name, a.Len(), FormatShape(a.Shape))
		}
	}
	return nil
}
