package linear

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/vector"
)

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
