package trial

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/numeric/lazy"
)

// What a lazy matrix turns out to be depends on the vectors that it is given. So each trial has its
// own, and is solved alone. Their first product is the same, which keeps x, z and the noise paired.

type outgrownError struct{ error }

// withinMemory calls solve with a context that ends if the lazy matrix of p outgrows o.Memory, and then returns that cause.
func (o Options) withinMemory(ctx context.Context, p param.Point, solve func(context.Context, Options) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	used := lazyBytes(p, 0) + vectorCost(p).bytes()
	o.allocate = func(bytes int64) bool {
		used += bytes
		if o.Memory > 0 && used > o.Memory {
			stop(outgrownError{fmt.Errorf("the lazy matrix, which grows with each iteration, outgrew %s of memory (--memory); "+
				"give it more memory and retry, or lower max_iterations or restarts", units.Bytes(o.Memory))})
		}
		return ctx.Err() == nil
	}
	err := solve(ctx, o)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func runLazily(ctx context.Context, trials []Trial, o Options) ([]Result, error) {
	results := make([]Result, len(trials))
	for i, t := range trials {
		alone := o
		alone.Done, alone.Previewed = nil, func(int) bool { return o.Previewed != nil && o.Previewed(i) }
		err := alone.withinMemory(ctx, t.Point, func(ctx context.Context, o Options) error {
			found, err := runTogether(ctx, []Trial{t}, o)
			copy(results[i:], found)
			return err
		})
		if _, outgrown := errors.AsType[outgrownError](err); outgrown {
			results[i] = failure(err)
		} else if err != nil {
			return nil, err
		}
		if o.Done != nil {
			o.Done(i, results[i])
		}
	}
	return results, nil
}

func lazyBytes(p param.Point, products float64) int64 {
	field := p.Field("signal_field")
	return int64(min(lazy.Bytes(p.Int("m")*int(p.Field("field")/field), p.Int("n"), field, products), 1<<56))
}

// forLazyMatrix takes the cost of the rest of a trial of that many iterations.
func (c Cost) forLazyMatrix(p param.Point, iterations float64) Cost {
	const (
		productsPerIteration, passesPerProduct, bytesPerSecond = 2, 1.5, 1.5e10
		// Most trials end well before typicalIterations, and one that is forecast not to fit is not tried.
		usualShare = 0.8
	)
	products := productsPerIteration * usualShare * iterations
	if hasEntrywise(p) { // it writes A out
		products += p.Number("n")
	}
	grown := lazyBytes(p, products)
	return Cost{
		TrialSeconds: c.TrialSeconds + passesPerProduct*products*float64(grown)/bytesPerSecond,
		SharedBytes:  c.bytes() + grown, MostBytes: c.bytes() + lazyBytes(p, math.Max(products, productsPerIteration*mostIterations(p))),
	}
}

// mostIterations bounds those of all starts, with the steps that find each start.
func mostIterations(p param.Point) float64 {
	const stepsOfAStart = 100
	if !p.ForSolver() {
		return math.MaxInt32
	}
	return (p.Number("max_iterations")*(p.Number("em_rounds")+1) + stepsOfAStart) * (p.Number("restarts") + 1)
}
