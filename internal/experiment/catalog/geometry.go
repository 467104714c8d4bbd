package catalog

import (
	"context"
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Shape is that of an image, or with one row of a 1-D signal.
type Shape = operator.Shape

// Window is the small array that an instrument's matrix is made from, with a plausible one for a
// sweep that gives none.
type Window struct {
	// Key names it.
	Key string
	// FrameShare is a frame's usual side over that of x. It is 0 for a kernel, which makes no frames.
	FrameShare float64

	generate func(v Values, object Shape) (vector.Vector, Shape)
	// axis returns where the frames lie along one axis: the first, the last, and how far they may be apart.
	axis func(object, frame int, overlap float64) (first, last int, step float64)
	// jittered says that frames are moved off their grid, which would show in the estimate.
	jittered bool
}

var (
	kernel = &Window{Key: "kernel", generate: gaussianKernel}
	probe  = &Window{Key: "probe", FrameShare: 0.25, generate: defocusedProbe, jittered: true,
		axis: func(object, frame int, overlap float64) (first, last int, step float64) {
			return 0, object - frame, (1 - overlap) * float64(frame)
		}}
	pupil = &Window{Key: "pupil", FrameShare: 0.5, generate: discPupil,
		axis: func(object, frame int, overlap float64) (first, last int, step float64) {
			reach := (object - frame) / 2
			return -reach, reach, (1 - overlap) * pupilShare * float64(frame)
		}}
)

// pupilShare is a pupil's diameter over its frame, at which the frame just samples the intensity.
const pupilShare = 0.5

// draw generates the window, unless a file holds it. The caller then passes that to Set.
func (w *Window) draw(_ context.Context, v Values, seed uint64, _ int) (*Matrix, error) {
	a := sized(v, vector.Complex)
	if _, generated := v[w.Key].(string); generated {
		entries, shape := w.generate(v, a.Shape())
		w.Set(a, entries, shape, v, seed)
	}
	return a, nil
}

// Scans reports whether the window is put at several positions.
func (w *Window) Scans() bool { return w.axis != nil }

// Set gives a matrix its window, and the positions of that seed if v has an overlap.
func (w *Window) Set(a *Matrix, entries vector.Vector, shape Shape, v Values, seed uint64) {
	a.Window, a.WindowShape = entries, shape
	if !w.Scans() {
		a.Field = entries.Field()
	}
	if v["overlap"] == nil {
		return
	}
	object, stream := a.Shape(), random.New(seed, "matrix", 0)
	down, across := w.spacing(object.Rows, shape.Rows, v), w.spacing(object.Cols, shape.Cols, v)
	for i := range down.count {
		for j := range across.count {
			a.Positions = append(a.Positions, operator.Position{Row: down.place(i, w.jittered, stream), Col: across.place(j, w.jittered, stream)})
		}
	}
}

// Frames returns how many positions a sweep gives a window of that shape.
func (w *Window) Frames(object, frame Shape, v Values) int {
	return w.spacing(object.Rows, frame.Rows, v).count * w.spacing(object.Cols, frame.Cols, v).count
}

// spacing is count places from first on, evenly spaced.
type spacing struct {
	first, count int
	step         float64
}

func (w *Window) spacing(object, frame int, v Values) spacing {
	first, last, step := w.axis(object, frame, v.Number("overlap"))
	gaps := int(math.Ceil(float64(last-first)/max(step, 1) - 1e-9))
	if first < 0 { // one place is the centre
		gaps += gaps % 2
	}
	return spacing{first, gaps + 1, float64(last-first) / float64(max(gaps, 1))}
}

func (l spacing) place(k int, jittered bool, stream *random.Stream) int {
	const jitter = 0.4 // of a step, from end to end
	at := float64(k)
	if jittered && k > 0 && k < l.count-1 {
		at += float64(jitter * (stream.Float64() - 0.5))
	}
	return l.first + int(math.Round(at*l.step))
}

// FrameShape returns that of frames of that side, for an image or a 1-D signal.
func FrameShape(object Shape, side int) Shape {
	if object.Rows == 1 {
		return Shape{Rows: 1, Cols: side}
	}
	return Shape{Rows: side, Cols: side}
}

// WindowShape returns the shape of a window that a file holds as an array, or false if that has too many dimensions.
func WindowShape(dimensions []int, object Shape) (shape Shape, ok bool) {
	shape = Shape{Rows: 1, Cols: 1}
	for _, extent := range dimensions {
		shape.Cols *= extent
	}
	if len(dimensions) == 2 && (object.Rows > 1 || dimensions[1] > 1) {
		shape = Shape{Rows: dimensions[0], Cols: dimensions[1]}
	}
	return shape, len(dimensions) <= 2
}

// ReadPositions takes a row and a column for each frame, or for a 1-D signal one number, counted from base.
func ReadPositions(entries vector.Vector, dimensions []int, object Shape, base int) ([]operator.Position, error) {
	width, err := PositionWidth(dimensions, object)
	if err != nil {
		return nil, err
	}
	positions := make([]operator.Position, entries.Len()/width)
	for k, value := range entries.Re {
		if value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 || imag(entries.At(k)) != 0 {
			return nil, fmt.Errorf("has %v for frame %d (counting from 1); positions are whole numbers of pixels, so convert and round them", value, k/width+1)
		}
		at := &positions[k/width]
		if k%width == width-1 {
			at.Col = int(value) - base
		} else {
			at.Row = int(value) - base
		}
	}
	return positions, nil
}

// PositionWidth returns how many numbers an array of positions has for each frame.
func PositionWidth(dimensions []int, object Shape) (int, error) {
	list, _ := WindowShape(dimensions, Shape{Rows: 1})
	switch {
	case object.Rows == 1 && list.Rows == 1 && len(dimensions) <= 2:
		return 1, nil
	case object.Rows > 1 && list.Cols == 2 && len(dimensions) <= 2:
		return 2, nil
	case object.Rows == 1:
		return 0, fmt.Errorf("has shape %v; for a 1-D signal save one position for each frame, and for an image give its rows", dimensions)
	}
	return 0, fmt.Errorf("has shape %v; save a row for each frame, with two columns: its row and its column", dimensions)
}
