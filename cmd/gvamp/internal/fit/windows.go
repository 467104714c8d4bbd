package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (r *Request) readWindow(spec string) (*arrayio.Array, error) {
	array, err := r.read(spec)
	if err == nil && len(array.Shape) > 2 {
		err = fmt.Errorf("%s is %s, but %s takes one vector or image; pick one", spec, arrayio.FormatShape(array.Shape), r.Matrix)
	}
	return array, err
}

// readKernel gives x the shape of y, unless the flags give it one.
func (r *Request) readKernel() (*matrix, error) {
	kernel, err := r.readWindow(r.Kernel)
	if err != nil {
		return nil, err
	}
	a := &matrix{Matrix: catalog.Matrix{Cols: r.Values.Int("n"), ImageRows: r.Values.Int("image_rows"), Window: entriesOf(kernel)}}
	isImage := a.ImageRows > 1 || a.ImageRows == 0 && !kernel.IsVector()
	if a.Cols == 0 || isImage && a.ImageRows == 0 {
		y, err := r.readAlongRows(r.Y)
		if err != nil {
			return nil, err
		}
		length, _ := y.Dims()
		switch {
		case isImage && a.ImageRows == 0 && y.IsVector():
			return nil, fmt.Errorf("%s is %s, so x is an image, but %s is a vector; save y as an image, or pass --image-rows", r.Kernel, arrayio.FormatShape(kernel.Shape), r.Y)
		case y.IsVector():
			length = y.Len()
		case isImage && cmp.Or(a.ImageRows, length) == length:
			a.ImageRows, length = length, length*y.Shape[1]
		case !isImage && a.ImageRows == 0:
			a.notes = append(a.notes, fmt.Sprintf("the kernel is a vector, so each column of y was taken for a 1-D signal; if y is one image, pass --image-rows %d", length))
		}
		a.Cols = cmp.Or(a.Cols, length)
	}
	a.Rows, a.Field = a.Cols, a.Window.Field()
	if isImage {
		a.patterns = a.signalShape()
	}
	a.WindowShape, _ = catalog.WindowShape(kernel.Shape, a.Shape())
	a.expects = fmt.Sprintf("x is %s; a convolution needs a y of that shape", arrayio.FormatShape(a.signalShape()))
	if r.CentreKernel {
		a.centreKernel()
	} else if shift := a.kernelPeak(); shift != (operator.Position{}) {
		a.notes = append(a.notes, fmt.Sprintf("the kernel's first entry was taken as its origin, and its peak lies %d rows and %d columns from there, so x is shifted against y; "+
			"if the kernel is centred, pass --centre-kernel", shift.Row, shift.Col))
	}
	return a, nil
}

// kernelPeak returns the place of the largest entry, if that is in the kernel's middle half, and else the origin.
func (a *matrix) kernelPeak() operator.Position {
	var peak int
	for k := range a.Window.Len() {
		if size, largest := cmplx.Abs(a.Window.At(k)), cmplx.Abs(a.Window.At(peak)); size > largest || size == largest && a.middling(k) {
			peak = k
		}
	}
	if !a.middling(peak) {
		peak = 0
	}
	return operator.Position{Row: peak / a.WindowShape.Cols, Col: peak % a.WindowShape.Cols}
}

// centreKernel lays the kernel out in the shape of x, with its middle entry first. One that does not fit stays as it is, to be refused.
func (a *matrix) centreKernel() {
	object, shape := a.Shape(), a.WindowShape
	if shape.Rows > object.Rows || shape.Cols > object.Cols {
		return
	}
	centred := vector.New(a.Cols, a.Field)
	for k := range a.Window.Len() {
		row, col := k/shape.Cols-shape.Rows/2+object.Rows, k%shape.Cols-shape.Cols/2+object.Cols
		centred.Set(row%object.Rows*object.Cols+col%object.Cols, a.Window.At(k))
	}
	a.Window, a.WindowShape = centred, object
}

// readScan reads either kind of ptychography. Without --n, the object is just large enough for the probe's positions.
func (r *Request) readScan() (*matrix, error) {
	spec := cmp.Or(r.Probe, r.Pupil)
	window, err := r.readWindow(spec)
	if err != nil {
		return nil, err
	}
	positions, err := r.read(r.Positions)
	if err != nil {
		return nil, err
	}
	a := &matrix{Matrix: catalog.Matrix{Cols: r.Values.Int("n"), ImageRows: r.Values.Int("image_rows"), Field: vector.Complex, Window: entriesOf(window)}}
	if a.ImageRows == 0 && a.Cols != 0 && !window.IsVector() {
		return nil, fmt.Errorf("--image-rows is missing; %s is %s, so the object is an image, and --n gives only its rows × columns", spec, arrayio.FormatShape(window.Shape))
	}
	object := catalog.Shape{Rows: max(a.ImageRows, 1)}
	if a.ImageRows == 0 && !window.IsVector() {
		object.Rows = window.Shape[0]
	}
	a.WindowShape, _ = catalog.WindowShape(window.Shape, object)
	if a.Positions, err = catalog.ReadPositions(entriesOf(positions), positions.Shape, object, r.IndexBase); err != nil {
		return nil, fmt.Errorf("%s %w", r.Positions, err)
	}
	if a.Cols == 0 {
		a.fitObject()
	}
	frames, frame := len(a.Positions), []int{a.WindowShape.Rows, a.WindowShape.Cols}[2-min(object.Rows, 2):]
	a.Rows, a.patterns = frames*window.Len(), append([]int{frames}, frame...)
	if r.Transpose {
		a.patterns = slices.Concat(frame, []int{frames})
	}
	a.expects = fmt.Sprintf("%s has %d positions and %s is %s; y needs the shape %s, and --transpose says whether the frame's index comes last",
		r.Positions, frames, spec, arrayio.FormatShape(window.Shape), arrayio.FormatShape(a.patterns))
	if r.Pupil != "" {
		a.noteCentredPupil(spec)
	}
	return a, nil
}

// fitObject makes the object end where the last frames do.
func (a *matrix) fitObject() {
	rows, cols := a.WindowShape.Rows, a.WindowShape.Cols
	for _, at := range a.Positions {
		rows, cols = max(rows, at.Row+a.WindowShape.Rows), max(cols, at.Col+a.WindowShape.Cols)
	}
	a.ImageRows = cmp.Or(a.ImageRows, rows)
	a.Cols = a.ImageRows * cols
	a.notes = append(a.notes, fmt.Sprintf("the object was taken to be %d×%d, which just holds the frames; --n and --image-rows give another size", a.ImageRows, cols))
}

// middling reports whether entry k of the window lies in the middle half of each axis.
func (a *matrix) middling(k int) bool {
	within := func(i, n int) bool { return n == 1 || math.Abs(float64(2*i+1-n)) <= float64(n)/2 }
	return within(k/a.WindowShape.Cols, a.WindowShape.Rows) && within(k%a.WindowShape.Cols, a.WindowShape.Cols)
}

// noteCentredPupil points out a pupil that seems to have been through fftshift.
func (a *matrix) noteCentredPupil(spec string) {
	var middle float64
	for k := range a.Window.Len() {
		if a.middling(k) {
			middle = math.Hypot(middle, cmplx.Abs(a.Window.At(k)))
		}
	}
	if a.Window.At(0) == 0 && middle > a.Window.Norm()/2 {
		a.notes = append(a.notes, fmt.Sprintf("%s was taken to have zero frequency first, but it is dark there and bright in the middle; if it is centred, apply ifftshift", spec))
	}
}
