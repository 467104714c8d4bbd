// Package worker takes tasks from the queue and runs them.
package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Config is what a worker needs. Every field but Methods, Listen and ExitWhenIdle is required.
type Config struct {
	Store        *resultstore.Store
	Queue        *queue.Queue
	Solve        task.Solve
	Numerics     int // the version of Solve
	Methods      child.Methods
	Threads      int
	Memory       int64
	Listen       string // for health and metrics
	ExitWhenIdle time.Duration
	Log          *slog.Logger
}

type worker struct {
	Config
	id      string
	slots   int
	runner  *task.Runner
	grids   gridCache
	watch   *storeWatch
	load    *load
	shares  *shares
	monitor *monitor

	announcing sync.Mutex
	clockAhead time.Duration // under announcing
}

func newWorker(ctx context.Context, c Config) *worker {
	host, _ := os.Hostname()
	w := &worker{
		Config: c, id: host + "-" + rand.Text()[:6], slots: task.Slots(c.Threads),
		watch: &storeWatch{lifetime: ctx, probe: c.Store.Probe}, monitor: newMonitor(c), shares: newShares(),
	}
	w.load = newLoad(w.monitor.running.Set)
	w.runner = task.NewRunner(task.Config{
		Store: c.Store, Solve: c.Solve, Methods: c.Methods, Threads: c.Threads, Memory: c.Memory, Log: c.Log, Persist: w.watch.persist, Observe: w.monitor.trialEnded,
	})
	return w
}

// statePoll is how soon the worker acts on a change in its own state.
const statePoll = 100 * time.Millisecond

var errIdle = errors.New("nothing to do")

// Run takes tasks until ctx ends, or it has been idle for ExitWhenIdle. It then stores the trials that
// are finished, hands its tasks back, and returns nil, unless it was idle because a service failed.
func Run(ctx context.Context, c Config) error {
	for _, check := range []func(context.Context) error{c.Queue.Conn.Check, c.Queue.Conn.CheckPermissions} {
		if err := check(ctx); err != nil {
			return err
		}
	}
	ctx, stop := context.WithCancelCause(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop(nil)
	w := newWorker(ctx, c)
	if err := w.announce(ctx); err != nil {
		return err
	}
	background.Go(func() { w.keepAnnouncing(ctx) })
	background.Go(func() { w.keepPatrolling(ctx) })
	if c.Listen != "" {
		stop, err := w.monitor.serve(c.Listen)
		if err != nil {
			return err
		}
		defer stop()
	}
	if c.ExitWhenIdle > 0 {
		background.Go(func() {
			if await(ctx, func() bool { return w.load.idleFor(w.watch.resting()) >= c.ExitWhenIdle }) {
				stop(idleCause(c.ExitWhenIdle, w.monitor.outage()))
			}
		})
	}
	c.Log.Info("worker started", "worker", w.id, "threads", c.Threads, "memory", units.Bytes(c.Memory), "kernel", linalg.Kernel(),
		"numerics", c.Numerics, "build", buildinfo.Version(), "redis", c.Queue.Conn.String(), "store", c.Store.String(), "methods", c.Methods.Versions())
	err := w.takeTasks(ctx)
	c.Log.Info("worker stopped", "worker", w.id, "cause", context.Cause(ctx))
	if outage, ok := errors.AsType[idleOutage](context.Cause(ctx)); ok {
		return outage
	}
	return err
}

type idleOutage struct{ error }

func idleCause(limit time.Duration, outage error) error {
	if outage == nil {
		return errIdle
	}
	return idleOutage{fmt.Errorf("could do nothing for %s: %w", units.Duration(limit), outage)}
}

// leavingLimit is how long a worker that is told to stop waits for its tasks and for Redis.
const leavingLimit = 6 * time.Second

// takeTasks serves the queue with each slot until ctx ends.
func (w *worker) takeTasks(ctx context.Context) error {
	leaving, leave := context.WithCancel(context.WithoutCancel(ctx))
	defer leave()
	context.AfterFunc(ctx, func() { time.AfterFunc(leavingLimit, leave) })
	slots, serving := errgroup.WithContext(ctx)
	for range w.slots {
		slots.Go(func() error {
			var routes []queue.Route
			order := func() []queue.Route {
				if latest, err := w.routes(serving); err == nil { // otherwise Redis is down, and the last order stands
					routes = latest
				}
				return routes
			}
			return w.Queue.Serve(serving, order, func(t queue.Task) error { return w.handle(serving, t) })
		})
	}
	ended := make(chan error, 1)
	go func() { ended <- slots.Wait() }()
	select {
	case err := <-ended:
		await(leaving, func() bool { return len(w.load.tasks()) == 0 }) // those taken before a rest
		return err
	case <-leaving.Done():
		return nil
	}
}

// routes returns those that the worker can serve, in the order of their turns. While it rests there are none.
func (w *worker) routes(ctx context.Context) ([]queue.Route, error) {
	if w.watch.resting() {
		return nil, nil
	}
	routes, err := w.Queue.Routes(ctx, w.Numerics)
	return w.shares.order(slices.DeleteFunc(routes, func(r queue.Route) bool { return r.Method != "" && w.Methods[r.Method] == nil })), err
}

// keepPatrolling takes this worker's part in finding the tasks that nobody holds.
func (w *worker) keepPatrolling(ctx context.Context) {
	var suspects map[string]int
	var err error
	for pause := time.Duration(0); sleep(ctx, pause); pause = roster.AnnounceInterval {
		if suspects, err = w.Queue.Patrol(ctx, w.id, w.Numerics, suspects); err != nil {
			w.Log.Debug("patrol failed", "error", err) // announcing reports an outage
		}
	}
}

// sleep reports whether ctx outlasted the pause.
func sleep(ctx context.Context, pause time.Duration) bool {
	select {
	case <-time.After(pause):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

// await reports whether the condition came to hold before ctx ended.
func await(ctx context.Context, holds func() bool) bool {
	for ctx.Err() == nil && !holds() {
		sleep(ctx, statePoll)
	}
	return ctx.Err() == nil
}
