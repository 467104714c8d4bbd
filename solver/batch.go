package solver

import (
	"cmp"
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/internal/start"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// batch advances many fits in step, so that their products with A are one matrix product.
type batch struct {
	// stepper takes the ridge problems of iterations, in which a later step mends an earlier one.
	stepper operator.Operator

	a      *linear.Matrix
	arena  *arena
	ridges linear.Ridges
	live   []*fit

	// The loop that each runs, and its body, which is bound only once.
	fits     []*fit
	body     func(*fit)
	bodyOnce func(worker, k int)
}

func newBatch(a operator.Operator, problems int) *batch {
	b := &batch{stepper: a, a: linear.NewMatrix(a)}
	rounding, refined := model.As[operator.Corrector](a)
	b.arena = newArena(a.Info(), problems, refined)
	if refined {
		b.stepper = rounding.ForCorrections()
	}
	b.bodyOnce = func(_, k int) { b.body(b.fits[k]) }
	return b
}

// add returns the result of a problem that needs no iteration, and otherwise takes it into the batch.
func (b *batch) add(ctx context.Context, index int, problem Problem) (*Result, error) {
	s, err := newSetup(ctx, problem, b.a)
	if err != nil {
		return nil, err
	}
	if result := s.trivialResult(); result != nil {
		return result, nil
	}
	f, err := newFit(s, b.arena)
	if err == nil {
		f.index, b.live = index, append(b.live, f)
	}
	return nil, err
}

func (b *batch) solve(ctx context.Context, done func(int, *Result, error)) error {
	var starts []*start.Starts
	for _, f := range b.live {
		starts = append(starts, f.starts)
	}
	if err := cmp.Or(start.Spectral(ctx, b.a, b.stepper, starts), b.searchEvidence(ctx)); err != nil {
		return err
	}
	for len(b.live) > 0 {
		b.beginStarts()
		b.iterate()
		if err := ctx.Err(); err != nil { // a step that was cut short left nothing to trust
			return err
		}
		b.live = slices.DeleteFunc(b.live, func(f *fit) bool {
			if f.stage == finished {
				result, err := f.result()
				done(f.index, result, err)
			}
			return f.stage == finished
		})
	}
	return nil
}

// beginStarts forms the first sites of each fit that is at a start. Fits that start from the same x share its product.
func (b *batch) beginStarts() {
	var fits []*fit
	for _, f := range b.live {
		if f.stage == starting {
			fits = append(fits, f)
		}
	}
	if fits == nil {
		return
	}
	b.each(fits, func(f *fit) { f.starts.Place() })
	var x, z []vector.Vector
	twins := map[*fit]int{}
	for _, f := range fits {
		own := f.x.Linear
		if k := slices.IndexFunc(x, func(v vector.Vector) bool { return slices.Equal(v.Re, own.Re) && slices.Equal(v.Im, own.Im) }); k >= 0 {
			twins[f] = k
		} else {
			x, z = append(x, f.x.Linear), append(z, f.z.Cavity.Mean)
		}
	}
	b.a.Operator.Apply(z, x)
	b.each(fits, func(f *fit) {
		if k, isTwin := twins[f]; isTwin {
			simd.Copy(f.z.Cavity.Mean, z[k])
		}
	})
	b.each(fits, (*fit).begin)
}

func (b *batch) solveLinearSteps() {
	for _, f := range b.live {
		f.linear.Queue(&b.ridges)
	}
	b.ridges.Solve(b.stepper)
}

// With this many pieces of work for each thread, an uneven share of them costs little.
const piecesPerThread = 4

// each gives every fit a thread of its own, or if they are few and long, all threads in turn.
func (b *batch) each(fits []*fit, body func(*fit)) {
	outer, inner := b.a.Threads, 1
	few := len(fits) < piecesPerThread*outer && len(fits)%outer != 0
	if long := max(b.a.Rows, b.a.Cols) >= piecesPerThread*message.ChunkLength; few && (long || len(fits) == 1) {
		outer, inner = inner, outer
	}
	for _, f := range fits {
		f.x.Threads, f.z.Threads = inner, inner
	}
	b.fits, b.body = fits, body
	parallel.For(outer, len(fits), b.bodyOnce)
}
