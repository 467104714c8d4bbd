package worker

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// load is what the worker has in hand, and since when it has had nothing.
type load struct {
	report func(tasks float64)

	mu        sync.Mutex
	inHand    map[string]bool // by id
	computing int             // of those in hand
	done      int
	lastWork  time.Time
}

func newLoad(report func(tasks float64)) *load {
	return &load{report: report, inHand: map[string]bool{}, lastWork: time.Now()}
}

// hold counts a task as in hand until it is dropped. It returns false if it is already.
func (l *load) hold(id string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	held := l.inHand[id]
	l.inHand[id] = true
	l.report(float64(len(l.inHand)))
	return !held
}

func (l *load) drop(id string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.inHand, id)
	l.report(float64(len(l.inHand)))
}

// compute counts the worker as busy while work runs.
func (l *load) compute(work func() error) error {
	l.mu.Lock()
	l.computing++
	l.mu.Unlock()
	err := work()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.computing--
	l.lastWork = time.Now()
	if err == nil {
		l.done++
	}
	return err
}

// idleFor returns for how long the worker has computed nothing. What a resting one has in hand is no longer its own.
func (l *load) idleFor(resting bool) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.computing > 0 && !resting {
		l.lastWork = time.Now()
	}
	return time.Since(l.lastWork)
}

func (l *load) finished() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.done
}

func (l *load) tasks() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Sorted(maps.Keys(l.inHand))
}
