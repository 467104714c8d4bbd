package jobs

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
)

// Enqueue queues the trials that are neither stored nor queued, and withdraws the tasks that
// the sweep no longer needs. Calling it again resumes, repairs or extends the sweep. After the
// last task, a worker writes the tables to the store.
func (s *Sweep) Enqueue(ctx context.Context) (Plan, error) {
	if err := s.scheduler.connectToWrite(ctx); err != nil {
		return Plan{}, err
	}
	if err := s.publish(ctx); err != nil {
		return Plan{}, err
	}
	return s.fillQueue(ctx)
}

// Cancel withdraws the sweep's tasks, and returns how many there were. Workers stop within a
// second, and store the trials that they have finished.
func (s *Sweep) Cancel(ctx context.Context) (tasks int, err error) {
	if err := s.scheduler.connect(ctx); err != nil {
		return 0, err
	}
	current, err := s.scheduler.store.Current(ctx, s.Name())
	if err != nil || current.Key == "" {
		return 0, err
	}
	// The marker goes first: a Run that finds the queue empty without it would fill it again.
	if err := s.scheduler.store.MarkCancelled(ctx, current.Key); err != nil {
		return 0, err
	}
	for {
		state, err := s.queue().Read(ctx)
		if err == nil {
			err = s.queue().Amend(ctx, state, s.grid.Numerics, s.grid.Key, nil, state.Tasks)
		}
		if !errors.Is(err, queue.ErrChanged) {
			return len(state.Tasks), err
		}
	}
}

func (s *Sweep) queue() queue.Sweep { return s.scheduler.queue.Sweep(s.Name()) }

func (s *Sweep) fillQueue(ctx context.Context) (Plan, error) {
	workers, err := s.scheduler.workers(ctx)
	if err != nil {
		return Plan{}, err
	}
	for {
		b, err := s.readBacklog(ctx, workers)
		if err == nil {
			err = s.results.Refresh(ctx)
		}
		if err == nil {
			err = s.setAsideDamaged(ctx)
		}
		if err != nil {
			return Plan{}, err
		}
		taken, needless, foreign := s.sortTasks(b.Tasks)
		tasks := s.grid.Cut(s.lacking(func(number int) bool { return !taken[number] }), s.liveSlots(workers))
		err = s.queue().Amend(ctx, b.State, s.grid.Numerics, s.grid.Key, tasks, needless)
		if errors.Is(err, queue.ErrChanged) {
			continue
		}
		if foreign > 0 {
			s.notes = append(s.notes, fmt.Sprintf("this replaces other settings that were queued as %s, and withdraws %s of theirs; "+
				"no result is lost, but to run both, give each its own name", s.Name(), units.Count(foreign, "trial")))
		}
		plan := s.plan(tasks, everyTrial)
		if err == nil && plan.Stored == plan.Trials { // so no task is left for the tables to follow
			err = tables.Store(ctx, s.scheduler.store, s.results)
		}
		return plan, err
	}
}

// sortTasks returns the trials that open tasks will compute, the tasks to withdraw, and how many trials of those the sweep does not have.
func (s *Sweep) sortTasks(open []queue.Task) (taken []bool, needless []queue.Task, foreign int) {
	taken = make([]bool, s.grid.Sweep.Trials())
	for _, t := range open {
		own, wanted := 0, false
		for number := range s.numbers(t) {
			own, wanted = own+1, wanted || !s.results.Has(number)
		}
		// A task of an earlier revision stays only if this one has all of it.
		if !wanted || own < t.Len() {
			needless, foreign = append(needless, t), foreign+t.Len()-own
			continue
		}
		for number := range s.numbers(t) {
			taken[number] = true
		}
	}
	return taken, needless, foreign
}

func (s *Sweep) liveSlots(workers []roster.Worker) (slots int) {
	for _, w := range workers {
		if w.Numerics == s.grid.Numerics && !w.Resting {
			slots += w.Slots
		}
	}
	return slots
}
