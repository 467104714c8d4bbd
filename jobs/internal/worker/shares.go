package worker

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/jobs/internal/queue"
)

// shares divides a worker's time equally among the sweeps that have tasks for it, by start-time fair queueing:
// a sweep is due when the seconds that it has had are the fewest, and one that had nothing to run saves none up.
type shares struct {
	mu     sync.Mutex
	now    float64                   // when the latest task to start was due
	due    map[string]float64        // by sweep
	had    map[queue.Route]float64   // seconds, which settle the turns among one sweep's routes
	paused map[queue.Route]time.Time // until
}

func newShares() *shares {
	return &shares{due: map[string]float64{}, had: map[queue.Route]float64{}, paused: map[queue.Route]time.Time{}}
}

// begin charges a task what it should take, so that the other slots allow for it. end corrects that.
func (s *shares) begin(route queue.Route, expected float64) (end func(seconds float64)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sweep := route.Sweep
	s.now = max(s.now, s.due[sweep])
	s.due[sweep] = s.now + expected
	return func(seconds float64) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.due[sweep] += seconds - expected
		s.had[route] += seconds
	}
}

// pauseTime keeps a worker from racing through tasks that it cannot run, and leaves its time to those that it can.
const pauseTime = 250 * time.Millisecond

// pause leaves a route out of the order for a moment, with that of its lost tasks.
func (s *shares) pause(route queue.Route) {
	s.mu.Lock()
	defer s.mu.Unlock()
	urgent := route
	urgent.Sweep = queue.Urgent
	s.paused[route], s.paused[urgent] = time.Now().Add(pauseTime), time.Now().Add(pauseTime)
}

// order sorts routes by whose turn it is, after those of lost tasks.
func (s *shares) order(routes []queue.Route) []queue.Route {
	s.mu.Lock()
	defer s.mu.Unlock()
	routes = slices.DeleteFunc(routes, func(r queue.Route) bool { return time.Now().Before(s.paused[r]) })
	due := func(r queue.Route) float64 {
		if r.Sweep == queue.Urgent {
			return -1
		}
		return max(s.due[r.Sweep], s.now)
	}
	slices.SortFunc(routes, func(a, b queue.Route) int {
		return cmp.Or(cmp.Compare(due(a), due(b)), cmp.Compare(s.had[a], s.had[b]), cmp.Compare(a.Sweep, b.Sweep), cmp.Compare(a.Method, b.Method))
	})
	return routes
}
