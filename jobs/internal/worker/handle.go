package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

const (
	// mostLosses ends a task that kills every worker it meets.
	mostLosses = 3
	// renewalInterval also bounds how long a cancelled task keeps the CPU.
	renewalInterval = 500 * time.Millisecond
	// declinePause keeps a worker that can run nothing from racing through the queue.
	declinePause = 200 * time.Millisecond
	// tablesLimit allows for reading and drawing the largest sweep.
	tablesLimit = 15 * time.Minute
)

var (
	errWithdrawn = errors.New("the task was withdrawn")
	errResting   = errors.New("the worker takes no tasks for now")
)

// declined is a reason to leave a task to another worker.
type declined struct{ error }

// job is claimed work.
type job struct {
	*queue.Claim
	sweep queue.Sweep
	slug  string
	log   *slog.Logger
}

// handle runs a ticket's task, and writes the sweep's tables if it was the last. It fails only if it
// could not claim them. Whatever is claimed and left unfinished is found by a patrol.
func (w *worker) handle(ctx context.Context, t queue.Ticket) error {
	if w.watch.resting() {
		return errResting
	}
	if t.ID != queue.TablesID {
		if err := w.withLease(ctx, t, w.finishTask); err != nil || ctx.Err() != nil {
			return err
		}
	}
	return w.withLease(ctx, queue.Ticket{Slug: t.Slug, ID: queue.TablesID}, w.writeTables)
}

// withLease claims a ticket's work if it is there to be had, and holds it while do runs. The context of do ends if it is withdrawn.
func (w *worker) withLease(ctx context.Context, t queue.Ticket, do func(context.Context, job) (closed bool)) error {
	drop := w.load.hold(t)
	if drop == nil {
		return nil
	}
	defer drop()
	sweep := w.Queue.Sweep(t.Slug)
	claim, err := sweep.Claim(ctx, t.ID, w.id)
	if err != nil || claim == nil {
		return err
	}
	running, stop := context.WithCancelCause(ctx)
	holding, letGo := context.WithCancel(context.WithoutCancel(ctx))
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for sleep(holding, renewalInterval) {
			// A resting worker lets others have the task, and keeps its results in case the store is back first.
			keep := sweep.Renew
			if w.watch.resting() {
				keep = sweep.Release
			}
			if keep(holding, t.ID, w.id) && t.ID != queue.TablesID { // tables that are begun are finished, so that they match
				stop(errWithdrawn)
			}
		}
	})
	closed := false
	defer func() {
		stop(nil)
		letGo()
		if !closed {
			renewing.Wait()
			parting, cancel := farewell(ctx)
			defer cancel()
			sweep.Release(parting, t.ID, w.id)
		}
	}()
	closed = do(running, job{claim, sweep, t.Slug, w.Log.With("sweep", t.Slug, "task", t.ID)})
	return nil
}

func (w *worker) finishTask(ctx context.Context, j job) (closed bool) {
	start := time.Now()
	j.log.Debug("task started", "trials", len(j.Trials))
	err := w.run(ctx, j)
	took := time.Since(start)
	reason, isDeclined := errors.AsType[declined](err)
	switch {
	case err == nil:
		j.log.Info("task done", "trials", len(j.Trials), "seconds", took.Round(time.Millisecond).Seconds())
		w.monitor.taskEnded("done", took)
		return insist(ctx, func(ctx context.Context) error { return j.sweep.Finish(ctx, j.Task, took) })
	case errors.Is(context.Cause(ctx), errWithdrawn):
		j.log.Info("task withdrawn")
		w.monitor.taskEnded("withdrawn", took)
		return true
	case isDeclined:
		j.log.Warn("task declined", "cause", reason.error)
		w.monitor.taskEnded("declined", took)
		w.note(ctx, j, "declined a task", reason)
		return false
	}
	j.log.Info("task handed back", "cause", err)
	w.monitor.taskEnded("handed_back", took)
	// The worker may be leaving, and would take the cause with it.
	if _, trouble := w.watch.trouble(); trouble != nil {
		w.note(ctx, j, "handed a task back", trouble)
	} else if ctx.Err() == nil {
		w.note(ctx, j, "handed a task back", err)
	}
	return false
}

