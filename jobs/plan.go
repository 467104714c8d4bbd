package jobs

import (
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Plan is what it takes to complete a sweep. Its trials are Stored + Queued + New.
type Plan struct {
	Name   string `json:"name"`
	Points int    `json:"points"`
	Seeds  int    `json:"seeds"`
	Trials int    `json:"trials"`
	Stored int    `json:"stored"`
	Failed int    `json:"failed"` // of those stored
	Queued int    `json:"queued"` // by an earlier Enqueue; Sweep.Plan does not look
	New    int    `json:"new"`

	// The rest are forecasts for the new trials.
	Tasks       int     `json:"tasks"`
	TaskBytes   int64   `json:"task_memory_bytes"` // of the largest
	CoreSeconds float64 `json:"core_seconds"`
}

// Plan works out what Run would compute. It changes nothing.
func (s *Sweep) Plan() Plan { return s.plan(s.grid.Cut(s.lacking(everyTrial), 1), everyTrial) }

func (s *Sweep) plan(tasks []task.Task, in part) Plan {
	sweep := s.grid.Sweep
	p := Plan{Name: sweep.Name, Points: len(sweep.Points), Seeds: len(sweep.Seeds), Tasks: len(tasks)}
	for number := range s.trials(in) {
		p.Trials++
		if s.results.Has(number) {
			p.Stored++
		}
		if s.results.Failure(number) != "" {
			p.Failed++
		}
	}
	for _, t := range tasks {
		p.New, p.TaskBytes, p.CoreSeconds = p.New+t.Len(), max(p.TaskBytes, t.Bytes), p.CoreSeconds+t.Work
	}
	p.Queued = p.Trials - p.Stored - p.New
	return p
}
