package jobs

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
)

// Follow returns a function that reads the Status of the named sweeps, or with no name of all. Each call reads only what is
// new, and takes up a sweep that has been extended or replaced. Of several sweeps, one whose definition cannot be read
// is left out, and the others are returned with its error. After any other error the slice is nil.
func (s *Scheduler) Follow(names ...string) func(context.Context) ([]Status, error) {
	f := &follower{scheduler: s, names: names}
	return func(ctx context.Context) ([]Status, error) {
		workers, err := s.workers(ctx)
		if err == nil {
			err = f.update(ctx, workers, func(*followed) bool { return true })
		}
		if err != nil {
			return nil, err
		}
		statuses := []Status{}
		for _, sweep := range f.sweeps {
			switch {
			case sweep.err == nil:
				sweep.status.noteWorkers(workers, troubles)
				statuses = append(statuses, sweep.status)
			case sweep.Sweep == nil && len(f.sweeps) > 1:
				err = errors.Join(err, sweep.err)
			default:
				return nil, sweep.err
			}
		}
		return statuses, err
	}
}

// follower keeps the state of many sweeps.
type follower struct {
	scheduler *Scheduler
	names     []string    // or none, for all
	sweeps    []*followed // in the order of the names, or of their slugs
}

// followed is one revision of a sweep, as it was last read.
type followed struct {
	*Sweep   // nil until its definition has been read
	name     string
	revision resultstore.Revision
	backlog  backlog
	status   Status
	err      error
	read     time.Time
	took     time.Duration
	pace     pace
}

// update reads the sweeps that are new, and those that are due.
func (f *follower) update(ctx context.Context, workers []roster.Worker, isDue func(*followed) bool) error {
	revisions, err := f.scheduler.store.Revisions(ctx)
	if err != nil {
		return err
	}
	names, known := f.names, map[resultstore.Revision]*followed{}
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(revisions))
	}
	for _, old := range f.sweeps {
		known[old.revision] = old
	}
	f.sweeps = nil
	var due []*followed
	for _, name := range names {
		revision := revisions[sweep.Slug(name)]
		s := known[revision]
		if s == nil || s.name != name {
			s = &followed{name: name, revision: revision}
		}
		f.sweeps = append(f.sweeps, s)
		if s.Sweep == nil || isDue(s) {
			due = append(due, s)
		}
	}
	// Every backlog is read before the store, so that one survey of it serves them all.
	for _, s := range due {
		s.err = s.readQueue(ctx, f.scheduler, workers)
	}
	survey := f.scheduler.store.Survey()
	for _, s := range due {
		if start := time.Now(); s.err == nil {
			s.status, s.err = s.statusOf(ctx, s.backlog, workers, survey)
			s.read, s.took = time.Now(), time.Since(start)
		}
	}
	return nil
}

func (f *followed) readQueue(ctx context.Context, scheduler *Scheduler, workers []roster.Worker) (err error) {
	if f.Sweep == nil {
		definition, err := scheduler.find(ctx, f.name)
		if err != nil {
			return err
		}
		f.Sweep = scheduler.newSweep(definition)
	}
	f.backlog, err = f.readBacklog(ctx, workers)
	return err
}
