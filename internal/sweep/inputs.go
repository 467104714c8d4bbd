package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/emgvamp/emgvamp/internal/arrayio"
	"github.com/emgvamp/emgvamp/internal/param"
)

// describeInputs reads each array that the sweep names, once, and returns the paths by hash.
// Names in the file are relative to dir; one in a --set is first tried as the shell would find it.
func (d *definition) describeInputs(dir string) (map[string]string, error) {
	paths := map[string]string{}
	described := map[[2]string]param.File{}
	for _, s := range d.allSettings() {
		for i, value := range s.values {
			named, ok := value.(param.File)
			if !ok {
				continue
			}
			path, variable := locate(named.Name, dir, s.at.isSet)
			f, known := described[[2]string{path, variable}]
			if !known {
				var err error
				if f, err = describeArray(path, variable); err != nil {
					return nil, s.at.errorf("%s: %w", s.key.Name, err)
				}
				described[[2]string{path, variable}], paths[f.Hash] = f, path
			}
			f.Name = named.Name
			s.values[i] = f
		}
	}
	return paths, nil
}

func locate(spec, dir string, tryWorkingDir bool) (path, variable string) {
	path, variable = arrayio.Split(spec)
	if _, err := os.Stat(path); filepath.IsAbs(path) || tryWorkingDir && err == nil {
		return path, variable
	}
	// Not filepath.Join, which would tidy slashes in the variable's name too.
	path, variable = arrayio.Split(dir + string(filepath.Separator) + spec)
	return filepath.Clean(path), variable
}

func describeArray(path, variable string) (param.File, error) {
	file, err := os.Open(path)
	if os.IsNotExist(err) {
		return param.File{}, fmt.Errorf("there is no file %s; paths are relative to the sweep file", path)
	} else if err != nil {
		return param.File{}, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && !info.Mode().IsRegular() {
		return param.File{}, fmt.Errorf("%s is not a regular file; name the file that holds the array", path)
	}
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	if err != nil {
		return param.File{}, err
	}
	array, err := arrayio.Decode(path, file, size, variable, arrayio.Options{})
	if err != nil {
		return param.File{}, err
	}
	f := param.File{Variable: variable, Hash: hex.EncodeToString(hash.Sum(nil)), Shape: array.Shape, Complex: array.Im != nil}
	if n := float64(array.Len()); n > 0 {
		re, reSquares := sums(array.Re)
		im, imSquares := sums(array.Im)
		f.MeanSquare, f.MeanSize = (reSquares+imSquares)/n, toDigits(math.Hypot(re, im)/n, 12)
	}
	if f.MeanSquare > 1e60 {
		return param.File{}, fmt.Errorf("%s has entries beyond 1e30 in size; rescale them", path)
	}
	return f, nil
}

func sums(values []float64) (sum, squares float64) {
	for _, x := range values {
		sum += x
		squares += float64(x * x) // unfused, since snr_db carries this into trial ids
	}
	return sum, squares
}
