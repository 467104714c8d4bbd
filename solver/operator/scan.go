package operator

import (
	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// scan moves a window over a plane, which is an object or its spectrum. At each place it multiplies
// the two, and transforms the product into a frame.
type scan struct {
	info         Info
	plane, frame Shape
	window       vector.Vector

	plan               *fft.Plan
	toFrame, fromFrame func(threads int, v vector.Vector)

	// rows lists, for each frame, the row of the plane under each of its own, and runs does so for its columns.
	rows [][]int
	runs [][]run
	// under lists, for each row of the plane, the rows of frames that lie on it.
	under [][]frameRow
	sum   vector.Vector
}

// run is adjacent columns of a frame that lie on adjacent columns of the plane.
type run struct{ inFrame, inPlane, length int }

type frameRow struct{ frame, row int }

// newScan puts entry k of the n along an axis of the window at offset(k, n) from its position, circularly.
func newScan(plane Shape, window vector.Vector, frame Shape, positions []Position, options []Option, offset func(k, n int) int) *scan {
	s := &scan{
		info: transformInfo(len(positions)*frame.size(), plane, vector.Complex, options), plane: plane, frame: frame,
		window: vector.New(frame.size(), vector.Complex), plan: fft.NewPlan(frame.Rows, frame.Cols),
		rows: make([][]int, len(positions)), runs: make([][]run, len(positions)),
		under: make([][]frameRow, plane.Rows), sum: vector.New(plane.size(), vector.Complex),
	}
	s.info.FrameLength, s.info.Shape = frame.size(), plane
	simd.Copy(s.window, window)
	wrapped := func(k, n int) int { return (k%n + n) % n }
	for l, at := range positions {
		for i := range frame.Rows {
			row := wrapped(at.Row+offset(i, frame.Rows), plane.Rows)
			s.rows[l], s.under[row] = append(s.rows[l], row), append(s.under[row], frameRow{l, i})
		}
		for j := range frame.Cols {
			col := wrapped(at.Col+offset(j, frame.Cols), plane.Cols)
			if last := len(s.runs[l]) - 1; last < 0 || s.runs[l][last].inPlane+s.runs[l][last].length != col {
				s.runs[l] = append(s.runs[l], run{inFrame: j, inPlane: col})
			}
			s.runs[l][len(s.runs[l])-1].length++
		}
	}
	return s
}

// eachRun visits the stretches of a frame's row: where each starts in the window and in the plane, and its length.
func (s *scan) eachRun(at frameRow, visit func(inWindow, inPlane, length int)) {
	for _, r := range s.runs[at.frame] {
		visit(at.row*s.frame.Cols+r.inFrame, s.rows[at.frame][at.row]*s.plane.Cols+r.inPlane, r.length)
	}
}

// coverage returns the power that falls on each entry of the plane.
func (s *scan) coverage() []float64 {
	powers, lit := make([]float64, s.plane.size()), squares(s.window)
	for _, rows := range s.under {
		for _, at := range rows {
			s.eachRun(at, func(inWindow, inPlane, length int) {
				for k, power := range lit[inWindow:][:length] {
					powers[inPlane+k] += power
				}
			})
		}
	}
	return powers
}

func (s *scan) frameOf(z vector.Vector, l int) vector.Vector {
	return z.Slice(l*s.frame.size(), (l+1)*s.frame.size())
}

func (s *scan) forward(z, plane vector.Vector) {
	parallel.For(s.info.Threads, len(s.rows), func(_, l int) {
		frame := s.frameOf(z, l)
		for i := range s.frame.Rows {
			s.eachRun(frameRow{l, i}, func(k, j, length int) {
				simd.Multiply(frame.Slice(k, k+length), s.window.Slice(k, k+length), plane.Slice(j, j+length))
			})
		}
		s.toFrame(1, frame)
	})
}

// adjoint returns a plane that the next call overwrites. It uses work, which is like p.
func (s *scan) adjoint(p, work vector.Vector) vector.Vector {
	parallel.For(s.info.Threads, len(s.rows), func(_, l int) {
		simd.Copy(s.frameOf(work, l), s.frameOf(p, l))
		s.fromFrame(1, s.frameOf(work, l))
	})
	parallel.For(s.info.Threads, s.plane.Rows, func(_, row int) {
		simd.Clear(s.sum.Slice(row*s.plane.Cols, (row+1)*s.plane.Cols))
		for _, at := range s.under[row] {
			frame := s.frameOf(work, at.frame)
			s.eachRun(at, func(k, j, length int) {
				simd.AddConjugateProduct(s.sum.Slice(j, j+length), s.window.Slice(k, k+length), frame.Slice(k, k+length))
			})
		}
	})
	return s.sum
}
