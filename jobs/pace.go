package jobs

import "time"

const (
	// A count has stopped once it has stood still for stallFactor of its usual steps, and for leastStall.
	stallFactor = 3
	leastStall  = 30 * time.Second
	// paceSteps of a count are remembered.
	paceSteps = 30
	// longestGap between looks says nothing of when the count moved.
	longestGap = time.Minute
)

// pace estimates how fast a count rises, from looking at it now and then.
type pace struct {
	steps  []step // the first look, and each change since
	looked time.Time
}

type step struct {
	at    time.Time
	count int
}

// observe returns the rise per second, which is 0 if the count has not moved yet or has stopped.
func (p *pace) observe(now time.Time, count int) float64 {
	if last := len(p.steps) - 1; last < 0 || count < p.steps[last].count || now.Sub(p.looked) > longestGap {
		p.steps = []step{{now, count}}
	} else if count > p.steps[last].count {
		p.steps = append(p.steps[max(len(p.steps)-paceSteps, 0):], step{now, count})
	}
	p.looked = now
	first, last := p.steps[0], p.steps[len(p.steps)-1]
	span := last.at.Sub(first.at)
	if span <= 0 || now.Sub(last.at) > max(stallFactor*span/time.Duration(len(p.steps)-1), leastStall) {
		return 0
	}
	return float64(last.count-first.count) / span.Seconds()
}
