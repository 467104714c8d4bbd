package method

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// coordinateFit is coordinate descent (Friedman, Hastie and Tibshirani, 2010) on a working set that
// grows by the worst violations, with Anderson extrapolation (Bertrand and Massias, 2021).
type coordinateFit struct {
	design *design
	fold
	blocks
	y, x         vector.Vector
	residual     vector.Vector // zero at the rows held out
	correlations []complex128  // of every column with the residual, between calls of solve

	active  []int
	packed  *columns                 // the active ones, and zero at the rows held out
	grams   [][blockLines]complex128 // of each active column with those of its block
	history anderson
}

func (d *design) newFit(y vector.Vector, heldOut fold) lassoFit {
	f := &coordinateFit{
		design: d, fold: heldOut, blocks: blocks{kernels: kernel.Active(), spare: linalg.NewVectors(1, d.length, vector.Real)[0].Re},
		y: d.arrange(y), x: d.a.newX(), residual: d.arrange(y), correlations: make([]complex128, d.capacity()),
	}
	f.holdOut(f.residual)
	f.correlateAll()
	return f
}

func (f *coordinateFit) heldOut(v vector.Vector) vector.Vector {
	return v.Slice(f.lo*f.design.split, f.hi*f.design.split)
}

func (f *coordinateFit) holdOut(v vector.Vector) {
	clear(f.heldOut(v).Re)
	clear(f.heldOut(v).Im)
}

func (f *coordinateFit) correlateAll() {
	for first, step := 0, f.design.perBlock(); first < f.x.Len(); first += step {
		found := f.correlate(f.design.columns, first, f.residual)
		copy(f.correlations[first:], found[:step])
	}
}

func (f *coordinateFit) solution() vector.Vector { return f.x }

func (f *coordinateFit) correlation(j int) complex128 { return f.correlations[j] }

func (f *coordinateFit) errors() (fitted, heldOut float64) {
	wrong := f.heldOut(f.y).Clone()
	for _, j := range f.active {
		linalg.AddScaled(wrong, -f.x.At(j), f.heldOut(f.design.at(j)))
	}
	return dot(f.residual, f.residual), dot(wrong, wrong)
}

func (f *coordinateFit) solve(ctx context.Context, penalty, tolerance float64, mostIterations int) (iterations int, converged bool) {
	// While entries remain to be let in, the working set is solved only to this share of the worst violation.
	const progress = 0.1
	weight := penalty * float64(f.design.a.Rows-(f.hi-f.lo))
	for ctx.Err() == nil {
		worst, candidates := f.violations(weight)
		converged = worst <= tolerance*weight
		if converged || iterations == mostIterations {
			break
		}
		goal := tolerance * weight / 2
		if len(candidates) > 0 {
			goal = max(goal, progress*worst)
		}
		f.chooseActive(candidates)
		for settled := false; !settled && iterations < mostIterations && ctx.Err() == nil; iterations++ {
			if settled = f.sweep(weight) <= goal; !settled {
				f.history.extrapolate(f, weight)
			}
		}
		f.correlateAll()
	}
	return iterations, converged
}

// violations returns the worst, and the entries that should not be zero.
func (f *coordinateFit) violations(weight float64) (worst float64, candidates []int) {
	for j, correlation := range f.correlations[:f.x.Len()] {
		x := f.x.At(j)
		if x == 0 && square(correlation) <= weight*weight {
			continue
		}
		worst = max(worst, violation(x, correlation, weight))
		if x == 0 {
			candidates = append(candidates, j)
		}
	}
	return worst, candidates
}

// chooseActive keeps the entries that are not zero, and lets in at most as many again.
func (f *coordinateFit) chooseActive(candidates []int) {
	const leastAdded = 16
	f.active = slices.DeleteFunc(f.active, func(j int) bool { return f.x.At(j) == 0 })
	if most := max(len(f.active), leastAdded); len(candidates) > most {
		slices.SortFunc(candidates, func(a, b int) int {
			return cmp.Or(cmp.Compare(square(f.correlations[b]), square(f.correlations[a])), a-b)
		})
		candidates = candidates[:most]
	}
	f.active = append(f.active, candidates...)
	if f.packed == nil || f.packed.capacity() < len(f.active) {
		f.packed = newColumns(min(2*len(f.active), f.x.Len()), f.design.length, f.design.field)
	}
	for position, j := range f.active {
		simd.Copy(f.packed.at(position), f.design.at(j))
		f.holdOut(f.packed.at(position))
	}
	f.grams = f.grams[:0]
	for position := range f.active {
		f.grams = append(f.grams, f.correlate(f.packed, position-position%f.packed.perBlock(), f.packed.at(position)))
	}
	f.history.reset()
}

// sweep minimises over each active entry in turn, and returns the largest violation that it met.
// Within a block it corrects the correlations, so that the residual is read and written once for each.
func (f *coordinateFit) sweep(weight float64) (worst float64) {
	for first, step := 0, f.packed.perBlock(); first < len(f.active); first += step {
		correlations := f.correlate(f.packed, first, f.residual)
		var falls [blockLines]complex128
		for k, j := range f.active[first:min(first+step, len(f.active))] {
			gram, old := &f.grams[first+k], f.x.At(j)
			power := real(gram[k])
			next := scaled(1/power, shrink(scaled(power, old)+correlations[k], weight))
			f.x.Set(j, next)
			falls[k] = old - next
			for later := k + 1; later < step; later++ {
				correlations[later] += gram[later] * falls[k]
			}
			if met := square(scaled(power, falls[k])); met > worst {
				worst = met
			}
		}
		f.add(f.packed, first, f.residual, &falls)
	}
	return math.Sqrt(worst)
}
