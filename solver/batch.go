package solver

import (
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// batch advances many fits in step, so that their products with A are one matrix product.
type batch struct {
	a      operator.Operator
	linear *linearStep
	stock  stock
	live   []*fit

	x, z, p, r []vector.Vector // arguments of the next product
	lambda     []float64
}

func newBatch(a operator.Operator, problems int) *batch {
	info := a.Info()
	return &batch{a: a, linear: newLinearStep(info), stock: stock{
		short: linalg.NewVectors(shortVectors*problems, info.Cols, info.Signal),
		long:  linalg.NewVectors(longVectors*problems, info.Rows, info.Output),
		z:     linalg.NewVectors(problems, info.Rows, info.Output),
	}}
}

// stock holds the vectors of a whole batch, because memory is far cheaper to touch for the first
// time in a few large blocks. The estimates of z, which live on in results, have their own.
type stock struct{ short, long, z []vector.Vector }

// What one fit takes, of the length of x and of z.
const shortVectors, longVectors = 6, 2

func take(from *[]vector.Vector) (v vector.Vector) {
	v, *from = (*from)[0], (*from)[1:]
	return v
}

func (b *batch) add(index int, problem Problem) error {
	f, err := newFit(index, problem, b)
	if err == nil {
		b.live = append(b.live, f)
	}
	return err
}

func (b *batch) solve(ctx context.Context, done func(int, *Result, error)) error {
	if err := b.spectralStarts(ctx); err != nil {
		return err
	}
	advance := func(_, k int) { b.live[k].advance() }
	for len(b.live) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.beginStarts()
		b.clearArguments()
		for _, f := range b.live {
			b.queueRidge(f.x.linear, f.z.estimate, f.z.outgoing.mean, f.x.outgoing.mean, f.lambda)
		}
		b.a.Ridge(b.x, b.z, b.p, b.r, b.lambda)
		b.each(b.live, advance)
		b.live = slices.DeleteFunc(b.live, func(f *fit) bool {
			if f.finished {
				done(f.index, f.result(ctx, b.a), nil)
			}
			return f.finished
		})
	}
	return nil
}

// beginStarts forms the first messages of each fit that is at a start.
func (b *batch) beginStarts() {
	if !slices.ContainsFunc(b.live, func(f *fit) bool { return f.starting }) {
		return
	}
	var starting []*fit
	b.clearArguments()
	for _, f := range b.live {
		if f.starting {
			f.placeStart()
			starting = append(starting, f)
			b.x, b.z = append(b.x, f.x.linear), append(b.z, f.z.cavity.mean)
		}
	}
	b.a.Apply(b.z, b.x)
	b.each(starting, func(_, k int) { starting[k].begin() })
}

// each gives every fit a thread of its own, or if they are few and long, all threads in turn.
func (b *batch) each(fits []*fit, body func(worker, k int)) {
	outer, inner := b.linear.Threads, 1
	if len(fits) < 4*outer && len(fits)%outer != 0 && max(b.linear.Rows, b.linear.Cols) >= 4*chunkLength {
		outer, inner = inner, outer
	}
	for _, f := range fits {
		f.x.threads, f.z.threads = inner, inner
	}
	parallel.For(outer, len(fits), body)
}

func (b *batch) clearArguments() {
	b.x, b.z, b.p, b.r, b.lambda = b.x[:0], b.z[:0], b.p[:0], b.r[:0], b.lambda[:0]
}

func (b *batch) queueRidge(x, z, p, r vector.Vector, lambda float64) {
	b.x, b.z, b.p, b.r, b.lambda = append(b.x, x), append(b.z, z), append(b.p, p), append(b.r, r), append(b.lambda, lambda)
}
