package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

const (
	// withdrawalPoll bounds how long a cancelled task keeps the CPU.
	withdrawalPoll = 500 * time.Millisecond
	// finishLimit allows for sending the parts of a task.
	finishLimit = 5 * time.Second
)

var errWithdrawn = errors.New("the task was withdrawn")

// handle returns nil once a task is closed. Its error is the task's last error in asynq, which offers the task again.
func (w *worker) handle(ctx context.Context, t queue.Task) error {
	if w.Queue.Sweep(t.Sweep).Withdrawn(ctx, t.ID) {
		return nil
	}
	holder := w.id
	if isRepeat(t) {
		workers, err := w.Queue.Workers(ctx)
		if err != nil {
			return err
		}
		holder = cmp.Or(roster.Holders(workers)[t.ID], holder)
	}
	if holder != w.id || !w.load.hold(t.ID) {
		return fmt.Errorf("worker %s still has the task in hand", holder)
	}
	_ = w.announce(ctx) // keepAnnouncing reports an outage
	outcome := make(chan error, 1)
	go func() {
		defer w.load.drop(t.ID)
		outcome <- w.attend(ctx, t)
	}()
	for {
		select {
		case err := <-outcome:
			return err
		case <-time.After(statePoll):
			// A resting worker lets others have the task, and keeps its results in case the store is back first.
			if resting, trouble := w.watch.trouble(); resting {
				return fmt.Errorf("worker %s handed a task back: %w", w.id, trouble)
			}
		}
	}
}

// isRepeat reports whether a task has been with a worker before, who may still have it, and may have stored some of it.
func isRepeat(t queue.Task) bool { return t.Losses > 0 || t.LastError != "" }

// attend runs a task until it ends or is withdrawn, and accounts for it.
func (w *worker) attend(ctx context.Context, t queue.Task) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for sleep(ctx, withdrawalPoll) {
			if w.Queue.Sweep(t.Sweep).Withdrawn(ctx, t.ID) {
				stop(errWithdrawn)
			}
		}
	}()
	log, start, charge := w.Log.With("sweep", t.Sweep, "task", t.ID), time.Now(), w.shares.begin(t.Route(), t.Seconds())
	log.Debug("task started", "trials", t.Len())
	rest, err := w.work(ctx, t)
	took := time.Since(start)
	charge(took.Seconds())
	_, isDeclined := errors.AsType[declined](err)
	_, isGivenUp := errors.AsType[queue.GivenUp](err)
	_, trouble := w.watch.trouble()
	outcome, complaint := "handed_back", "handed a task back"
	switch {
	case err == nil || isGivenUp:
		return w.finish(ctx, t, rest, took, err)
	case errors.Is(context.Cause(ctx), errWithdrawn):
		log.Info("task withdrawn")
		w.monitor.taskEnded("withdrawn", took)
		return nil
	case isDeclined:
		log.Warn("task declined", "cause", err)
		outcome, complaint = "declined", "declined a task"
	case trouble != nil: // the worker may be leaving, and would take the cause with it
		log.Info("task handed back", "cause", err)
		err = trouble
	default:
		log.Info("task handed back", "cause", err)
		if ctx.Err() != nil {
			err = errors.New("it was told to stop")
		}
	}
	w.monitor.taskEnded(outcome, took)
	w.shares.pause(t.Route())
	return fmt.Errorf("worker %s %s: %w", w.id, complaint, err)
}

// finish closes a task that was done, or was given up with failure. If Redis does not hear of it, the task comes again and finds its trials stored.
func (w *worker) finish(ctx context.Context, t queue.Task, rest []task.Task, took time.Duration, failure error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), finishLimit)
	defer cancel()
	log := w.Log.With("sweep", t.Sweep, "task", t.ID)
	if t.IsTables() {
		took = 0 // or it would count in the pace of the trials
	}
	for _, part := range rest {
		t.Work = max(t.Work-part.Work, 0)
	}
	err := queue.ErrChanged
	for errors.Is(err, queue.ErrChanged) {
		err = w.Queue.Sweep(t.Sweep).Finish(ctx, t, rest, took, w.Store.Lag())
	}
	switch {
	case failure != nil:
		log.Warn("task given up", "cause", failure)
	case t.IsTables():
		log.Info("tables written", "location", w.Store.TablesLocation(t.Sweep))
	default:
		log.Info("task done", "trials", t.Len(), "seconds", took.Round(time.Millisecond).Seconds(), "shared_as", len(rest))
		w.monitor.taskEnded("done", took)
	}
	return cmp.Or(err, failure)
}
