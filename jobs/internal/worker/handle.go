package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

const (
	// mostLosses ends a task that kills every worker it meets.
	mostLosses = 3
	// withdrawalPoll bounds how long a cancelled task keeps the CPU.
	withdrawalPoll = 500 * time.Millisecond
	// declinePause keeps a worker that can run nothing from racing through the queue.
	declinePause = 200 * time.Millisecond
)

var errWithdrawn = errors.New("the task was withdrawn")

// declined is a reason to leave a task to another worker.
type declined struct{ error }

// handle runs a delivered task, and writes the sweep's tables if it was the last. The delivery
// is acknowledged only after both, so that a crash at any point repeats what is left.
func (w *worker) handle(ctx context.Context, d queue.Delivery) error {
	log, sweep := w.Log.With("sweep", d.Slug, "task", d.ID), w.Queue.Sweep(d.Slug)
	t, open, err := sweep.Task(ctx, d.ID)
	if err != nil {
		return errors.Join(queue.ErrHandBack, err)
	}
	if open {
		if err := w.finish(ctx, log, sweep, t, d.Losses); err != nil {
			return errors.Join(queue.ErrHandBack, err)
		}
	}
	left, due, err := sweep.Outstanding(ctx)
	if err != nil {
		return errors.Join(queue.ErrHandBack, err)
	}
	if left > 0 || due == "" || d.Losses > mostLosses {
		return nil
	}
	if err := tables.Store(ctx, w.Store, d.Slug); err != nil {
		log.Warn("tables not written", "error", err)
		if w.Store.Check(ctx) != nil { // an outage or a shutdown, and no fault of the task's
			return errors.Join(queue.ErrHandBack, err)
		}
		return err
	}
	log.Info("tables written", "location", w.Store.TablesLocation(d.Slug))
	return sweep.TablesWritten(ctx, due)
}

// finish runs a task and closes it. After an error it is still open.
func (w *worker) finish(ctx context.Context, log *slog.Logger, sweep queue.Sweep, t queue.Task, losses int) error {
	defer w.hold(t.ID)()
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for sleep(running, withdrawalPoll) {
			if sweep.Withdrawn(running, t.ID) {
				stop(errWithdrawn)
			}
		}
	}()

	start := time.Now()
	log.Debug("task started", "trials", len(t.Trials))
	err := w.run(running, t, losses)
	took := time.Since(start)
	reason, isDeclined := errors.AsType[declined](err)
	switch {
	case err == nil:
		log.Info("task done", "trials", len(t.Trials), "seconds", took.Round(time.Millisecond).Seconds())
		w.monitor.taskEnded("done", took)
		// Waiting for Redis to come back is quicker than waiting for the lease to run out.
		for {
			if err := sweep.Finish(context.WithoutCancel(ctx), t, took); err == nil || !sleep(ctx, time.Second) {
				return err
			}
		}
	case errors.Is(context.Cause(running), errWithdrawn):
		log.Info("task withdrawn")
		w.monitor.taskEnded("withdrawn", took)
		return nil
	case isDeclined:
		log.Warn("task declined", "cause", reason.error)
		w.monitor.taskEnded("declined", took)
		defer sleep(ctx, declinePause)
		return errors.Join(err, sweep.Note(ctx, "a worker declined a task: "+reason.Error()))
	}
	log.Info("task handed back", "cause", err)
	w.monitor.taskEnded("handed_back", took)
	return err
}

func (w *worker) run(ctx context.Context, t queue.Task, losses int) error {
	var grid *task.Grid
	err := w.persist(ctx, func() (err error) {
		grid, err = w.grids.get(ctx, w.Store, t.Definition)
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
	if need := grid.LeastMemory(t.Trials); need > w.Memory {
		// With no larger worker in sight, the runner records the failure.
		others, err := w.Queue.Workers(ctx)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(others, func(o queue.Worker) bool { return o.Numerics == w.Numerics && o.Memory >= need }) {
			return declined{fmt.Errorf("it needs %s of memory and that worker has %s, so it waits for a larger one", units.Bytes(need), units.Bytes(w.Memory))}
		}
	}
	trials, err := w.runner.Unsolved(ctx, grid, t.Trials)
	if err != nil {
		return err
	}
	if losses >= mostLosses {
		return w.runner.Fail(ctx, grid, trials, fmt.Sprintf("%d workers were lost while running it, perhaps for lack of memory", mostLosses))
	}
	return w.runner.Start(ctx, grid, trials, t.Batches*w.slots)()
}

// sleep reports whether ctx outlasted the pause.
func sleep(ctx context.Context, pause time.Duration) bool {
	select {
	case <-time.After(pause):
		return true
	case <-ctx.Done():
		return false
	}
}
