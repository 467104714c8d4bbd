package jobs

import (
	"context"
	"maps"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/web"
)

// Serve answers on listener, until ctx ends, with a read-only web page of the sweeps and the workers, and
// with each sweep's report, figures and tables as they stand. The page has no password.
//
// It answers only requests for localhost, for one of hosts, or for an IP address; on a loopback listener, a loopback one.
func (s *Scheduler) Serve(ctx context.Context, listener net.Listener, hosts ...string) error {
	o := &overview{scheduler: *s, queue: s.queue}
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
	scheduler Scheduler // without its queue while that is down
	queue     *queue.Queue
	sweeps    map[string]*followed
}

type followed struct {
	*Sweep
	revision resultstore.Revision
	row      web.Sweep
	pace     pace
	due      time.Time
}

func (o *overview) read(ctx context.Context) web.Board {
	s := &o.scheduler
	s.queue = o.queue
	workers, err := s.workers(ctx)
	board := web.Board{Store: s.store.String(), WorkersKnown: err == nil}
	if o.queue != nil {
		board.Queue = o.queue.String()
	}
	if err != nil {
		s.queue, board.Troubles = nil, append(board.Troubles, err.Error())
	}
	if err := o.update(ctx, workers); err != nil {
		board.Troubles = append(board.Troubles, err.Error())
	}
	for _, w := range workers {
		board.Workers = append(board.Workers, o.workerRow(w))
	}
	// Those under way come first.
	for _, active := range []bool{true, false} {
		for _, slug := range slices.Sorted(maps.Keys(o.sweeps)) {
			if f := o.sweeps[slug]; f.isActive() == active {
				board.Sweeps = append(board.Sweeps, f.row)
			}
		}
	}
	return board
}

func (o *overview) workerRow(w queue.Worker) web.Worker {
	var names []string
	for _, slug := range w.Sweeps {
		if f := o.sweeps[slug]; f != nil {
			names = append(names, f.row.Name)
		} else {
			names = append(names, slug)
		}
	}
	return web.Worker{
		ID: w.ID, Build: w.Build, Memory: units.Bytes(w.Memory), Sweeps: strings.Join(slices.Compact(names), ", "),
		Tasks: len(w.Sweeps), Slots: w.Slots, Threads: w.Threads, Done: w.Done, Troubles: troubles(w),
	}
}

func (f *followed) isActive() bool { return f.row.State == StateRunning || f.row.State == StateWaiting }

func (o *overview) update(ctx context.Context, workers []queue.Worker) error {
	revisions, err := o.scheduler.store.Revisions(ctx)
	if err != nil {
		return err
	}
	sweeps := map[string]*followed{}
	for slug, revision := range revisions {
		f := o.sweeps[slug]
		if f == nil || f.revision != revision {
			f = &followed{revision: revision, row: web.Sweep{Name: slug, Slug: slug}}
		}
		sweeps[slug] = f
		inHand := slices.ContainsFunc(workers, func(w queue.Worker) bool { return slices.Contains(w.Sweeps, slug) })
		if f.isActive() || inHand || time.Now().After(f.due) {
			// One sweep that cannot be read must not hide the others.
			if err := f.update(ctx, &o.scheduler, workers); err != nil {
				f.row.Notes = []string{err.Error()}
			}
		}
	}
	o.sweeps = sweeps
	return nil
}

func (f *followed) update(ctx context.Context, scheduler *Scheduler, workers []queue.Worker) (err error) {
	if f.Sweep == nil {
		if f.Sweep, err = scheduler.Find(ctx, f.row.Slug); err != nil {
			return err
		}
	}
	start := time.Now()
	s, _, err := f.statusAmong(ctx, workers)
	if err != nil {
		return err
	}
	f.due = time.Now().Add(min(quietShare*time.Since(start), longestQuiet))
	// Shards and runs in process tell nobody what they are doing, but their results show it.
	if perSecond := f.pace.observe(time.Now(), s.Done+s.Failed); s.State == StateIncomplete && perSecond > 0 {
		s.State, s.SecondsLeft = StateRunning, new(float64(s.Missing)/perSecond)
	}
	f.row = web.Sweep{
		Name: s.Name, Slug: f.row.Slug, State: s.State, Notes: s.Notes, OtherCauses: max(len(s.Failures)-mostCausesShown, 0),
		Trials: s.Trials, Done: s.Done, Failed: s.Failed, Running: s.Running, Queued: s.Queued, Missing: s.Missing,
	}
	for _, failure := range s.Failures[:len(s.Failures)-f.row.OtherCauses] {
		f.row.Failures = append(f.row.Failures, web.Failure{Cause: failure.Cause, Trials: failure.Trials, Example: failure.Example})
	}
	if s.SecondsLeft != nil {
		f.row.Left = units.Seconds(*s.SecondsLeft)
	}
	return nil
}
