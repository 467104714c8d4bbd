// Package work spreads the report's slow computations over the cores, and does each only once.
package work

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// InParallel does each item on one of the cores, until one fails or ctx ends.
func InParallel[T any](ctx context.Context, items []T, do func(T) error) error {
	group, stopped := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(items) && stopped.Err() == nil; i++ {
		group.Go(func() error { return do(items[i]) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Memoized returns f with its results kept. Concurrent calls with one key compute it once.
func Memoized[K comparable, V any](f func(K) V) func(K) V {
	var results sync.Map
	return func(key K) V {
		result, ok := results.Load(key)
		if !ok {
			result, _ = results.LoadOrStore(key, sync.OnceValue(func() V { return f(key) }))
		}
		return result.(func() V)()
	}
}
