package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/files/table"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Under --missing drop, a measurement that any file lacks has to go from all of them. So each file
// keeps its length, with NaN in the rows that it lacks, until all have been read.

// readPlain reads a file that is not the matrix, and so has no factors.
func (r *Request) readPlain(spec string, dropMissing bool) (*arrayio.Array, error) {
	options := r.Reading
	options.Factors, options.DropMissing = table.Factors{}, dropMissing
	path, variable := arrayio.Split(spec)
	return arrayio.Read(path, variable, options)
}

// readAlongRows reads a file that has a row for each measurement.
func (r *Request) readAlongRows(spec string) (*arrayio.Array, error) {
	array, err := r.readPlain(spec, r.Reading.DropMissing)
	if err == nil {
		markGaps(array)
	}
	return array, err
}

// markGaps puts a row of NaN in the place of each that was dropped.
func markGaps(array *arrayio.Array) {
	if array.Dropped == nil {
		return
	}
	_, width := array.Dims()
	widen := func(part []float64, filler float64) []float64 {
		wide, gap := make([]float64, 0, len(part)+len(array.Dropped)*width), slices.Repeat([]float64{filler}, width)
		for _, row := range array.Dropped {
			kept := row*width - len(wide)
			wide, part = append(append(wide, part[:kept]...), gap...), part[kept:]
		}
		return append(wide, part...)
	}
	array.Re = widen(array.Re, math.NaN())
	if array.Im != nil {
		array.Im = widen(array.Im, 0)
	}
	array.Shape[0] += len(array.Dropped)
}

// dropGaps leaves out the measurements that A, y, the weights or the offset lack.
func (r *Request) dropGaps(a *matrix, y *measurements) error {
	if !r.Reading.DropMissing {
		return nil
	}
	var kept []int
	all, row := slices.Concat(y.columns, y.weights, y.offset), vector.New(a.Cols, a.Field)
	for i := range a.Rows {
		if a.Row != nil {
			a.Row(row, i)
		}
		if !math.IsNaN(row.Re[0]) && !slices.ContainsFunc(all, func(column vector.Vector) bool { return math.IsNaN(column.Re[i]) }) {
			kept = append(kept, i)
		}
	}
	switch len(kept) {
	case a.Rows:
		return nil
	case 0:
		return fmt.Errorf("each measurement has a gap in %s or in another file, which leaves nothing to fit; fill some in", r.Y)
	}
	y.notes = append(y.notes, fmt.Sprintf("the fit has %s of the %d, without those that have a missing value in any file", units.Count(len(kept), "measurement"), a.Rows))
	if a.Row == nil {
		y.weighOnly(kept)
		return nil
	}
	original := a.Row
	a.Rows, a.Row = len(kept), func(dst vector.Vector, i int) { original(dst, kept[i]) }
	for _, columns := range [][]vector.Vector{y.columns, y.weights, y.offset} {
		for k, column := range columns {
			columns[k] = vector.New(len(kept), column.Field())
			for i, source := range kept {
				columns[k].Set(i, column.At(source))
			}
		}
	}
	return nil
}

// weighOnly gives the other measurements a weight of 0, under an operator whose rows cannot be removed.
func (y *measurements) weighOnly(kept []int) {
	length := y.columns[0].Len()
	if y.weights == nil {
		y.weights = perColumn{vector.FromReal(slices.Repeat([]float64{1}, length))}
	}
	for i := range length {
		if _, isKept := slices.BinarySearch(kept, i); !isKept {
			for _, column := range slices.Concat(y.weights, y.offset) {
				column.Set(i, 0)
			}
		}
	}
}
