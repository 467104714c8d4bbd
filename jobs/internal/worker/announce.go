package worker

import (
	"context"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
)

// clockTolerance is far above what a synchronized clock is off by, and below what harms anything.
const clockTolerance = 10 * time.Second

// announce tells the queue how the worker is.
func (w *worker) announce(ctx context.Context) error {
	resting, trouble := w.watch.trouble()
	w.monitor.report(storeService, trouble)
	presence := queue.Worker{
		ID: w.id, Build: buildinfo.Version(), Numerics: w.Numerics, Threads: w.Threads, Slots: w.slots, Memory: w.Memory,
		Done: w.load.finished(), Resting: resting, ClockAhead: w.clockAhead, Methods: w.Methods.Versions(),
	}
	if !resting {
		presence.Sweeps = w.load.sweeps()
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
		return w.announce(ctx)
	}
	return err
}

// keepAnnouncing keeps the worker's entry in the queue fresh until ctx ends, and then removes it.
func (w *worker) keepAnnouncing(ctx context.Context) {
	for sleep(ctx, queue.AnnounceInterval) {
		err := w.announce(ctx)
		if ctx.Err() == nil {
			w.monitor.report(redisService, err)
		}
	}
	parting, cancel := farewell(ctx)
	defer cancel()
	_ = w.Queue.Leave(parting, w.id) // it expires anyway
}

// farewell is for a last word to Redis, which must go out even though ctx has ended.
func farewell(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), time.Second)
}
