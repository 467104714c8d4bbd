package jobs

import (
	"context"
	"errors"
	"io/fs"
	"iter"

	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// backlog is a sweep's open tasks.
type backlog struct {
	queue.State
	holders map[string]string // the workers, by the tasks that they have in hand
}

// readBacklog reads the queue. If the store is read after it, a task that ends meanwhile is seen in at least one of them.
func (s *Sweep) readBacklog(ctx context.Context, workers []roster.Worker) (b backlog, err error) {
	if s.scheduler.queue == nil {
		return b, nil
	}
	if b.State, err = s.queue().Read(ctx); err != nil {
		return b, err
	}
	b.holders = roster.Holders(workers)
	for _, t := range b.Tasks {
		if _, seen := s.revisions[t.Definition]; seen || t.Definition == s.grid.Key {
			continue
		}
		definition, err := s.scheduler.store.Definition(ctx, t.Definition)
		switch {
		case err == nil:
			s.revisions[t.Definition] = s.newRevision(definition)
		case errors.Is(err, fs.ErrNotExist) || errors.Is(err, resultstore.ErrDamaged):
			s.revisions[t.Definition] = nil
		default:
			return b, err
		}
	}
	return b, nil
}

// revision is other settings that the sweep's name has had.
type revision struct {
	*task.Grid
	points, seeds []int // the position that each of its own has in the sweep, or absent
}

const absent = -1

func (s *Sweep) newRevision(d *resultstore.Definition) *revision {
	return &revision{task.NewGrid(d), positions(identities(d), identities(s.grid.Definition)), positions(d.Sweep.Seeds, s.grid.Sweep.Seeds)}
}

func identities(d *resultstore.Definition) (all []string) {
	for _, place := range d.Places() {
		all = append(all, place.Identity)
	}
	return all
}

// positions returns where each of items is among others.
func positions[T comparable](items, others []T) []int {
	found, at := make([]int, len(items)), make(map[T]int, len(others))
	for i, other := range others {
		at[other] = i
	}
	for i, item := range items {
		found[i] = absent
		if position, ok := at[item]; ok {
			found[i] = position
		}
	}
	return found
}

// numbers yields those of an open task's trials that the sweep has, by their numbers here.
func (s *Sweep) numbers(t queue.Task) iter.Seq[int] {
	if t.Definition == s.grid.Key {
		return s.grid.Numbers(t.Task)
	}
	return func(yield func(int) bool) {
		r := s.revisions[t.Definition]
		if r == nil || r.Numerics != s.grid.Numerics {
			return
		}
		for old := range r.Numbers(t.Task) {
			point, seed := r.points[old%len(r.points)], r.seeds[old/len(r.points)]
			if point != absent && seed != absent && !yield(seed*len(s.grid.Sweep.Points)+point) {
				return
			}
		}
	}
}
