// Package worker takes tasks from the queue and runs them.
package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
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
	monitor *monitor

	clockAhead time.Duration // for announce alone
}

func newWorker(ctx context.Context, c Config) *worker {
	host, _ := os.Hostname()
	w := &worker{
		Config: c, id: host + "-" + rand.Text()[:6], slots: task.Slots(c.Threads),
		watch: &storeWatch{lifetime: ctx, probe: c.Store.Probe}, monitor: newMonitor(c),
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
	for _, check := range []func(context.Context) error{c.Queue.Check, c.Queue.CheckPermissions} {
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
		"numerics", c.Numerics, "build", buildinfo.Version(), "redis", c.Queue.String(), "store", c.Store.String(), "methods", c.Methods.Versions())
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

// takeTasks serves the queue until ctx ends, except while the worker rests.
func (w *worker) takeTasks(ctx context.Context) error {
	parting, part := context.WithCancel(context.WithoutCancel(ctx))
	defer part()
	context.AfterFunc(ctx, func() { time.AfterFunc(queue.PartingLimit, part) })
	for await(ctx, func() bool { return !w.watch.resting() }) {
		taking, stop := context.WithCancel(ctx)
		go func() {
			defer stop()
			if await(taking, w.watch.resting) {
				w.Log.Warn("handing tasks back, and taking no more until the store works")
			}
		}()
		err := w.Queue.Serve(taking, w.Numerics, w.slots, slices.Collect(maps.Keys(w.Methods)), w.Log, func(t queue.Ticket) error { return w.handle(ctx, t) })
		stop()
		if err != nil {
			return err
		}
	}
	await(parting, func() bool { return len(w.load.sweeps()) == 0 }) // those taken before a rest
	return nil
}

// keepPatrolling takes this worker's part in finding the tasks that nobody holds.
func (w *worker) keepPatrolling(ctx context.Context) {
	for pause := time.Duration(0); sleep(ctx, pause); pause = queue.PatrolInterval {
		if err := w.Queue.Patrol(ctx, w.Numerics, w.load.findsNothing(w.slots) && !w.watch.resting()); err != nil {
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
