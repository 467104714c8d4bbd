package jobs

import (
	"context"
	"fmt"
	"time"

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
	causes trial.Causes
}

func (s *Sweep) tally(in part) *tally {
	t := &tally{Status: Status{Name: s.grid.Sweep.Name, Notes: s.Notes()}}
	for number, entry := range s.results.Entries {
		if !in(number) {
			continue
		}
		t.Trials++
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
	workers, err := s.scheduler.workers(ctx)
	if err != nil {
		return Status{}, backlog{}, err
	}
	status, b, err := s.statusAmong(ctx, workers)
	status.noteWorkers(workers, troubles)
	return status, b, err
}

// statusAmong leaves out the troubles of the workers.
func (s *Sweep) statusAmong(ctx context.Context, workers []queue.Worker) (Status, backlog, error) {
	b, err := s.readBacklog(ctx)
	if err != nil {
		return Status{}, b, err
	}
	status := s.tally(everyTrial).status()
	s.addQueue(&status, b, workers)
	if b.Note != "" && (len(b.Tasks) > 0 || b.TablesDue) {
		status.Notes = append(status.Notes, b.Note)
	}
	if status.Missing > 0 && s.lags(b) {
		if status.State == StateIncomplete {
			status.State = StateRunning
			status.Notes = append(status.Notes, fmt.Sprintf("waiting up to %s for stored results to show in %s, as a network file system may need; "+
				"if they do not, give the scheduler and every worker the same --store (GVAMP_STORE)", units.Duration(s.scheduler.store.Lag()), s.scheduler.store))
		}
	} else if status.State == StateIncomplete {
		current, err := s.scheduler.store.Current(ctx, s.Name())
		if current.Cancelled {
			status.State = StateCancelled
		}
		return status, b, err
	}
	return status, b, nil
}

// lags reports whether missing trials may be stored already, and hidden by a cache.
func (s *Sweep) lags(b backlog) bool {
	lag := s.scheduler.store.Lag()
	return lag > 0 && time.Since(b.Stored) < lag && s.results.MayLag()
}

func (s *Sweep) addQueue(status *Status, b backlog, workers []queue.Worker) {
	slots := 0
	for _, w := range workers {
		if w.Numerics == s.grid.Numerics {
			status.Workers++
			if !w.Resting {
				slots += w.Slots
			}
		}
	}
	work, counted := 0.0, map[int]bool{}
	for i, t := range b.Tasks {
		count := &status.Queued
		work += t.Work
		if t.Holder != "" {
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
		status.Notes = append(status.Notes, "an enqueue is under way or was cut short; the first idle worker completes it, as does another enqueue")
	}
}
