package solver

import (
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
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

func newDesign(a *matrix, intercept bool) *design {
	d := &design{rows: a.directions(), unknowns: a.Cols, parts: a.directions() / a.Rows, rowPowers: make([]float64, a.Rows)}
	if intercept {
		d.unknowns += d.parts
	}
	if d.wide = d.unknowns > d.rows; d.wide {
		d.lines = linalg.NewVectors(d.unknowns, d.rows, a.Signal)
	} else {
		d.lines = linalg.NewVectors(d.rows, d.unknowns, a.Signal)
	}
	a.eachEntry(func(i, j int, entry complex128) {
		d.rowPowers[i] += square(entry)
		d.set(i, j, entry)
		if d.parts == 2 {
			d.set(a.Rows+i, j, part(entry, 1))
		}
	})
	for i := 0; i < d.rows && intercept; i++ {
		d.set(i, a.Cols+i/a.Rows, 1)
	}
	return d
}

func (d *design) set(row, unknown int, entry complex128) {
	if d.wide {
		d.lines[unknown].Set(row, entry)
	} else {
		d.lines[row].Set(unknown, cmplx.Conj(entry))
	}
}
