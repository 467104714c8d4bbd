package solver

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// repeat is a pair of columns of A that are equal but for a sign or a phase. The measurements see
// only a sum of their two entries of x.
type repeat struct{ first, second int }

// findRepeats compares the entries of random vectors in the row space of A, where equal columns
// give equal entries.
func (a *matrix) findRepeats() (repeats []repeat) {
	const fingerprints, roundings = 3, 1e3
	if len(a.Eigenvalues) == a.Cols && !a.illConditioned {
		return nil
	}
	var queue ridges
	stream, zero := random.New(0, "repeats", 0), vector.New(a.Cols, a.Signal)
	prints := linalg.NewVectors(fingerprints, a.Cols, a.Signal)
	for _, x := range prints {
		y := vector.New(a.Rows, a.Output)
		stream.Gaussian(y, 1)
		queue.add(x, vector.New(a.Rows, a.Output), y, zero, slices.Max(a.Eigenvalues))
	}
	queue.solve(a.operator)

	lead, order := prints[0], make([]int, a.Cols)
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(square(lead.At(j)), square(lead.At(k))) })
	tolerance := roundings * a.Epsilon * lead.Norm() / math.Sqrt(float64(a.Cols))
	for rank := 1; rank < a.Cols; rank++ {
		j, k := min(order[rank-1], order[rank]), max(order[rank-1], order[rank])
		if cmplx.Abs(lead.At(j)) <= tolerance {
			continue
		}
		ratio := lead.At(k) / lead.At(j)
		phase := times(1/cmplx.Abs(ratio), ratio)
		if !slices.ContainsFunc(prints, func(x vector.Vector) bool { return !(cmplx.Abs(x.At(k)-phase*x.At(j)) <= tolerance) }) {
			repeats = append(repeats, repeat{j, k})
		}
	}
	return repeats
}

// errorByRepeats returns the mean squared error if the larger entry of each pair belongs to the
// other column, and the pair that adds most to it.
func errorByRepeats(x vector.Vector, repeats []repeat) (mean float64, worst repeat) {
	var largest float64
	for _, r := range repeats {
		moved := 2 * max(square(x.At(r.first)), square(x.At(r.second)))
		if mean += moved / float64(x.Len()); moved > largest {
			largest, worst = moved, r
		}
	}
	return mean, worst
}
