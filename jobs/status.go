package jobs

import (
	"context"
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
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
	StateWaiting    = "waiting" // for a worker
	StateCancelled  = "cancelled"
	StateIncomplete = "incomplete" // with nothing queued
)

// tally counts ended trials.
type tally struct {
	Status
	causes trial.Causes
}

func (s *Sweep) tally() *tally {
	t := &tally{Status: Status{Name: s.grid.Sweep.Name, Trials: len(s.results.Entries), Notes: s.Notes()}}
	for _, entry := range s.results.Entries {
		if entry != nil {
			t.add(entry.Result, func() string { return entry.ID })
		}
	}
	return t
}

func (t *tally) add(result trial.Result, id func() string) {
	if cause := result.Failure(); cause != "" {
		t.Failed++
		t.causes.Add(cause, id())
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
	b, err := s.readBacklog(ctx)
	if err != nil {
		return Status{}, b, err
	}
	status := s.tally().status()
	var workers []queue.Worker
	if s.scheduler.queue != nil {
		if workers, err = s.scheduler.queue.Workers(ctx); err != nil {
			return status, b, err
		}
	}
	s.addQueue(&status, b, workers)
	if status.State == StateIncomplete {
		current, err := s.scheduler.store.Current(ctx, s.Name())
		if current.Cancelled {
			status.State = StateCancelled
		}
		return status, b, err
	}
	return status, b, nil
}

func (s *Sweep) addQueue(status *Status, b backlog, workers []queue.Worker) {
	inHand, slots := map[string]bool{}, 0
	for _, w := range workers {
		if w.Numerics == s.grid.Numerics {
			status.Workers++
			slots += w.Slots
			for _, id := range w.Tasks {
				inHand[id] = true
			}
		}
	}
	work, counted := 0.0, map[int]bool{}
	for i, t := range b.Tasks {
		count := &status.Queued
		if work += t.Work; inHand[t.ID] {
			count = &status.Running
			work -= t.Work / 2
		}
		for _, number := range b.trials[i] {
			if s.results.Entries[number] == nil && !counted[number] {
				counted[number] = true
				*count++
			}
		}
	}
	if len(counted) == 0 {
		return
	}
	status.State, status.Missing = StateRunning, status.Missing-len(counted)
	if slots == 0 {
		status.State = StateWaiting
		status.Notes = append(status.Notes, noWorker(len(workers), s.grid.Numerics))
	} else if b.Pace > 0 {
		status.SecondsLeft = new(work * b.Pace / float64(min(slots, len(b.Tasks))))
	}
	if b.Note != "" {
		status.Notes = append(status.Notes, b.Note)
	}
	if b.Unsent {
		status.Notes = append(status.Notes, "an enqueue is under way or was cut short; if this note stays, enqueue again")
	}
}

func noWorker(unfit, numerics int) string {
	if unfit == 0 {
		return "no live worker; start `worker` with the same --redis and --store"
	}
	return fmt.Sprintf("no live worker has numerics version %d (%s of another); start one of the same release as the scheduler", numerics, units.Count(unfit, "worker"))
}
