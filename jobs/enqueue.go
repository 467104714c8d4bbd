package jobs

import (
	"context"
	"errors"
	"io/fs"

	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Enqueue queues the trials that are neither stored nor queued, and withdraws the tasks that
// the sweep no longer needs. Calling it again resumes, repairs or extends the sweep. Whoever
// ends the last task writes the tables to the store.
func (s *Sweep) Enqueue(ctx context.Context) (Plan, error) {
	if err := s.scheduler.connectToWrite(ctx); err != nil {
		return Plan{}, err
	}
	if err := s.publish(ctx); err != nil {
		return Plan{}, err
	}
	plan, err := s.fillQueue(ctx)
	if err == nil && plan.Stored == plan.Trials {
		err = s.storeTables(ctx)
	}
	return plan, err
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
	return s.queue().Cancel(ctx)
}

func (s *Sweep) queue() queue.Sweep { return s.scheduler.queue.Sweep(s.Name()) }

func (s *Sweep) fillQueue(ctx context.Context) (Plan, error) {
	slots, err := s.liveSlots(ctx)
	if err != nil {
		return Plan{}, err
	}
	for {
		b, err := s.readBacklog(ctx)
		if err != nil {
			return Plan{}, err
		}
		if err := s.setAsideDamaged(ctx); err != nil {
			return Plan{}, err
		}
		taken, needless := map[int]bool{}, map[string]bool{}
		for i, t := range b.Tasks {
			wanted := 0
			for _, number := range b.trials[i] {
				if s.results.Entries[number] == nil {
					wanted++
				}
			}
			// A task of an earlier revision stays only if this one needs all of it.
			if wanted == 0 || len(b.trials[i]) < len(t.Trials) {
				needless[t.ID] = true
				continue
			}
			for _, number := range b.trials[i] {
				taken[number] = true
			}
		}
		tasks := s.grid.Cut(s.lacking(taken), slots)
		state, err := s.queue().Amend(ctx, b.State, tasks, s.grid.Numerics, needless)
		if errors.Is(err, queue.ErrChanged) {
			continue
		} else if err != nil {
			return Plan{}, err
		}
		return s.plan(tasks, everyTrial), s.queue().Send(ctx, state)
	}
}

func (s *Sweep) liveSlots(ctx context.Context) (slots int, err error) {
	workers, err := s.scheduler.queue.Workers(ctx)
	for _, w := range workers {
		if w.Numerics == s.grid.Numerics && !w.Resting {
			slots += w.Slots
		}
	}
	return slots, err
}

// backlog is a sweep's open tasks.
type backlog struct {
	queue.State
	trials [][]int // those of each task that are in this revision, by their numbers here
}

// readBacklog reads the queue and then the store. In that order, a task that ends meanwhile
// is seen in at least one of them.
func (s *Sweep) readBacklog(ctx context.Context) (b backlog, err error) {
	if s.scheduler.queue != nil {
		if err := s.scheduler.connect(ctx); err != nil {
			return b, err
		}
		if b.State, err = s.queue().Read(ctx); err != nil {
			return b, err
		}
	}
	for _, t := range b.Tasks {
		trials, err := s.renumber(ctx, t.Task)
		if err != nil {
			return b, err
		}
		b.trials = append(b.trials, trials)
	}
	return b, s.results.Refresh(ctx)
}

func (s *Sweep) renumber(ctx context.Context, t task.Task) (trials []int, err error) {
	if t.Definition == s.grid.Key {
		return t.Trials, nil
	}
	revision, seen := s.revisions[t.Definition]
	if !seen {
		definition, err := s.scheduler.store.Definition(ctx, t.Definition)
		if err == nil {
			revision = task.NewGrid(definition)
		} else if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, resultstore.ErrDamaged) {
			return nil, err
		}
		s.revisions[t.Definition] = revision
	}
	if revision == nil {
		return nil, nil
	}
	for _, old := range t.Trials {
		if number, ok := s.results.Number(revision.ID(old)); ok {
			trials = append(trials, number)
		}
	}
	return trials, nil
}
