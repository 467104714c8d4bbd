package fit

import (
	"math"
	"sync"

	"github.com/emgvamp/emgvamp/solver"
)

// meter turns the iterations of a batch into a fraction done.
type meter struct {
	job *job

	mu        sync.Mutex
	fractions []float64 // of each column; they never fall
	total     float64
	finished  int
}

func (m *meter) step(k int, step solver.Step) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// The change falls about geometrically, from 1 to the tolerance.
	tolerance := m.job.problems[k].Settings.Tolerance
	m.raise(k, math.Log(max(step.Change, tolerance))/math.Log(tolerance))
	if count := len(m.fractions); count > 1 {
		m.job.progress(m.total/float64(count), "iteration %d, %d of %d columns done", step.Iteration, m.finished, count)
	} else {
		m.job.progress(m.total, "start %d, iteration %d, expected NMSE %.1f dB", step.Start, step.Iteration, step.ReportedNMSEdB)
	}
}

func (m *meter) finish(k int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.raise(k, 1)
	m.finished++
}

func (m *meter) raise(k int, fraction float64) {
	if fraction > m.fractions[k] {
		m.total += fraction - m.fractions[k]
		m.fractions[k] = fraction
	}
}
