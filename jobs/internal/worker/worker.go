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

	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Config is what a worker needs. Every field but Listen is required.
type Config struct {
	Store    *resultstore.Store
	Queue    *queue.Queue
	Solve    task.Solve
	Numerics int // the version of Solve
	Threads  int
	Memory   int64
	Listen   string // for health and metrics
	Log      *slog.Logger
}

type worker struct {
	Config
	id      string
	slots   int
	runner  *task.Runner
	grids   gridCache
	monitor *monitor

	mu      sync.Mutex
	running map[string]int // deliveries in hand, by task id
	changed chan struct{}
}

func newWorker(c Config) *worker {
	host, _ := os.Hostname()
	w := &worker{
		Config: c, id: host + "-" + rand.Text()[:6], slots: task.Slots(c.Threads), monitor: newMonitor(c),
		running: map[string]int{}, changed: make(chan struct{}, 1),
	}
	w.runner = task.NewRunner(task.Config{
		Store: c.Store, Solve: c.Solve, Threads: c.Threads, Memory: c.Memory, Log: c.Log, Persist: w.persist, Observe: w.monitor.trialEnded,
	})
	return w
}

// Run takes tasks until ctx ends. It then stores the trials that are finished, hands its
// tasks back, and returns nil.
func Run(ctx context.Context, c Config) error {
	if err := c.Queue.Check(ctx); err != nil {
		return err
	}
	w := newWorker(c)
	if err := c.Queue.Announce(ctx, w.presence()); err != nil {
		return err
	}
	var announcing sync.WaitGroup
	defer announcing.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	announcing.Go(func() { w.announce(ctx) })
	if c.Listen != "" {
		stop, err := w.monitor.serve(c.Listen)
		if err != nil {
			return err
		}
		defer stop()
	}
	c.Log.Info("worker started", "worker", w.id, "threads", c.Threads, "memory", units.Bytes(c.Memory), "kernel", linalg.Kernel(),
		"numerics", c.Numerics, "build", buildinfo.Version(), "redis", c.Queue.String(), "store", c.Store.String())
	defer c.Log.Info("worker stopped", "worker", w.id)
	return c.Queue.Serve(ctx, c.Numerics, w.slots, c.Log, func(d queue.Delivery) error { return w.handle(ctx, d) })
}

func (w *worker) presence() queue.Worker {
	w.mu.Lock()
	defer w.mu.Unlock()
	return queue.Worker{ID: w.id, Numerics: w.Numerics, Slots: w.slots, Memory: w.Memory, Tasks: slices.Collect(maps.Keys(w.running))}
}

// hold counts a task among those running, until release is called.
func (w *worker) hold(id string) (release func()) {
	add := func(count int) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.running[id] += count; w.running[id] == 0 {
			delete(w.running, id)
		}
		w.monitor.running.Set(float64(len(w.running)))
		select {
		case w.changed <- struct{}{}:
		default:
		}
	}
	add(1)
	return func() { add(-1) }
}

// announce keeps the worker's entry in the queue fresh until ctx ends, and then removes it.
func (w *worker) announce(ctx context.Context) {
	for {
		select {
		case <-time.After(queue.AnnounceInterval):
		case <-w.changed:
		case <-ctx.Done():
			parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
			defer cancel()
			_ = w.Queue.Leave(parting, w.id) // it expires anyway
			return
		}
		if err := w.Queue.Announce(ctx, w.presence()); ctx.Err() == nil {
			w.monitor.report(redisService, err)
		}
		// The task that met an outage may be gone, and nothing else would see it end.
		if w.monitor.isDown(storeService) && len(w.presence().Tasks) == 0 && w.Store.Check(ctx) == nil {
			w.monitor.report(storeService, nil)
		}
	}
}

const (
	firstBackoff   = 250 * time.Millisecond
	longestBackoff = 5 * time.Second
)

// persist repeats an operation on the store for as long as an outage lasts.
func (w *worker) persist(ctx context.Context, operation func() error) error {
	for pause := firstBackoff; ; pause = min(2*pause, longestBackoff) {
		err := operation()
		if err == nil || lasting(err) {
			w.monitor.report(storeService, nil)
			return err
		}
		if ctx.Err() == nil {
			w.monitor.report(storeService, err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return fmt.Errorf("gave up on the store: %w", err)
		}
	}
}

// lasting reports whether err is an answer from the store, which asking again will not change.
func lasting(err error) bool {
	_, isDeclined := errors.AsType[declined](err)
	return isDeclined || slices.ContainsFunc([]error{os.ErrNotExist, resultstore.ErrBadInput, resultstore.ErrDamaged, resultstore.ErrNewerFormat},
		func(target error) bool { return errors.Is(err, target) })
}
