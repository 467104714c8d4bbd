package task

import (
	"sync"
	"time"
)

// overrun is how many times as long as a task should take its remaining trials may, before they are shared out.
const overrun = 3

// gauge hands out a task's batches, and measures them against their forecast.
type gauge struct {
	// cautious is for a method whose forecast is a guess. Until it is measured, a batch has no more trials than have ended.
	cautious bool
	// limit, unless it is nil, gives the seconds that the waiting batches may take at a pace.
	limit func(pace float64) float64

	waiting []batch
	left    float64 // their forecast seconds, matrices aside
	unbegun []int   // their trials, once they are over the limit

	mu                 sync.Mutex
	ended              int // trials
	took, setup, solve float64
}

func (g *gauge) record(b batch, start time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.ended, g.took, g.setup, g.solve = g.ended+len(b.trials), g.took+time.Since(start).Seconds(), g.setup+b.setup, g.solve+b.solve
}

// pace returns how many times their forecast the trials take: at least 1, or 0 while there is too little to tell by.
func (g *gauge) pace() float64 {
	if g.took < leastPackSeconds {
		return 0
	}
	return max((g.took-g.setup)/g.solve, 1)
}

// next returns the batch to begin, unless the rest is better left to others.
func (g *gauge) next(grid *Grid) (b batch, ok bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	pace := g.pace()
	if g.limit != nil && pace*g.left > g.limit(pace) {
		for _, b := range g.waiting {
			g.unbegun = append(g.unbegun, b.trials...)
		}
		return b, false
	}
	b = g.waiting[0]
	if most := max(g.ended, 1); g.cautious && pace == 0 && len(b.trials) > most {
		b, g.waiting[0] = grid.newBatch(b.trials[:most]), grid.newBatch(b.trials[most:])
	} else {
		g.waiting = g.waiting[1:]
	}
	g.left -= b.solve
	return b, true
}
