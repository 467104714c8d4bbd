package jobs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
)

const (
	queuePoll = 200 * time.Millisecond
	// A full status reads the store, so it is taken less often as a wait goes on, and for at
	// most a twentieth of the time.
	firstStatusInterval = time.Second
	lastStatusInterval  = 3 * time.Second
	statusShare         = 20
	// mostRefills ends a wait in which results keep failing to appear.
	mostRefills = 3
	// tablesPatience is how long the tables wait for a worker to take them.
	tablesPatience = 30 * time.Second
)

// final is an error that ends a wait. Any other is taken for an outage, and waited out.
type final struct{ error }

// wait follows a submitted sweep until every trial is stored, and queues again whatever the
// queue loses meanwhile.
func (s *Sweep) wait(ctx context.Context, progress func(Status)) error {
	w := &waiter{Sweep: s, last: s.tally(everyTrial).status()}
	for interval := firstStatusInterval; ; interval = min(interval*5/4, lastStatusInterval) {
		start := time.Now()
		err := w.step(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if stop, ok := errors.AsType[final](err); ok {
			return stop.error
		} else if errors.Is(err, resultstore.ErrNewerFormat) {
			return err
		}
		status := w.last
		if err != nil {
			status.Notes = append(slices.Clone(status.Notes), "waiting out an outage: "+err.Error())
		}
		progress(status)
		if status.State == StateDone {
			return nil
		}
		s.pauseWhileBusy(ctx, max(interval, statusShare*min(time.Since(start), time.Second)), err == nil && status.Running+status.Queued > 0)
	}
}

type waiter struct {
	*Sweep
	last Status
	// refills counts those made since the number of ended trials last changed from ended.
	refills, ended int
}

func (w *waiter) step(ctx context.Context) error {
	status, b, err := w.status(ctx)
	if err != nil {
		return err
	}
	w.last = status
	if status.Missing == 0 {
		return nil
	}
	if ended := status.Done + status.Failed; ended != w.ended {
		w.refills, w.ended = 0, ended
	}
	switch current, err := w.scheduler.store.Current(ctx, w.Name()); {
	case err != nil:
		return err
	case current.Cancelled:
		return final{fmt.Errorf("sweep %s was cancelled with %d of %d trials stored; the same command resumes it", w.Name(), w.ended, status.Trials)}
	case current.Key != w.grid.Key:
		return final{fmt.Errorf("sweep %s was replaced by another of that name; follow it with `scheduler status %[1]s --watch`", w.Name())}
	case w.lags(b):
		return nil
	case w.refills == mostRefills:
		return final{fmt.Errorf("tasks keep ending without results in %s; give the scheduler and every worker the same --store (GVAMP_STORE)", w.scheduler.store)}
	}
	plan, err := w.fillQueue(ctx)
	if err == nil && plan.New > 0 {
		w.last.Queued, w.last.Missing = w.last.Queued+plan.New, max(w.last.Missing-plan.New, 0)
		w.refills++
		w.notes = append(w.notes, fmt.Sprintf("the queue had lost %s; they are queued again", units.Count(plan.New, "trial")))
	}
	return err
}

// pauseWhileBusy waits for the given time or, if watchful, until the last task ends.
func (s *Sweep) pauseWhileBusy(ctx context.Context, longest time.Duration, watchful bool) {
	for end := time.Now().Add(longest); time.Now().Before(end) && ctx.Err() == nil; {
		time.Sleep(queuePoll)
		if watchful {
			if left, err := s.queue().Left(ctx); err == nil && left <= 1 { // which is that of the tables
				return
			}
		}
	}
}

// awaitTables gives the workers time to write the tables to the store, and writes them itself otherwise.
func (s *Sweep) awaitTables(ctx context.Context) error {
	for end := time.Now().Add(tablesPatience); time.Now().Before(end) && ctx.Err() == nil; time.Sleep(queuePoll) {
		workers, _ := s.scheduler.workers(ctx) // without any, the wait ends
		b, err := s.readBacklog(ctx, workers)
		if err == nil && b.Generation != "" && len(b.Tables) == 0 {
			return nil
		}
		if err != nil || b.Generation == "" || s.liveSlots(workers) == 0 {
			break
		}
		if b.holders[b.Tables[0].ID] != "" {
			end = time.Now().Add(tablesPatience)
		}
	}
	state, unread := s.queue().Read(ctx)
	err := tables.Store(ctx, s.scheduler.store, s.results)
	if err == nil && unread == nil && len(state.Tasks) == 0 {
		_ = s.queue().Amend(ctx, state, s.grid.Numerics, s.grid.Key, nil, nil) // or else a worker writes them again
	}
	return err
}
