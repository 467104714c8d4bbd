package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// mostLosses ends a task that kills every worker it meets.
const mostLosses = 3

// declined is a reason to leave a task to another worker.
type declined struct{ error }

// work does a task, unless the sweep is not in this worker's store or needs another release. It returns the tasks that are left of it.
func (w *worker) work(ctx context.Context, t queue.Task) ([]task.Task, error) {
	var grid *task.Grid
	var trials iter.Seq[int]
	err := w.watch.persist(ctx, task.RequestLimit, func(ctx context.Context) (err error) {
		if grid, err = w.grids.get(ctx, w.Store, t.Definition); err != nil {
			return err
		}
		trials = grid.Numbers(t.Task)
		if isRepeat(t) {
			trials, err = w.Store.Lacking(ctx, grid.Definition, trials)
		}
		return err
	})
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, declined{fmt.Errorf("the sweep is not in its store, %s; give the scheduler and every worker the same --store (GVAMP_STORE)", w.Store)}
	case err != nil && ctx.Err() == nil:
		return nil, declined{err}
	case err != nil:
		return nil, err
	case t.IsTables():
		return nil, w.writeTables(ctx, t, grid)
	}
	return w.computeTrials(ctx, t, grid, trials)
}

func (w *worker) computeTrials(ctx context.Context, t queue.Task, grid *task.Grid, trials iter.Seq[int]) (rest []task.Task, err error) {
	if err := w.checkFit(ctx, t, grid, trials); err != nil {
		return nil, err
	}
	err = w.load.compute(func() (err error) {
		if t.Losses < mostLosses {
			rest, err = w.runner.Share(ctx, grid, t.Task, trials)
		} else if lost := slices.Collect(trials); len(lost) > 0 {
			cause := fmt.Errorf("%d workers were lost while running it, perhaps for lack of memory", mostLosses)
			err = cmp.Or[error](w.runner.Fail(ctx, grid, lost, cause.Error()), queue.GivenUp{Cause: cause})
		}
		return err
	})
	return rest, err
}

// checkFit declines trials that another worker is better able to run.
func (w *worker) checkFit(ctx context.Context, t queue.Task, grid *task.Grid, trials iter.Seq[int]) error {
	if err := grid.CheckMethods(ctx, w.Methods, trials); err != nil {
		return cmp.Or[error](ctx.Err(), declined{err})
	}
	need, _ := grid.LeastMemory(trials)
	if need <= w.Memory {
		return nil
	}
	// With no larger worker in sight, the runner records the failure.
	others, err := w.Queue.Workers(ctx)
	isLarger := func(o roster.Worker) bool {
		return o.Numerics == w.Numerics && o.Memory >= need && o.Methods[t.Method] == w.Methods.Versions()[t.Method]
	}
	if slices.ContainsFunc(others, isLarger) {
		return declined{fmt.Errorf("it needs %s of memory and that worker has %s, so it waits for a larger one", units.Bytes(need), units.Bytes(w.Memory))}
	}
	return err
}

// writeTables gives up on tables that fail twice while the store takes results. They can be made again at any time, and must not hold up trials.
func (w *worker) writeTables(ctx context.Context, t queue.Task, grid *task.Grid) error {
	err := fmt.Errorf("%d workers were lost while making them", mostLosses)
	if t.Losses < mostLosses {
		// The grid's own definition would keep its table of ids for as long as it is cached.
		results := w.Store.NewResults(&resultstore.Definition{Numerics: grid.Numerics, Sweep: grid.Sweep})
		err = w.load.compute(func() error { return tables.Store(ctx, w.Store, results) })
	}
	switch {
	case err == nil || ctx.Err() != nil:
		return err
	case w.Store.Probe(ctx) != nil:
		return cmp.Or(w.watch.persist(ctx, task.RequestLimit, w.Store.Probe), err)
	case !isRepeat(t):
		return err
	}
	return queue.GivenUp{Cause: fmt.Errorf("worker %s could not write the tables, which `scheduler aggregate` makes too: %w", w.id, err)}
}
