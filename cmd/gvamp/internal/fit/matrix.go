package fit

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// matrix is A as the user's files give it, before the costly factorization.
type matrix struct {
	catalog.Matrix                   // ImageRows is 0 unless the files make x an image
	names          []string          // of the columns, if they have any
	classes        map[int][2]string // the two words of a column that has them
	notes          []string
	// mayHaveHeader says that the first row is unlike the rest.
	mayHaveHeader bool

	// patterns is the shape of the file of masks, which y may share.
	patterns []int
}

func (r *Request) readMatrix() (*matrix, error) {
	read := r.readStored
	switch r.Matrix {
	case catalog.CodedDiffraction:
		read = r.readMasks
	case catalog.SubsampledFourier:
		read = r.readFrequencies
	}
	a, err := read()
	if err != nil {
		return nil, err
	}
	if n := r.Values.Int("n"); n != 0 && n != a.Cols {
		return nil, fmt.Errorf("--n is %d, but the files make it %d; leave it out", n, a.Cols)
	}
	if rows := r.Values.Int("image_rows"); rows != 0 {
		if a.ImageRows != 0 && a.ImageRows != rows {
			return nil, fmt.Errorf("--image-rows is %d, but the masks have %d rows; leave it out", rows, a.ImageRows)
		}
		if a.ImageRows = rows; a.Cols%rows != 0 {
			return nil, fmt.Errorf("--image-rows %d does not divide the %d entries of x", rows, a.Cols)
		}
	}
	return a, nil
}

// signalShape is that of x: a vector or an image.
func (a *matrix) signalShape() []int {
	if a.ImageRows > 1 {
		return []int{a.ImageRows, a.Cols / a.ImageRows}
	}
	return []int{a.Cols}
}

// operator builds A, and lets go of the user's copy as soon as the solver has its own.
func (a *matrix) operator(ctx context.Context, signal vector.Field, values param.Point) (operator.Operator, error) {
	built, err := a.Build(ctx, signal, values.Values())
	if a.Row, a.Masks = nil, (vector.Vector{}); err != nil {
		return nil, err
	}
	return built.Factor(ctx)
}

func (r *Request) readStored() (*matrix, error) {
	array, err := r.readPredictors()
	if err != nil {
		return nil, err
	}
	if len(array.Shape) > 2 {
		return nil, fmt.Errorf("%s is %s, but a matrix has two dimensions; reshape it to measurements × unknowns",
			r.Matrix, arrayio.FormatShape(array.Shape))
	}
	entries := entriesOf(array)
	a := &matrix{Matrix: catalog.Matrix{Field: entries.Field()}, notes: tableNotes(r.Matrix, array), mayHaveHeader: array.PossibleHeader > 0}
	if a.Rows, a.Cols = array.Dims(); r.Transpose {
		a.Rows, a.Cols = a.Cols, a.Rows
		a.Row = func(dst vector.Vector, i int) { gather(dst, entries, i, a.Rows) }
	} else {
		a.names, a.classes = array.Columns, array.Classes
		a.Row = func(dst vector.Vector, i int) { gather(dst, entries, i*a.Cols, 1) }
	}
	return a, nil
}

// readPredictors reads A, which is the other columns if y, the weights or the offset are in the same table.
func (r *Request) readPredictors() (*arrayio.Array, error) {
	path, variable := arrayio.Split(r.Matrix)
	yPath, yVariable := arrayio.Split(r.Y)
	options, shared := r.Reading, sameFile(path, yPath)
	var others []string
	for _, spec := range []string{r.Y, r.Weights, r.Offset} {
		if otherPath, columns := arrayio.Split(spec); columns != "" && sameFile(path, otherPath) {
			others = append(others, columns)
		}
	}
	options.Without = strings.Join(others, ",")
	file, err := arrayio.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if shared && file.IsTable() && yVariable == "" {
		return nil, fmt.Errorf("--matrix and --y name the same table; say which column is y, as in --y %s:%s", path, file.Variables[0].Name)
	}
	return file.Read(variable)
}

// tableNotes says what was done with the words, comments and first row of a table.
func tableNotes(spec string, array *arrayio.Array) (notes []string) {
	if array.Skipped != nil {
		notes = append(notes, fmt.Sprintf("columns of text in %s were left out: %s", spec, strings.Join(array.Skipped, ", ")))
	}
	path, _ := arrayio.Split(spec)
	if line := array.PossibleHeader; line > 0 {
		notes = append(notes, fmt.Sprintf("line %d of %s was read as data, but is unlike the other rows; pass --header yes if it names the columns, or else --header no", line, path))
	}
	if lines := array.Commented; lines != nil {
		notes = append(notes, fmt.Sprintf("%s of %s that could be data, from line %d, counted as comments; to keep such a row, put its first cell in quotes",
			units.Count(len(lines), "line"), path, lines[0]))
	}
	for _, j := range slices.Sorted(maps.Keys(array.Classes)) {
		classes := array.Classes[j]
		place := spec
		if _, columns := array.Dims(); columns > 1 {
			place += ", column " + columnLabel(array.Columns, j)
		}
		notes = append(notes, fmt.Sprintf("%q counts as 0 and %q as 1 in %s", classes[0], classes[1], place))
	}
	return notes
}

func columnLabel(names []string, j int) string {
	if names != nil {
		return names[j]
	}
	return strconv.Itoa(j + 1)
}

// gather sets dst[k] = src[start + k·stride].
func gather(dst, src vector.Vector, start, stride int) {
	for k := range dst.Re {
		dst.Re[k] = src.Re[start+k*stride]
	}
	for k := range dst.Im {
		dst.Im[k] = src.Im[start+k*stride]
	}
}

// flatColumns returns the columns whose entries are all the same, and that value of each.
func (a *matrix) flatColumns() (flat []int, first vector.Vector) {
	first, row := vector.New(a.Cols, a.Field), vector.New(a.Cols, a.Field)
	for j := range a.Cols {
		flat = append(flat, j)
	}
	a.Row(first, 0)
	for i := 1; i < a.Rows && len(flat) > 0; i++ {
		a.Row(row, i)
		flat = slices.DeleteFunc(flat, func(j int) bool { return row.At(j) != first.At(j) })
	}
	return flat, first
}

// noteFlatColumns says which columns tell nothing about their entries of x. It refuses a matrix with no others.
func (r *Request) noteFlatColumns(a *matrix) error {
	const mostNamed = 8
	if a.Row == nil {
		return nil
	}
	flat, values := a.flatColumns()
	kind, fate := "constant", "the intercept stands in for them, and their entries of x are 0"
	if !r.Standardize {
		flat = slices.DeleteFunc(flat, func(j int) bool { return values.At(j) != 0 })
		kind, fate = "all zeros", "no measurement sees their entries of x, which have the prior's mean and variance"
	}
	if len(flat) == a.Cols {
		return fmt.Errorf("%s: every column is %s, which leaves nothing to fit; check that this is the right matrix", r.Matrix, kind)
	}
	var labels []string
	for _, j := range flat[:min(len(flat), mostNamed)] {
		labels = append(labels, columnLabel(a.names, j))
	}
	if len(flat) > mostNamed {
		labels = append(labels, fmt.Sprint("and ", len(flat)-mostNamed, " more"))
	}
	if labels != nil {
		a.notes = append(a.notes, fmt.Sprintf("some columns of %s are %s (%s); %s", r.Matrix, kind, strings.Join(labels, ", "), fate))
	}
	return nil
}
