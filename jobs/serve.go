package jobs

import (
	"cmp"
	"context"
	"net"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/web"
)

// Serve answers on listener, until ctx ends, with a read-only web page of the sweeps and the workers, and
// with each sweep's report, figures and tables as they stand. The page has no password.
//
// It answers only requests for localhost, for one of hosts, or for an IP address; on a loopback listener, a loopback one.
func (s *Scheduler) Serve(ctx context.Context, listener net.Listener, hosts ...string) error {
	o := &overview{follower: follower{scheduler: new(*s)}, queue: s.queue}
	return web.Serve(ctx, listener, web.Config{Store: s.store, Board: o.read, Hosts: hosts})
}

const (
	// mostCausesShown bounds the causes of failure under one sweep. Its report has more.
	mostCausesShown = 5
	// A sweep that stands still is read for at most a five-hundredth of the time, so that old ones cost next to nothing.
	quietShare   = 500
	longestQuiet = 30 * time.Second
)

// overview reads the state of every sweep for the page, each time only what is new.
type overview struct {
	follower // whose scheduler is without its queue while that is down
	queue    *queue.Queue
}

func (o *overview) read(ctx context.Context) web.Board {
	s := o.scheduler
	s.queue = o.queue
	workers, err := s.workers(ctx)
	board := web.Board{Store: s.store.String(), WorkersKnown: err == nil}
	if o.queue != nil {
		board.Queue = o.queue.Conn.String()
	}
	if err != nil {
		s.queue, board.Troubles = nil, append(board.Troubles, err.Error())
	}
	inHand := map[string]bool{}
	for id := range roster.Holders(workers) {
		inHand[path.Dir(id)] = true
	}
	err = o.update(ctx, workers, func(f *followed) bool {
		return isActive(f.status) || inHand[f.name] || time.Since(f.read) > min(quietShare*f.took, longestQuiet)
	})
	if err != nil {
		board.Troubles = append(board.Troubles, err.Error())
	}
	var quiet []web.Sweep // which come after those under way
	names := map[string]string{}
	for _, f := range o.sweeps {
		row := f.row()
		names[f.name] = row.Name
		if isActive(f.status) {
			board.Sweeps = append(board.Sweeps, row)
		} else {
			quiet = append(quiet, row)
		}
	}
	board.Sweeps = append(board.Sweeps, quiet...)
	for _, w := range workers {
		board.Workers = append(board.Workers, workerRow(w, names))
	}
	return board
}

// workerRow takes the names of the sweeps, by slug.
func workerRow(w roster.Worker, names map[string]string) web.Worker {
	var sweeps []string
	for _, id := range w.Tasks {
		sweeps = append(sweeps, cmp.Or(names[path.Dir(id)], path.Dir(id)))
	}
	return web.Worker{
		ID: w.ID, Build: w.Build, Memory: units.Bytes(w.Memory), Sweeps: strings.Join(slices.Compact(sweeps), ", "),
		Tasks: len(w.Tasks), Slots: w.Slots, Threads: w.Threads, Done: w.Done, Troubles: troubles(w),
	}
}

func isActive(s Status) bool { return s.State == StateRunning || s.State == StateWaiting }

func (f *followed) row() web.Sweep {
	if f.err != nil { // one sweep that cannot be read must not hide the others
		return web.Sweep{Name: f.name, Slug: f.name, Notes: []string{f.err.Error()}}
	}
	s := &f.status
	// Shards and runs in process tell nobody what they are doing, but their results show it.
	if perSecond := f.pace.observe(f.read, s.Done+s.Failed); s.State == StateIncomplete && perSecond > 0 {
		s.State, s.SecondsLeft = StateRunning, new(float64(s.Missing)/perSecond)
	}
	row := web.Sweep{
		Name: s.Name, Slug: f.name, State: s.State, Notes: s.Notes, OtherCauses: max(len(s.Failures)-mostCausesShown, 0),
		Trials: s.Trials, Done: s.Done, Failed: s.Failed, Running: s.Running, Queued: s.Queued, Missing: s.Missing,
	}
	for _, failure := range s.Failures[:len(s.Failures)-row.OtherCauses] {
		row.Failures = append(row.Failures, web.Failure{Cause: failure.Cause, Trials: failure.Trials, Example: failure.Example})
	}
	if s.SecondsLeft != nil {
		row.Left = units.Seconds(*s.SecondsLeft)
	}
	return row
}
