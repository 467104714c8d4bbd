package worker

import (
	"slices"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/jobs/internal/queue"
)

// emptyQueueTime without a ticket, with a slot free, means that the queue has none.
const emptyQueueTime = time.Second

// load is what the worker has in hand, and since when it has had nothing.
type load struct {
	report func(tasks float64)

	mu         sync.Mutex
	inHand     map[queue.Ticket]bool
	computing  int // of those in hand
	done       int
	lastTicket time.Time
	lastWork   time.Time
}

func newLoad(report func(tasks float64)) *load {
	return &load{report: report, inHand: map[queue.Ticket]bool{}, lastTicket: time.Now(), lastWork: time.Now()}
}

// hold counts a ticket as in hand until drop is called. It returns nil if it is already.
func (l *load) hold(t queue.Ticket) (drop func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastTicket = time.Now()
	if l.inHand[t] {
		return nil
	}
	l.inHand[t] = true
	l.report(float64(len(l.inHand)))
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.inHand, t)
		l.lastTicket = time.Now()
		l.report(float64(len(l.inHand)))
	}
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

func (l *load) findsNothing(slots int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.inHand) < slots && time.Since(l.lastTicket) >= emptyQueueTime
}

func (l *load) finished() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.done
}

// sweeps names the sweep of each ticket in hand.
func (l *load) sweeps() (slugs []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for t := range l.inHand {
		slugs = append(slugs, t.Slug)
	}
	slices.Sort(slugs)
	return slugs
}
