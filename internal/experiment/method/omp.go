package method

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// omp is orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad, 1993; Tropp and Gilbert,
// 2007). It takes the column most correlated with the residual, and fits all that it has taken.
func omp(ctx context.Context, a *Matrix, problems []Problem, done Done) error {
	return oneByOne(ctx, 0, problems, done, func(problem Problem) *Estimate {
		order := shuffledRows(problem.Seed, a.Rows)
		whole := newPursuit(a, problem, fold{}.mask(order))
		e := &Estimate{Status: status(true)}
		count := problem.Point.Options().Int("nonzeros")
		if count > 0 {
			for len(whole.chosen) < count && !whole.ended && ctx.Err() == nil {
				pursue(a, []*pursuit{whole})
			}
		} else {
			count = crossValidateCount(ctx, a, problem, whole, order)
			e.Parameters = map[string]float64{"nonzeros": float64(count)}
		}
		e.X, e.Iterations = whole.solution(a, count), len(whole.chosen)
		return e
	})
}

// crossValidateCount advances whole beside a pursuit for each fold, and returns the number of
// columns that predicts best. If fewer columns than measurements fit y exactly, it returns those.
func crossValidateCount(ctx context.Context, a *Matrix, problem Problem, whole *pursuit, order []int) (best int) {
	all := []*pursuit{whole}
	for _, f := range foldsOf(a.Rows) {
		all = append(all, newPursuit(a, problem, f.mask(order)))
	}
	// The folds fail before the whole does, so it is given room beyond their best.
	for least := math.Inf(1); !whole.ended && len(whole.chosen) <= 2*best+a.Rows/4 && ctx.Err() == nil; {
		pursue(a, slices.DeleteFunc(slices.Clone(all), func(p *pursuit) bool { return p.ended }))
		var heldOut float64
		for _, p := range all[1:] {
			heldOut += math.Pow(distance(p.residual, p.fitted), 2)
		}
		if heldOut < least || whole.isExact() && len(whole.chosen)*int(a.Signal) < a.Rows*int(a.Output) {
			best, least = len(whole.chosen), heldOut
		}
	}
	return best
}

// pursuit keeps the chosen columns as QR, where Q is orthonormal over the rows that are fitted.
// The other rows follow along, so the residual there is the error of prediction.
type pursuit struct {
	mask             []float64
	isReal           bool // x is, whatever A is
	rounding, size   float64
	residual, fitted vector.Vector // the second is zero at the rows held out
	correlations     vector.Vector
	scratch          vector.Vector
	ended            bool

	chosen []int
	q      []vector.Vector
	r      [][]complex128 // by column
	qy     []complex128   // Qᴴy
}

func newPursuit(a *Matrix, problem Problem, mask []float64) *pursuit {
	p := &pursuit{mask: mask, isReal: a.Signal == vector.Real, rounding: roundingAt(problem.Point),
		residual: a.newZ(), fitted: a.newZ(), correlations: a.newX(), scratch: a.newZ()}
	simd.Copy(p.residual, problem.Y)
	weigh(p.fitted, mask, p.residual)
	p.size = norm(p.fitted)
	p.ended = p.isExact()
	return p
}

func (p *pursuit) isExact() bool { return norm(p.fitted) <= p.rounding*p.size }

// pursue gives each pursuit one more column, with two products for them all.
func pursue(a *Matrix, live []*pursuit) {
	correlations := each(live, func(p *pursuit) vector.Vector { return p.correlations })
	a.Adjoint(correlations, each(live, func(p *pursuit) vector.Vector { return p.fitted }))
	picks := make([]int, len(live))
	for k, v := range correlations {
		for j := range v.Len() {
			if square(v.At(j)) > square(v.At(picks[k])) {
				picks[k] = j
			}
		}
		clear(v.Re)
		clear(v.Im)
		v.Re[picks[k]] = 1
	}
	columns := linalg.NewVectors(len(live), a.Rows, a.Output)
	a.Apply(columns, correlations)
	parallel.For(a.Threads, len(live), func(_, k int) { live[k].take(picks[k], columns[k]) })
}

func (p *pursuit) inner(a, b vector.Vector) complex128 {
	if p.isReal {
		return complex(dot(a, b), 0)
	}
	return linalg.Inner(a, b)
}

// take adds column j by Gram–Schmidt, which it repeats if much of the column cancels. The pursuit
// ends at a column that the others span, since no correlation is then left.
func (p *pursuit) take(j int, column vector.Vector) {
	overlaps := make([]complex128, len(p.q)+1)
	weigh(p.scratch, p.mask, column)
	whole := norm(p.scratch)
	length := whole
	for range 2 {
		for k, q := range p.q {
			overlap := p.inner(q, p.scratch)
			linalg.AddScaled(column, -overlap, q)
			overlaps[k] += overlap
		}
		weigh(p.scratch, p.mask, column)
		if length = norm(p.scratch); length > whole/2 {
			break
		}
	}
	if p.ended = length <= p.rounding*whole || slices.Contains(p.chosen, j); p.ended {
		return
	}
	mix(column, 1/length, 0, column)
	overlaps[len(p.q)] = complex(length, 0)
	share := p.inner(column, p.fitted)
	linalg.AddScaled(p.residual, -share, column)
	weigh(p.fitted, p.mask, p.residual)
	p.chosen, p.q, p.r, p.qy = append(p.chosen, j), append(p.q, column), append(p.r, overlaps), append(p.qy, share)
	p.ended = p.isExact()
}

// solution fits the first columns that were chosen, by back substitution.
func (p *pursuit) solution(a *Matrix, count int) vector.Vector {
	x, rest := a.newX(), slices.Clone(p.qy[:min(count, len(p.qy))])
	for k := len(rest) - 1; k >= 0; k-- {
		value := rest[k] / p.r[k][k]
		x.Set(p.chosen[k], value)
		for i := range k {
			rest[i] -= value * p.r[k][i]
		}
	}
	return x
}
