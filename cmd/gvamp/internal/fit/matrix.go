package fit

import (
	"context"
	"fmt"
	"runtime"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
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

	// patterns is the shape of the masks, the frames or a blurred image, which y may share.
	patterns []int
	// expects says what y has to be, if A is never stored.
	expects string
}

func (r *Request) readMatrix() (*matrix, error) {
	read := r.readStored
	if t, named := transforms[r.Matrix]; named {
		read = func() (*matrix, error) { return t.read(r) }
	}
	a, err := read()
	if err != nil {
		return nil, err
	}
	a.Name = r.Matrix
	a.notes = append(a.notes, r.notes...)
	if n := r.Values.Int("n"); n != 0 && n != a.Cols {
		return nil, fmt.Errorf("--n is %d, but the files make it %d; leave it out", n, a.Cols)
	}
	if rows := r.Values.Int("image_rows"); rows != 0 {
		if a.ImageRows != 0 && a.ImageRows != rows {
			return nil, fmt.Errorf("--image-rows is %d, but the files make it %d; leave it out", rows, a.ImageRows)
		}
		a.ImageRows = rows
		if a.Cols%rows != 0 {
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

// operator builds A in that precision. If it is the last, it lets go of the user's copy as soon as the solver has its own.
func (a *matrix) operator(ctx context.Context, signal vector.Field, precision string, isLast bool) (operator.Operator, error) {
	built, err := a.Build(ctx, signal, catalog.Values{"precision": precision}, runtime.GOMAXPROCS(0))
	if err != nil {
		return nil, err
	}
	if isLast {
		a.Row, a.Sparse, a.Masks = nil, nil, vector.Vector{}
	}
	return built.Factor(ctx)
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
