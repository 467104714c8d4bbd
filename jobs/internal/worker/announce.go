package worker

import (
	"context"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
)

// clockTolerance is far above what a synchronized clock is off by, and below what harms anything.
const clockTolerance = 10 * time.Second

// announce tells the queue how the worker is.
func (w *worker) announce(ctx context.Context) error {
	w.announcing.Lock() // or an older word could arrive last
	defer w.announcing.Unlock()
	resting, trouble := w.watch.trouble()
	w.monitor.report(storeService, trouble)
	presence := roster.Worker{
		ID: w.id, Build: buildinfo.Version(), Numerics: w.Numerics, Threads: w.Threads, Slots: w.slots, Memory: w.Memory,
		Done: w.load.finished(), Resting: resting, ClockAhead: w.clockAhead, Methods: w.Methods.Versions(),
	}
	if !resting {
		presence.Tasks = w.load.tasks()
	}
	if trouble != nil {
		presence.Trouble = trouble.Error()
	}
	ahead, err := w.Queue.Announce(ctx, presence)
	switch {
	case err != nil:
	case ahead.Abs() < clockTolerance:
		w.clockAhead = 0
	case (ahead - w.clockAhead).Abs() >= clockTolerance/2: // so that the figure holds still
		w.clockAhead = ahead.Round(time.Second)
		w.Log.Warn("this machine's clock differs from Redis's; set the one that is wrong", "seconds_ahead", w.clockAhead.Seconds())
		presence.ClockAhead = w.clockAhead
		_, err = w.Queue.Announce(ctx, presence)
	}
	return err
}

// keepAnnouncing keeps the worker's entry in the queue fresh until ctx ends, and then removes it.
func (w *worker) keepAnnouncing(ctx context.Context) {
	for sleep(ctx, roster.AnnounceInterval) {
		err := w.announce(ctx)
		if ctx.Err() == nil {
			w.monitor.report(redisService, err)
		}
	}
	leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = w.Queue.Leave(leaving, w.id) // it expires anyway
}
