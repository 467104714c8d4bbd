package fit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// perColumn is a vector for each column of y, or one for all, or none.
type perColumn []vector.Vector

func (p perColumn) of(k int) vector.Vector {
	if len(p) == 0 {
		return vector.Vector{}
	}
	return p[k%len(p)]
}

// readPerMeasurement reads a file that has a number for each measurement, of one column of y or of each.
func (r *Request) readPerMeasurement(spec string, a *matrix, y *measurements, check func(*arrayio.Array) error) (perColumn, error) {
	if spec == "" {
		return nil, nil
	}
	array, err := r.readAlongRows(spec)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(array.Im, func(im float64) bool { return im != 0 }) {
		array.Im = nil
	}
	if err := check(array); err != nil {
		return nil, fmt.Errorf("%s: %w", spec, err)
	}
	columns, _ := r.layOut(a, array)
	if len(columns) != 1 && len(columns) != len(y.columns) {
		return nil, fmt.Errorf("%s is %s, but y is %s; it needs that shape, or a column of %d",
			spec, arrayio.FormatShape(array.Shape), arrayio.FormatShape(y.shape), a.Rows)
	}
	y.notes = append(y.notes, unsaid(fileNotes(spec, array), a.notes, y.notes)...)
	return columns, nil
}

func checkWeights(array *arrayio.Array) error {
	if array.Im != nil {
		return errors.New("the weights are complex; a weight is a precision, which is real")
	}
	if i := slices.IndexFunc(array.Re, func(weight float64) bool { return weight < 0 }); i >= 0 {
		return fmt.Errorf("%s is %v; a weight is a relative precision above 0, or 0 to leave the measurement out", array.Position(i), array.Re[i])
	}
	return nil
}

// coverLeftOut puts a measurement that counts in the place of each that does not, so that a marker
// of missing data is taken for no label and no level.
func (y *measurements) coverLeftOut() {
	for k, column := range y.columns {
		weights := y.weights.of(k).Re
		sound := slices.IndexFunc(weights, func(weight float64) bool { return weight > 0 })
		for i, weight := range weights {
			if weight == 0 && sound >= 0 {
				column.Set(i, column.At(sound))
			}
		}
	}
}

// readSignals reads an x for each of count columns of y, or returns nil if spec is empty.
// If shared is set, one x may serve them all.
func (r *Request) readSignals(spec string, a *matrix, count int, shared bool) (perColumn, error) {
	if spec == "" {
		return nil, nil
	}
	array, err := r.readPlain(spec, false)
	if err != nil {
		return nil, err
	}
	a.notes = append(a.notes, unsaid(fileNotes(spec, array), a.notes)...)
	holds := func(count int) bool {
		return slices.Equal(array.Shape, batchShape(a.signalShape(), count)) || slices.Equal(array.Shape, []int{a.Cols, count}) ||
			count == 1 && array.IsVector() && array.Len() == a.Cols
	}
	if holds(count) || shared && holds(1) {
		return splitColumns(entriesOf(array), array.Len()/a.Cols), nil
	}
	want := batchShape(a.signalShape(), count)
	err = fmt.Errorf("%s is %s, but x is %s", spec, arrayio.FormatShape(array.Shape), arrayio.FormatShape(want))
	if array.Len() == a.Cols && len(want) == 1 {
		err = fmt.Errorf("%w; if x is that image, stored row by row, pass --image-rows %d; if A acts on MATLAB's X(:), save X(:) instead", err, array.Shape[0])
	}
	return nil, err
}

// readNewRows reads further rows of A. Where both tables name their columns, the names decide.
func (r *Request) readNewRows(a *matrix) (rows []vector.Vector, err error) {
	if r.NewMatrix == "" {
		return nil, nil
	}
	array, err := r.readNewTable(a)
	if err != nil {
		return nil, err
	}
	r.droppedNewRows = array.Dropped
	// The words are checked against those of A, whose notes have told of them.
	a.notes = append(a.notes, unsaid(fileNotes(r.NewMatrix, &arrayio.Array{
		Notes: array.Notes, FullScale: array.FullScale, PossibleHeader: array.PossibleHeader, Commented: array.Commented,
	}), a.notes)...)
	count, width := array.Dims()
	rowStep, columnStep := width, 1
	if r.Transpose {
		count, width, rowStep, columnStep = width, count, 1, width
	}
	places := make([]int, a.Cols)
	switch named := a.names != nil && array.Columns != nil; {
	case named:
		if places, err = r.matchColumns(a, array); err != nil {
			return nil, err
		}
	case width != a.Cols && array.IsVector() && array.Len() == a.Cols:
		count, columnStep = 1, 1
		fallthrough
	case width == a.Cols && len(array.Shape) <= 2:
		for j := range places {
			places[j] = j
		}
	default:
		return nil, fmt.Errorf("%s is %s, but A has %d columns; give a row of that many for each prediction, laid out as in %s",
			r.NewMatrix, arrayio.FormatShape(array.Shape), a.Cols, r.Matrix)
	}
	entries := entriesOf(array)
	for i := range count {
		row := vector.New(a.Cols, entries.Field())
		for j, place := range places {
			row.Set(j, entries.At(i*rowStep+place*columnStep))
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// readNewTable reads only the columns that A has, if it can name them. So it forgives gaps in the others,
// as in that of the y that is still unknown.
func (r *Request) readNewTable(a *matrix) (*arrayio.Array, error) {
	path, picked := arrayio.Split(r.NewMatrix)
	columns, factors := a.sources()
	options := r.Reading
	options.Factors = factors
	if factors.Columns == "" && r.Reading.Factors.Columns != "" {
		return nil, fmt.Errorf("--new-matrix finds the factors by name, and %s has no header; give both tables one", r.Matrix)
	}
	file, err := arrayio.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if list := strings.Join(columns, ","); picked == "" && file.HasColumns(list) {
		picked = list
	}
	return file.Read(picked)
}

// matchColumns returns where each column of A is in a table of new rows.
func (r *Request) matchColumns(a *matrix, table *arrayio.Array) (places []int, err error) {
	for j, name := range a.names {
		place := slices.Index(table.Columns, name)
		if place < 0 {
			place = slices.IndexFunc(table.Columns, func(other string) bool { return strings.EqualFold(name, other) })
		}
		if place < 0 {
			return nil, fmt.Errorf("%s has no column of numbers named %s, which %s has; add it, or if it holds words, write them as 0 and 1", r.NewMatrix, name, r.Matrix)
		}
		if words, coded := table.Classes[place]; coded && words != a.classes[j] {
			return nil, fmt.Errorf("%s: column %s holds %q, which are not the words that it has in %s; use the same two", r.NewMatrix, name, words, r.Matrix)
		}
		places = append(places, place)
	}
	return places, nil
}
