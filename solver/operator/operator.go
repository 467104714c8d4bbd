// Package operator holds the matrix A of y = Q(Ax), in a form ready for the solver.
//
// Building an operator does the costly work once, so build one and solve many problems on it.
// An operator copies what it is given, and is safe for concurrent use.
package operator

import (
	"errors"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Operator is a linear map from x to z. Its methods take a batch: entry k of each argument
// belongs to problem k. They overwrite x and z and change nothing else.
type Operator interface {
	Info() Info
	// Apply sets z = Ax. Here x is only read.
	Apply(z, x []vector.Vector)
	// Ridge sets x to the minimiser of ‖Ax − p‖² + λ‖x − r‖², and z = Ax, for λ > 0.
	Ridge(x, z, p, r []vector.Vector, lambda []float64)
}

// Info describes an operator.
type Info struct {
	Rows, Cols     int
	Signal, Output vector.Field // of x and of z
	// Eigenvalues are those of AᴴA, or of its real part if x is real, in any order. Those
	// that the shape alone makes zero may be left out. The caller must not change them.
	Eigenvalues []float64
	// Epsilon is the relative rounding error of the arithmetic.
	Epsilon float64
	// Uneven says that a few entries carry much of the weight, unlike in a random matrix.
	// The solver then checks a phaseless fit against further starts.
	Uneven bool
	// UnequalColumns says that the columns differ in length far more than by chance, and
	// UnequalRows that the rows do.
	UnequalColumns, UnequalRows bool
	// PlainFourier says that |Ax| stays the same when x is shifted or mirrored.
	PlainFourier bool
	// FrameLength is above 0 if z comes in frames of that many entries, which each see a small part of x or
	// of its spectrum, as in ptychography. A phaseless solve then starts from a flat image.
	FrameLength int
	// Shape is that of the x under such frames. With it the solver corrects a slow ramp in the phase of x.
	Shape Shape
	// Threads is how many threads the solver may use.
	Threads int
}

// Option changes how an operator is built.
type Option func(*options)

type options struct {
	threads int
	single  bool
	signal  vector.Field
}

// Threads sets the number of threads, by default GOMAXPROCS. Results do not depend on it.
func Threads(count int) Option { return func(o *options) { o.threads = max(count, 1) } }

// SinglePrecision stores a dense matrix as float32, which halves its memory and about
// doubles the speed of products. The solver then warns if it expects an error below −90 dB, where
// rounding begins to show. Other operators ignore it.
func SinglePrecision() Option { return func(o *options) { o.single = true } }

// Signal sets the field of x, by default that of the matrix.
func Signal(field vector.Field) Option { return func(o *options) { o.signal = field } }

func collect(matrix vector.Field, list []Option) options {
	o := options{threads: runtime.GOMAXPROCS(0), signal: matrix}
	for _, option := range list {
		option(&o)
	}
	return o
}

func (o options) checkFields(matrix vector.Field) error {
	if min(matrix, o.signal) < vector.Real || max(matrix, o.signal) > vector.Complex {
		return errors.New("the field of the matrix or of the signal is neither vector.Real nor vector.Complex")
	}
	return nil
}

// checkedInfo describes a matrix whose entries have that field.
func checkedInfo(rows, cols int, field vector.Field, list []Option) (Info, options, error) {
	o := collect(field, list)
	if rows < 1 || cols < 1 {
		return Info{}, o, fmt.Errorf("the matrix is %d×%d; it needs at least one row and one column", rows, cols)
	}
	if err := o.checkFields(field); err != nil {
		return Info{}, o, err
	}
	return transformInfo(rows, Shape{Rows: 1, Cols: cols}, field, list), o, nil
}

var errAllZeros = errors.New("the matrix is all zeros, so the measurements say nothing about x")

const (
	doubleEpsilon = 0x1p-52
	singleEpsilon = 0x1p-23
)

// unequal reports whether lines of that many entries, with these squared lengths, differ far more
// than random ones do: on the whole, or in any one of them.
func unequal(powers []float64, entries int) bool {
	// The squared lengths of random lines have a relative variance of 2/entries at most.
	const tolerated, scatter = 0.5, 8
	// One line may be this many times longer or shorter, in squared length, once there are enough entries to tell.
	const extreme, enough = 8, 32
	mean := floats.Sum(powers) / float64(len(powers))
	spread := math.Pow(floats.Norm(powers, 2)/mean, 2)/float64(len(powers)) - 1
	if spread > tolerated+scatter/float64(entries) {
		return true
	}
	return entries >= enough && (floats.Max(powers) > extreme*mean || floats.Min(powers) < mean/extreme)
}

// unequalDiagonal is unequal for the columns of a transform, whose lengths owe nothing to chance.
func unequalDiagonal(powers []float64) bool { return unequal(powers, math.MaxInt) }
