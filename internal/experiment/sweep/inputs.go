package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// describeInputs reads each array that the sweep names, once for each key, and returns the paths by hash.
func (d *definition) describeInputs(dir string) (map[string]string, error) {
	paths := map[string]string{}
	described := map[[3]string]param.File{}
	for _, s := range d.allSettings() {
		for i, value := range s.values {
			named, ok := value.(param.File)
			if !ok {
				continue
			}
			path, variable := d.locate(named.Name, dir, s.at)
			f, known := described[[3]string{s.key.Name, path, variable}]
			if !known {
				var err error
				if f, err = d.describeArray(s.key.Name, path, variable, s.at); err != nil {
					return nil, s.at.errorf("%s: %w", s.key.Name, err)
				}
				described[[3]string{s.key.Name, path, variable}], paths[f.Hash] = f, path
			}
			f.Name = named.Name
			s.values[i] = f
		}
	}
	return paths, nil
}

// locate finds a file in dir, or else in the working directory, so that the resolved file loads
// from among the results. A --set looks in the working directory first, as the shell would.
func (d *definition) locate(spec, dir string, at place) (path, variable string) {
	here, hereVariable := arrayio.Split(spec)
	if filepath.IsAbs(here) || at.isSet && arrayio.Exists(here) {
		return here, hereVariable
	}
	// Not filepath.Join, which would tidy slashes in the variable's name too.
	path, variable = arrayio.Split(dir + string(filepath.Separator) + spec)
	if !arrayio.Exists(path) && arrayio.Exists(here) {
		d.warn(at, "there is no %s beside the sweep file, so the one in the working directory is used", here)
		return here, hereVariable
	}
	return filepath.Clean(path), variable
}

func (d *definition) describeArray(key, path, variable string, at place) (param.File, error) {
	if !arrayio.Exists(path) {
		return param.File{}, fmt.Errorf("there is no file %s; paths are relative to the sweep file, or else to the working directory", path)
	}
	if info, err := os.Stat(path); path == arrayio.Stdin || err == nil && !info.Mode().IsRegular() {
		return param.File{}, fmt.Errorf("%s is not a regular file; name the file that holds the array, or a numbered series as in frames/*.tif", path)
	}
	options := arrayio.Options{MemoryLimit: MaxTaskBytes, KeepSparse: key == "matrix"}
	file, err := arrayio.OpenContents(path, options)
	if err != nil {
		return param.File{}, err
	}
	defer file.Close()
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	if err != nil {
		return param.File{}, err
	}
	array, err := arrayio.Decode(path, file, size, variable, options)
	if err != nil {
		return param.File{}, err
	}
	d.warnOfReading(array, path, at)
	// An image as the signal or its phase is meant as brightness.
	if array.FullScale > 0 && !strings.HasPrefix(key, "signal") {
		d.warn(at, "%s was read as brightness from 0 to 1, which is its counts divided by %g; %[1]s:counts reads the counts", path, array.FullScale)
	}
	f := param.File{Variable: variable, Hash: hex.EncodeToString(hash.Sum(nil)), Shape: array.Shape}
	entries := vector.Vector{Re: array.Re, Im: array.Im}
	if s := array.Sparse; s != nil {
		entries.Re, entries.Im = s.Re, s.Im
		if catalog.StaysSparse(f.Shape[0], f.Shape[1]) {
			f.Nonzeros = len(s.Re)
		}
	}
	f.Complex = entries.Im != nil
	if n := float64(f.Len()); n > 0 {
		re, reSquares := sums(entries.Re)
		im, imSquares := sums(entries.Im)
		f.MeanSquare, f.MeanSize = (reSquares+imSquares)/n, param.Rounded(math.Hypot(re, im)/n)
	}
	if f.MeanSquare > 1e60 {
		return param.File{}, fmt.Errorf("%s has entries beyond 1e30 in size; rescale them", path)
	}
	return f, nil
}

// warnOfReading says what was left out of a file, rescaled or guessed.
func (d *definition) warnOfReading(array *arrayio.Array, path string, at place) {
	for _, note := range array.Notes {
		d.warn(at, "%s: %s", path, note)
	}
	if len(array.Skipped) > 0 {
		d.warn(at, "%s: columns of text were left out: %s", path, strings.Join(array.Skipped, ", "))
	}
	if line := array.PossibleHeader; line > 0 {
		d.warn(at, "%s: line %d was read as data, but is unlike the other rows; delete it if it names the columns", path, line)
	}
	if lines := array.Commented; len(lines) > 0 {
		d.warn(at, "%s: %s that could be data, from line %d, counted as comments; to keep such a row, put its first cell in quotes",
			path, units.Count(len(lines), "line"), lines[0])
	}
	for _, column := range slices.Sorted(maps.Keys(array.Classes)) {
		d.warn(at, "%s: %q counts as 0 and %q as 1", path, array.Classes[column][0], array.Classes[column][1])
	}
}

func sums(values []float64) (sum, squares float64) {
	for _, x := range values {
		sum += x
		squares += float64(x * x) // unfused, since snr_db carries this into trial ids
	}
	return sum, squares
}
