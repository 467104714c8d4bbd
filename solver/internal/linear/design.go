package linear

import (
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// design is A written out for the entrywise step, which all fits of a batch share. It is over the
// field of x: under a complex A, a real x has the rows of Re A and then those of Im A. An intercept
// is a further unknown, or one for each of those parts.
type design struct {
	rows, unknowns int
	// parts is how many of those rows make one measurement.
	parts int
	// wide says that there are more unknowns than rows, so that the step factors a matrix of the rows' order.
	wide bool
	// lines are the columns if it is wide, and otherwise the conjugates of the rows.
	lines []vector.Vector
	// rowPowers are the squared lengths of the rows of A.
	rowPowers []float64

	workspaces parallel.Pool[entrywiseWork]
}

func newDesign(a *Matrix, intercept bool) *design {
	d := &design{rows: a.Directions(), unknowns: a.Cols, parts: a.Directions() / a.Rows, rowPowers: make([]float64, a.Rows)}
	if intercept {
		d.unknowns += d.parts
	}
	if d.wide = d.unknowns > d.rows; d.wide {
		d.lines = linalg.NewVectors(d.unknowns, d.rows, a.Signal)
	} else {
		// In several pieces it can take the place of the caller's copy of A, if that is garbage by now.
		const pieces = 8
		d.lines = make([]vector.Vector, d.rows)
		parallel.For(a.Threads, pieces, func(_, k int) {
			piece := d.lines[k*d.rows/pieces : (k+1)*d.rows/pieces]
			copy(piece, linalg.NewVectors(len(piece), d.unknowns, a.Signal))
		})
	}
	if stored, ok := model.As[operator.RowReader](a.Operator); ok && !d.wide && d.parts == 1 {
		d.eachLine(a.Threads, func(_, i int, line vector.Vector) {
			stored.Row(line.Slice(0, a.Cols), i)
			arith.Scale(vector.FromReal(line.Im), -1)
			d.rowPowers[i] = arith.Dot(line, line)
		})
	} else {
		a.eachEntry(d.add)
	}
	for i := 0; i < d.rows && intercept; i++ {
		d.set(i, a.Cols+i/a.Rows, 1)
	}
	return d
}

func (d *design) add(i, j int, entry complex128) {
	d.rowPowers[i] += arith.Square(entry)
	d.set(i, j, entry)
	if d.parts == 2 {
		d.set(len(d.rowPowers)+i, j, arith.Part(entry, 1))
	}
}

// linesInGroup is the share of one thread at a time. Sums over groups are added in order.
const linesInGroup = 4096

func (d *design) lineGroups() int { return (len(d.lines) + linesInGroup - 1) / linesInGroup }

func (d *design) eachLine(threads int, visit func(group, i int, line vector.Vector)) {
	parallel.For(threads, d.lineGroups(), func(_, group int) {
		for i := group * linesInGroup; i < min((group+1)*linesInGroup, len(d.lines)); i++ {
			visit(group, i, d.lines[i])
		}
	})
}

func (d *design) set(row, unknown int, entry complex128) {
	if d.wide {
		d.lines[unknown].Set(row, entry)
	} else {
		d.lines[row].Set(unknown, cmplx.Conj(entry))
	}
}
