package solver

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// matrix is A, with what the fits of a batch learn about it once and share.
type matrix struct {
	operator operator.Operator
	*spectrum

	coherent func() bool
	repeats  func() []repeat
	columns  func() (unit []vector.Vector, lengths []float64)
	design   map[bool]func() *design // by whether there is an intercept
}

func newMatrix(op operator.Operator) *matrix {
	a := &matrix{operator: op, spectrum: newSpectrum(op.Info())}
	a.coherent = sync.OnceValue(a.probeCoherence)
	a.repeats = sync.OnceValue(a.findRepeats)
	a.columns = sync.OnceValues(a.unitColumns)
	a.design = map[bool]func() *design{
		false: sync.OnceValue(func() *design { return newDesign(a, false) }),
		true:  sync.OnceValue(func() *design { return newDesign(a, true) }),
	}
	return a
}

// times returns Ax.
func (a *matrix) times(x vector.Vector) vector.Vector {
	z := vector.New(a.Rows, a.Output)
	a.operator.Apply([]vector.Vector{z}, []vector.Vector{x})
	return z
}

// adjoint sets x = Aᴴz, which is λ times the ridge solution for a huge λ.
func (a *matrix) adjoint(x, z vector.Vector) {
	var queue ridges
	queue.add(x, vector.New(a.Rows, a.Output), z, vector.New(a.Cols, a.Signal), a.maxLambda)
	queue.solve(a.operator)
	scale(x, a.maxLambda)
}

// seesMean takes A times a vector of ones, and reports whether that is more than rounding.
func (a *matrix) seesMean(ones vector.Vector) bool {
	const unseen = 1e-6
	return dot(ones, ones) >= unseen*a.rowPower*float64(a.Rows)
}

// looksRandom reports whether A treats all parts of x, and all its frequencies, about alike.
func (a *matrix) looksRandom() bool { return a.FrameLength == 0 && !a.UnequalColumns && !a.coherent() }

// unseen lists the entries of x whose columns are all zeros, if the operator knows their lengths.
func (a *matrix) unseen() (entries []int) {
	if known, ok := a.operator.(interface{ ColumnPowers() []float64 }); ok {
		for j, power := range known.ColumnPowers() {
			if power == 0 {
				entries = append(entries, j)
			}
		}
	}
	return entries
}

// rowReader is an operator that stores its entries.
type rowReader interface {
	// Row copies row i into dst, which has the field of z.
	Row(dst vector.Vector, i int)
}

// vectorsAtOnce makes a product with A efficient.
const vectorsAtOnce = 64

// eachEntry visits every entry of A.
func (a *matrix) eachEntry(visit func(i, j int, entry complex128)) {
	if stored, ok := a.operator.(rowReader); ok {
		row := vector.New(a.Cols, a.Output)
		for i := range a.Rows {
			stored.Row(row, i)
			for j := range a.Cols {
				visit(i, j, row.At(j))
			}
		}
		return
	}
	count := min(vectorsAtOnce, a.Cols)
	units, columns := linalg.NewVectors(count, a.Cols, a.Signal), linalg.NewVectors(count, a.Rows, a.Output)
	for first := 0; first < a.Cols; first += count {
		count = min(count, a.Cols-first)
		for k, unit := range units[:count] {
			clear(unit.Re)
			unit.Re[first+k] = 1
		}
		a.operator.Apply(columns[:count], units[:count])
		for i := range a.Rows {
			for k, column := range columns[:count] {
				visit(i, first+k, column.At(i))
			}
		}
	}
}

// resolve returns λ(AᴴA + λ)⁻¹r for each r: what the measurements leave open of it.
func (a *matrix) resolve(lambda float64, r []vector.Vector) []vector.Vector {
	var queue ridges
	x, zero := linalg.NewVectors(len(r), a.Cols, a.Signal), vector.New(a.Rows, a.Output)
	for k, z := range linalg.NewVectors(len(r), a.Rows, a.Output) {
		queue.add(x[k], z, zero, r[k], lambda)
	}
	queue.solve(a.operator)
	return x
}

const (
	// probedColumns are as many as fit in probedEntries. The columns of a large transform are all alike.
	probedColumns, probedEntries = 8, 1 << 20
	// probeLambdaShare of the mean eigenvalue is the penalty of a fit at a moderate noise level.
	probeLambdaShare = 0.1
	// Two unknowns are coherent if their coupling is this many times that under a random matrix of
	// the same spectrum, and this share of what each has alone.
	coherentOverRandom, coherentShare = 7, 0.25
)

// probeCoherence reports whether some unknowns are tied to a few others, as neighbours are under
// a blur. Under a random matrix each is tied a little to all.
func (a *matrix) probeCoherence() bool {
	n := float64(a.Cols)
	lambda := max(a.minLambda, probeLambdaShare*a.rowPower*float64(a.Rows)/float64(len(a.Eigenvalues)))
	ofX, _ := a.alphas(lambda, false)
	spread := (n - float64(len(a.Eigenvalues))) * ofX.oneMinusAlpha * ofX.oneMinusAlpha
	for _, d := range a.Eigenvalues {
		deviation := lambda/(d+lambda) - ofX.alpha
		spread += deviation * deviation
	}
	limit := max(coherentOverRandom*math.Sqrt(spread)/n, coherentShare*min(ofX.alpha, ofX.oneMinusAlpha))
	// No coupling exceeds the range of the resolvent's eigenvalues, so a flat spectrum needs no probe.
	if len(a.Eigenvalues) == a.Cols && lambda/(slices.Min(a.Eigenvalues)+lambda)-lambda/(slices.Max(a.Eigenvalues)+lambda) < limit {
		return false
	}

	stream := random.New(0, "coherence", 0)
	units := linalg.NewVectors(max(1, min(probedColumns, probedEntries/(a.Rows+a.Cols))), a.Cols, a.Signal)
	for _, unit := range units {
		unit.Re[stream.IntN(a.Cols)] = 1
	}
	for k, column := range a.resolve(lambda, units) {
		for j, own := range units[k].Re {
			if own == 0 && cmplx.Abs(column.At(j)) > limit {
				return true
			}
		}
	}
	return false
}
