package web

import (
	"context"
	"sync"
	"time"
)

// Board is all that the page shows.
type Board struct {
	Store, Queue string   // where they are; Queue is empty without one
	Troubles     []string // in reading the two
	Sweeps       []Sweep
	Workers      []Worker
	WorkersKnown bool
	Pending      bool // nothing has been read yet
}

// Sweep is a row of the page.
type Sweep struct {
	Name, Slug, State, Left                        string
	Trials, Done, Failed, Running, Queued, Missing int
	Failures                                       []Failure
	OtherCauses                                    int
	Notes                                          []string
}

// Ended counts the trials that have a result or a failure.
func (s Sweep) Ended() int { return s.Done + s.Failed }

// Percent is 100 only when all have ended.
func (s Sweep) Percent() int { return 100 * s.Ended() / max(s.Trials, 1) }

// Failure is the failed trials of one cause.
type Failure struct {
	Cause   string
	Trials  int
	Example string
}

// Worker is a row of the page.
type Worker struct {
	ID, Build, Memory, Sweeps   string
	Tasks, Slots, Threads, Done int
	Troubles                    []string
}

const (
	leastBoardAge = time.Second
	// boardShare keeps the reading of the board to a fiftieth of the time, up to mostBoardAge.
	boardShare   = 50
	mostBoardAge = 15 * time.Second
	// boardWait is how long a request waits for a new board before it takes the last one.
	boardWait = 2 * time.Second
	// slowBoard is how long a reading may take before the page says so.
	slowBoard = 10 * time.Second
)

// boardCache reads the board on behalf of all open pages, so that many cost no more than one.
type boardCache struct {
	lifetime context.Context
	read     func(context.Context) Board

	mu      sync.Mutex
	latest  *Board
	stale   time.Time
	began   time.Time
	reading chan struct{} // closed when the reading ends; nil between readings
}

func (c *boardCache) get(ctx context.Context) Board {
	select {
	case <-c.refresh():
	case <-time.After(boardWait):
	case <-ctx.Done():
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	board := Board{Pending: true}
	if c.latest != nil {
		board = *c.latest
	}
	if c.reading != nil && time.Since(c.began) > slowBoard {
		board.Troubles = append([]string{"The store or the queue is slow to answer, so this page is behind."}, board.Troubles...)
	}
	return board
}

// refresh starts a reading if one is due, and returns a channel that is closed once none is under way.
func (c *boardCache) refresh() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.reading != nil {
		return c.reading
	}
	done := make(chan struct{})
	if time.Now().Before(c.stale) || c.lifetime.Err() != nil {
		close(done)
		return done
	}
	c.reading, c.began = done, time.Now()
	go func() {
		defer close(done)
		board := c.read(c.lifetime)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.latest, c.reading = &board, nil
		c.stale = time.Now().Add(min(max(boardShare*time.Since(c.began), leastBoardAge), mostBoardAge))
	}()
	return done
}

// wait returns once the last reading has ended. The lifetime must have.
func (c *boardCache) wait() { <-c.refresh() }
