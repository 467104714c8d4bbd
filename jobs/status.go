package jobs

import (
	"context"
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Status is how far a sweep is. Its trials are Done + Failed + Running + Queued + Missing.
type Status struct {
	Name    string `json:"name"`
	State   string `json:"state"`
	Trials  int    `json:"trials"`
	Done    int    `json:"done"`
	Failed  int    `json:"failed"`
	Running int    `json:"running"`
	Queued  int    `json:"queued"`
	Missing int    `json:"missing"`

	Failures    []Failure `json:"failures"`     // the commonest first
	Workers     int       `json:"workers"`      // alive, and of the sweep's numerics version
	SecondsLeft *float64  `json:"seconds_left"` // nil when unknown
	Notes       []string  `json:"notes"`        // those of the Sweep, and what holds it up
	// WorkerNotes are those of the Notes that are about a worker, and so may be the same for other sweeps.
	WorkerNotes []string `json:"-"`
}

// Failure is the failed trials that have one cause.
type Failure struct {
	Cause   string `json:"cause"`
	Trials  int    `json:"trials"`
	Example string `json:"example_trial"`
}

// The values of Status.State.
const (
	StateDone       = "done" // perhaps with failures
	StateRunning    = "running"
	StateWaiting    = "waiting" // for a worker that can take its tasks
	StateCancelled  = "cancelled"
	StateIncomplete = "incomplete" // with nothing queued
)

// tally counts ended trials.
type tally struct {
	Status
	grid   *task.Grid
	causes trial.Causes
}

func (s *Sweep) tally(in part) *tally {
	t := &tally{Status: Status{Name: s.grid.Sweep.Name, Notes: s.Notes()}, grid: s.grid}
	for number := range s.trials(in) {
		t.Trials++
		if s.results.Has(number) {
			t.add(number, s.results.Failure(number))
		}
	}
	return t
}

func (t *tally) add(number int, failure string) {
	if failure != "" {
		t.Failed++
		t.causes.Add(failure, t.grid.ID(number))
	} else {
		t.Done++
	}
}

// status counts every other trial as missing.
func (t *tally) status() Status {
	s := t.Status
	s.Failures, s.Notes = []Failure{}, append([]string{}, s.Notes...)
	for _, cause := range t.causes.Commonest() {
		s.Failures = append(s.Failures, Failure{Cause: cause.Message, Trials: cause.Trials, Example: cause.Example})
	}
	s.State, s.Missing = StateDone, s.Trials-s.Done-s.Failed
	if s.Missing > 0 {
		s.State = StateIncomplete
	}
	return s
}

// Status reads the sweep's progress from the store, and from the queue if there is one.
func (s *Sweep) Status(ctx context.Context) (Status, error) {
	status, _, err := s.status(ctx)
	return status, err
}

func (s *Sweep) status(ctx context.Context) (Status, backlog, error) {
	workers, err := s.scheduler.workers(ctx)
	if err != nil {
		return Status{}, backlog{}, err
	}
	b, err := s.readBacklog(ctx, workers)
	if err != nil {
		return Status{}, b, err
	}
	status, err := s.statusOf(ctx, b, workers, s.scheduler.store)
	status.noteWorkers(workers, troubles)
	return status, b, err
}

// statusOf reads the store through view, after b was read. It leaves out the troubles of the workers.
func (s *Sweep) statusOf(ctx context.Context, b backlog, workers []roster.Worker, view *resultstore.Store) (Status, error) {
	if err := s.results.RefreshIn(ctx, view); err != nil {
		return Status{}, err
	}
	status := s.tally(everyTrial).status()
	s.addQueue(&status, b, workers)
	if b.Generation != "" {
		if complaint := s.queue().Complaint(b.State, s.grid.Numerics, b.holders); complaint != "" {
			status.Notes = append(status.Notes, complaint)
		}
	}
	if status.State != StateIncomplete {
		return status, nil
	}
	current, err := s.scheduler.store.Current(ctx, s.Name())
	if current.Cancelled {
		status.State = StateCancelled
	} else if s.lags(b) {
		status.State = StateRunning
		status.Notes = append(status.Notes, fmt.Sprintf("waiting up to %s for stored results to show in %s, as a network file system may need; "+
			"if they do not, give the scheduler and every worker the same --store (GVAMP_STORE)", units.Duration(s.scheduler.store.Lag()), s.scheduler.store))
	}
	return status, err
}

// lags reports whether missing trials may be stored already, and hidden by a cache.
func (s *Sweep) lags(b backlog) bool {
	return s.scheduler.store.Lag() > 0 && b.JustStored && s.results.MayLag()
}

func (s *Sweep) addQueue(status *Status, b backlog, workers []roster.Worker) {
	for _, w := range workers {
		if w.Numerics == s.grid.Numerics {
			status.Workers++
		}
	}
	if len(b.Tasks) == 0 || status.Missing == 0 {
		return
	}
	work, slots, counted := 0.0, s.liveSlots(workers), make([]bool, status.Trials)
	for _, t := range b.Tasks {
		count := &status.Queued
		work += t.Work
		if b.holders[t.ID] != "" {
			count = &status.Running
			work -= t.Work / 2
		}
		for number := range s.numbers(t) {
			if !s.results.Has(number) && !counted[number] {
				counted[number] = true
				*count++
			}
		}
	}
	if status.Running+status.Queued == 0 && b.Tasks[0].Definition != s.grid.Key { // as in the middle of an enqueue that replaces them
		status.Notes = append(status.Notes, "the queue holds only tasks of other settings under this name; `enqueue` or `cancel` withdraws them")
	}
	status.State, status.Missing = StateRunning, status.Missing-status.Running-status.Queued
	stalled := s.noteMethods(status, b, workers)
	switch {
	case slots == 0:
		status.State = StateWaiting
		status.Notes = append(status.Notes, whyWaiting(len(workers), status.Workers, s.grid.Numerics))
	case stalled == len(b.Tasks):
		status.State = StateWaiting
	case b.Pace > 0 && stalled == 0:
		status.SecondsLeft = new(work * b.Pace / float64(min(slots, len(b.Tasks))))
	}
	if b.Unsent {
		status.Notes = append(status.Notes, "an enqueue is under way or was cut short; the workers complete it")
	}
}
