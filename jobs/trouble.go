package jobs

import (
	"fmt"
	"strings"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
)

// mostNamed bounds the workers that one note names.
const mostNamed = 5

// troubles says what is wrong with a worker, and what to do about it.
func troubles(w roster.Worker) (texts []string) {
	switch {
	case w.Resting:
		texts = append(texts, "taking no tasks until this is mended: "+w.Trouble)
	case w.Trouble != "":
		texts = append(texts, "held up: "+w.Trouble)
	}
	if w.ClockAhead != 0 {
		direction := "ahead of"
		if w.ClockAhead < 0 {
			direction = "behind"
		}
		texts = append(texts, fmt.Sprintf("the clock is %s %s Redis's; tasks are safe, but set the one that is wrong", units.Duration(w.ClockAhead.Abs()), direction))
	}
	return texts
}

func (s *Status) noteWorkers(workers []roster.Worker, troubles func(roster.Worker) []string) {
	notes := workerNotes(workers, troubles)
	s.Notes, s.WorkerNotes = append(s.Notes, notes...), append(s.WorkerNotes, notes...)
}

// workerNotes gives each trouble once, with the workers that have it.
func workerNotes(workers []roster.Worker, troubles func(roster.Worker) []string) (notes []string) {
	ids := map[string][]string{}
	for _, w := range workers {
		for _, text := range troubles(w) {
			if ids[text] == nil {
				notes = append(notes, text)
			}
			ids[text] = append(ids[text], w.ID)
		}
	}
	for i, text := range notes {
		who := "worker " + ids[text][0]
		if count := len(ids[text]); count > 1 {
			who = "workers " + strings.Join(ids[text][:min(count, mostNamed)], ", ")
			if count > mostNamed {
				who += fmt.Sprintf(" and %d more", count-mostNamed)
			}
		}
		notes[i] = who + ": " + text
	}
	return notes
}

// whyWaiting explains why none of the live workers takes tasks of a numerics version, which that many of them have.
func whyWaiting(workers, fitting, numerics int) string {
	switch {
	case workers == 0:
		return "no live worker; start `worker` with the same --redis and --store"
	case fitting > 0:
		return "no worker can use the store; mend that, or start another"
	}
	return fmt.Sprintf("no live worker is of a release that takes these tasks, of numerics version %d (%s of another); start one of the same release as the scheduler", numerics, units.Count(workers, "worker"))
}