// note tells whoever watches the sweep why the worker did not finish a job, and pauses before the next.
func (w *worker) note(ctx context.Context, j job, what string, cause error) {
	parting, cancel := farewell(ctx)
	defer cancel()
	_ = j.sweep.Note(parting, fmt.Sprintf("worker %s %s: %v", w.id, what, cause)) // the log has it too
	sleep(ctx, declinePause)
}

// insist tells Redis of finished work, through any outage, so that it is not done again.
func insist(ctx context.Context, tell func(context.Context) error) (told bool) {
	for {
		parting, cancel := farewell(ctx)
		err := tell(parting)
		cancel()
		if err == nil || !sleep(ctx, time.Second) {
			return err == nil
		}
	}
}

func (w *worker) run(ctx context.Context, j job) error {
	var grid *task.Grid
	err := w.watch.persist(ctx, task.RequestLimit, func(ctx context.Context) (err error) {
		grid, err = w.grids.get(ctx, w.Store, j.Definition)
		return err
	})
	switch {
	case errors.Is(err, os.ErrNotExist):
		return declined{fmt.Errorf("the sweep is not in its store, %s; give the scheduler and every worker the same --store (GVAMP_STORE)", w.Store)}
	case err != nil && ctx.Err() == nil:
		return declined{err}
	case err != nil:
		return err
	}
	if err := grid.CheckMethods(ctx, w.Methods, j.Trials); err != nil {
		return cmp.Or[error](ctx.Err(), declined{err})
	}
	if need, _ := grid.LeastMemory(j.Trials); need > w.Memory {
		// With no larger worker in sight, the runner records the failure.
		others, err := w.Queue.Workers(ctx)
		if err != nil {
			return err
		}
		isLarger := func(o queue.Worker) bool {
			return o.Numerics == w.Numerics && o.Memory >= need && o.Methods[j.Method] == w.Methods.Versions()[j.Method]
		}
		if slices.ContainsFunc(others, isLarger) {
			return declined{fmt.Errorf("it needs %s of memory and that worker has %s, so it waits for a larger one", units.Bytes(need), units.Bytes(w.Memory))}
		}
	}
	rest := j.Task
	narrow := func(stored []int) {
		rest.Task = rest.Without(stored)
		if len(rest.Trials) > 0 {
			parting, cancel := farewell(ctx)
			defer cancel()
			_ = j.sweep.Narrow(parting, rest) // or else they may be computed twice
		}
	}
	return w.load.compute(func() error {
		if j.Losses >= mostLosses {
			return w.runner.Fail(ctx, grid, j.Trials, fmt.Sprintf("%d workers were lost while running it, perhaps for lack of memory", mostLosses))
		}
		return w.runner.Start(ctx, grid, j.Trials, j.Batches*w.slots, narrow)()
	})
}

// writeTables always leaves its lease to be released, which removes it.
func (w *worker) writeTables(ctx context.Context, j job) (closed bool) {
	err := fmt.Errorf("%w: %d workers were lost while making them", tables.ErrUnmade, mostLosses)
	if j.Losses < mostLosses {
		err = w.load.compute(func() error {
			return w.watch.persist(ctx, tablesLimit, func(ctx context.Context) error { return tables.Store(ctx, w.Store, j.slug) })
		})
	}
	if err == nil {
		j.log.Info("tables written", "location", w.Store.TablesLocation(j.slug))
		insist(ctx, func(ctx context.Context) error { return j.sweep.TablesWritten(ctx, j.Tables) })
		return false
	}
	j.log.Warn("tables not written", "error", err)
	if ctx.Err() == nil { // so it was an answer, and would be the same next time
		w.note(ctx, j, "could not write the tables, which `scheduler aggregate` makes too", err)
		insist(ctx, func(ctx context.Context) error { return j.sweep.StopPatrol(ctx, w.Numerics, j.Tables) })
	}
	return false
}
