package linear

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Matrix is A, with what the fits of a batch learn about it once and share.
type Matrix struct {
	operator.Info
	Operator operator.Operator
	// RowPower is E|z|²/E|x|² for independent zero-mean entries of x.
	RowPower float64
	// Outside these bounds, rounding would swamp what a ridge problem has to say.
	MinLambda, MaxLambda float64
	// IllConditioned means that the smallest eigenvalue is lost in the rounding of the largest.
	IllConditioned bool

	// Coherent reports whether some unknowns are tied to a few others, as neighbours are under a blur.
	// Under a random matrix each is tied a little to all.
	Coherent func() bool
	// Repeats lists the pairs of columns that are equal but for a sign or a phase.
	Repeats func() [][2]int
	// UnitColumns returns the columns scaled to length 1, and their lengths.
	UnitColumns func() (unit []vector.Vector, lengths []float64)
	design      map[bool]func() *design // by whether there is an intercept
}

// NewMatrix does none of the costly work yet.
func NewMatrix(op operator.Operator) *Matrix {
	a := &Matrix{Info: op.Info(), Operator: op}
	a.Threads = max(a.Threads, 1)
	a.readSpectrum()
	a.Coherent, a.Repeats, a.UnitColumns = sync.OnceValue(a.probeCoherence), sync.OnceValue(a.findRepeats), sync.OnceValues(a.unitColumns)
	a.design = map[bool]func() *design{
		false: sync.OnceValue(func() *design { return newDesign(a, false) }),
		true:  sync.OnceValue(func() *design { return newDesign(a, true) }),
	}
	return a
}

// Apply sets z = Ax, and returns z.
func (a *Matrix) Apply(z, x vector.Vector) vector.Vector {
	a.Operator.Apply([]vector.Vector{z}, []vector.Vector{x})
	return z
}

// Times returns Ax.
func (a *Matrix) Times(x vector.Vector) vector.Vector {
	return a.Apply(vector.New(a.Rows, a.Output), x)
}

// RowSums returns A times a vector of ones, and whether that is more than rounding, so that A sees the mean of x.
func (a *Matrix) RowSums() (sums vector.Vector, seesMean bool) {
	const unseen = 1e-6
	sums = a.Times(arith.Constant(a.Cols, a.Signal, 1))
	return sums, arith.Dot(sums, sums) >= unseen*a.RowPower*float64(a.Rows)
}

// The faults of a matrix that both choose entrywise variances and warn against shared ones.
const (
	UnequalColumns = "the columns of the matrix differ widely in length"
	UnequalRows    = "the rows of the matrix differ widely in length"
	LikeColumns    = "some columns of the matrix are much alike"
)

// Irregularity says what is not random about A, or is empty.
func (a *Matrix) Irregularity() string {
	switch {
	case a.UnequalColumns:
		return UnequalColumns
	case a.UnequalRows:
		return UnequalRows
	case a.Uneven:
		return "a few entries of the matrix are far larger than the rest"
	case a.Coherent():
		return LikeColumns
	}
	return ""
}

// LooksRandom reports whether A treats all parts of x, and all its frequencies, about alike.
func (a *Matrix) LooksRandom() bool { return a.FrameLength == 0 && !a.UnequalColumns && !a.Coherent() }

// Unseen lists the entries of x whose columns are all zeros, if the operator knows their lengths.
func (a *Matrix) Unseen() (entries []int) {
	if known, ok := model.As[operator.ColumnMeasurer](a.Operator); ok {
		for j, power := range known.ColumnPowers() {
			if power == 0 {
				entries = append(entries, j)
			}
		}
	}
	return entries
}

func (a *Matrix) unitColumns() (columns []vector.Vector, lengths []float64) {
	columns, lengths = linalg.NewVectors(a.Cols, a.Rows, a.Output), make([]float64, a.Cols)
	a.eachEntry(func(i, j int, entry complex128) { columns[j].Set(i, entry) })
	for j, column := range columns {
		lengths[j] = column.Norm() + math.SmallestNonzeroFloat64
		for i := range a.Rows {
			column.Set(i, complex(real(column.At(i))/lengths[j], imag(column.At(i))/lengths[j]))
		}
	}
	return columns, lengths
}

// vectorsAtOnce makes a product with A efficient.
const vectorsAtOnce = 64

// eachEntry visits every entry of A.
func (a *Matrix) eachEntry(visit func(i, j int, entry complex128)) {
	if stored, ok := model.As[operator.RowReader](a.Operator); ok {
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
		a.Operator.Apply(columns[:count], units[:count])
		for i := range a.Rows {
			for k, column := range columns[:count] {
				visit(i, first+k, column.At(i))
			}
		}
	}
}

// resolve returns λ(AᴴA + λ)⁻¹r for each r: what the measurements leave open of it.
func (a *Matrix) resolve(lambda float64, r []vector.Vector) []vector.Vector {
	var queue Ridges
	x, zero := linalg.NewVectors(len(r), a.Cols, a.Signal), vector.New(a.Rows, a.Output)
	for k, z := range linalg.NewVectors(len(r), a.Rows, a.Output) {
		queue.Add(x[k], z, zero, r[k], lambda)
	}
	queue.Solve(a.Operator)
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

func (a *Matrix) probeCoherence() bool {
	n := float64(a.Cols)
	lambda := max(a.MinLambda, probeLambdaShare*a.RowPower*float64(a.Rows)/float64(len(a.Eigenvalues)))
	ofX, _ := a.Alphas(lambda, false)
	spread := (n - float64(len(a.Eigenvalues))) * ofX.OneMinusAlpha * ofX.OneMinusAlpha
	for _, d := range a.Eigenvalues {
		deviation := lambda/(d+lambda) - ofX.Alpha
		spread += deviation * deviation
	}
	limit := max(coherentOverRandom*math.Sqrt(spread)/n, coherentShare*min(ofX.Alpha, ofX.OneMinusAlpha))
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

// findRepeats compares the entries of random vectors in the row space of A, where equal columns
// give equal entries.
func (a *Matrix) findRepeats() (repeats [][2]int) {
	const fingerprints, roundings = 3, 1e3
	if len(a.Eigenvalues) == a.Cols && !a.IllConditioned {
		return nil
	}
	var queue Ridges
	stream, zero := random.New(0, "repeats", 0), vector.New(a.Cols, a.Signal)
	prints := linalg.NewVectors(fingerprints, a.Cols, a.Signal)
	for _, x := range prints {
		y := vector.New(a.Rows, a.Output)
		stream.Gaussian(y, 1)
		queue.Add(x, vector.New(a.Rows, a.Output), y, zero, slices.Max(a.Eigenvalues))
	}
	queue.Solve(a.Operator)

	lead, order := prints[0], make([]int, a.Cols)
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(arith.Square(lead.At(j)), arith.Square(lead.At(k))) })
	tolerance := roundings * a.Epsilon * lead.Norm() / math.Sqrt(float64(a.Cols))
	for rank := 1; rank < a.Cols; rank++ {
		j, k := min(order[rank-1], order[rank]), max(order[rank-1], order[rank])
		if cmplx.Abs(lead.At(j)) <= tolerance {
			continue
		}
		ratio := lead.At(k) / lead.At(j)
		phase := arith.Times(1/cmplx.Abs(ratio), ratio)
		if !slices.ContainsFunc(prints, func(x vector.Vector) bool { return !(cmplx.Abs(x.At(k)-phase*x.At(j)) <= tolerance) }) {
			repeats = append(repeats, [2]int{j, k})
		}
	}
	return repeats
}
