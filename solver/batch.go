package solver

import (
	"cmp"
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// batch advances many fits in step, so that their products with A are one matrix product.
type batch struct {
	// stepper takes the ridge problems of iterations, in which a later step mends an earlier one.
	stepper operator.Operator

	a      *matrix
	arena  *arena
	ridges ridges
	live   []*fit

	// The loop that each runs, and its body, which is bound only once.
	fits     []*fit
	body     func(*fit)
	bodyOnce func(worker, k int)
}

func newBatch(a operator.Operator, problems int) *batch {
	b := &batch{stepper: a, a: newMatrix(a)}
	rounding, refined := a.(roundingOperator)
	if b.arena = newArena(a.Info(), problems, refined); refined {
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
	if err := cmp.Or(b.spectralStarts(ctx), b.searchEvidence(ctx)); err != nil {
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
	b.each(fits, (*fit).place)
	var x, z []vector.Vector
	twins := map[*fit]int{}
	for _, f := range fits {
		if k := slices.IndexFunc(x, func(v vector.Vector) bool { return equalVectors(v, f.x.linear) }); k >= 0 {
			twins[f] = k
		} else {
			x, z = append(x, f.x.linear), append(z, f.z.cavity.mean)
		}
	}
	b.a.operator.Apply(z, x)
	b.each(fits, func(f *fit) {
		if k, isTwin := twins[f]; isTwin {
			simd.Copy(f.z.cavity.mean, z[k])
		}
	})
	b.each(fits, (*fit).begin)
}

func (b *batch) solveLinearSteps() {
	for _, f := range b.live {
		f.linear.queue(&b.ridges, f.x, f.z)
	}
	b.ridges.solve(b.stepper)
}

// With this many pieces of work for each thread, an uneven share of them costs little.
const piecesPerThread = 4

// each gives every fit a thread of its own, or if they are few and long, all threads in turn.
func (b *batch) each(fits []*fit, body func(*fit)) {
	outer, inner := b.a.Threads, 1
	few := len(fits) < piecesPerThread*outer && len(fits)%outer != 0
	if long := max(b.a.Rows, b.a.Cols) >= piecesPerThread*chunkLength; few && (long || len(fits) == 1) {
		outer, inner = inner, outer
	}
	for _, f := range fits {
		f.x.threads, f.z.threads = inner, inner
	}
	b.fits, b.body = fits, body
	parallel.For(outer, len(fits), b.bodyOnce)
}

// ridges gathers the arguments of one call of Operator.Ridge.
type ridges struct {
	x, z, p, r []vector.Vector
	lambda     []float64
}

func (q *ridges) add(x, z, p, r vector.Vector, lambda float64) {
	q.x, q.z, q.p, q.r, q.lambda = append(q.x, x), append(q.z, z), append(q.p, p), append(q.r, r), append(q.lambda, lambda)
}

// solve also empties the queue.
func (q *ridges) solve(a operator.Operator) {
	if len(q.x) > 0 {
		a.Ridge(q.x, q.z, q.p, q.r, q.lambda)
	}
	q.x, q.z, q.p, q.r, q.lambda = q.x[:0], q.z[:0], q.p[:0], q.r[:0], q.lambda[:0]
}

// arena holds the vectors of a whole batch, because memory is far cheaper to touch for the first
// time in a few large blocks. The estimates of z, which live on in results, have their own.
type arena struct {
	likeX, likeZ, zEstimates pool
	refined                  bool // the linear steps keep their last answers
}

// What one fit takes: x's side has four vectors and its motion two, and z's side has two messages.
const vectorsLikeX, vectorsLikeZ = 6, 2

// newArena allocates the smaller blocks first. They can then reuse what factoring A has freed, which
// the runtime hands back to the system as soon as a large block makes the heap grow.
func newArena(info operator.Info, problems int, refined bool) *arena {
	likeZ := vectorsLikeZ
	if refined {
		likeZ++
	}
	return &arena{
		zEstimates: linalg.NewVectors(problems, info.Rows, info.Output),
		likeX:      linalg.NewVectors(vectorsLikeX*problems, info.Cols, info.Signal),
		likeZ:      linalg.NewVectors(likeZ*problems, info.Rows, info.Output),
		refined:    refined,
	}
}

type pool []vector.Vector

func (p *pool) take() (v vector.Vector) {
	v, *p = (*p)[0], (*p)[1:]
	return v
}
