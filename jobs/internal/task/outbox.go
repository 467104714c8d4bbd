package task

import (
	"cmp"
	"context"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

const (
	// checkpointInterval bounds what a killed process loses of a long task's finished trials.
	checkpointInterval = 10 * time.Second
	// partingGrace is how long an interrupted task goes on trying to store them.
	partingGrace = 4 * time.Second
)

// outbox holds a task's finished trials until they are stored.
type outbox struct {
	runner  *Runner
	grid    *Grid
	closing chan struct{}
	closed  chan error

	mu      sync.Mutex
	numbers []int
	records []resultstore.Record // one for each number
}

func (r *Runner) newOutbox(ctx context.Context, g *Grid) *outbox {
	storing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(partingGrace, cancel) })
	o := &outbox{runner: r, grid: g, closing: make(chan struct{}), closed: make(chan error, 1)}
	go func() {
		defer cancel()
		defer stop()
		o.closed <- o.deliver(storing)
	}()
	return o
}

func (o *outbox) add(number int, result trial.Result) {
	if !finite(result) {
		result = trial.Result{Status: trial.Failed, Error: "the solver returned a number that is not finite"}
	}
	record := resultstore.Record{ID: o.grid.ID(number), Seed: o.grid.Trial(number).Seed, Result: result}
	o.mu.Lock()
	o.numbers, o.records = append(o.numbers, number), append(o.records, record)
	o.mu.Unlock()
	if o.runner.Observe != nil {
		o.runner.Observe(number, result)
	}
}

func (o *outbox) fail(trials []int, cause string) {
	for _, number := range trials {
		o.add(number, trial.Result{Status: trial.Failed, Error: cause})
	}
}

// close waits for the computing to end, and then for its results to be stored.
func (o *outbox) close(computing func() error) error {
	err := computing()
	close(o.closing)
	return cmp.Or(<-o.closed, err)
}

func (o *outbox) deliver(ctx context.Context) error {
	checkpoints := time.NewTicker(checkpointInterval)
	defer checkpoints.Stop()
	for {
		select {
		case <-checkpoints.C:
			_ = o.flush(ctx) // the records stay, and the last flush reports the error
		case <-o.closing:
			return o.flush(ctx)
		}
	}
}

func (o *outbox) flush(ctx context.Context) error {
	o.mu.Lock()
	numbers, records := o.numbers, o.records
	o.mu.Unlock()
	if len(records) == 0 {
		return nil
	}
	folder, origin := o.grid.point(numbers[0]).Folder, resultstore.Origin{Build: buildinfo.Version(), Kernel: linalg.Kernel()}
	err := o.runner.Persist(ctx, RequestLimit, func(ctx context.Context) error { return o.runner.Store.PutRecords(ctx, folder, origin, records) })
	if err != nil {
		return err
	}
	o.mu.Lock()
	o.numbers, o.records = o.numbers[len(numbers):], o.records[len(records):]
	o.mu.Unlock()
	return nil
}

// finite guards the stored format, which has no way to write NaN or infinity.
func finite(r trial.Result) bool {
	zero := 0*r.NMSEdB + 0*r.Seconds
	if r.ReportedNMSEdB != nil {
		zero += 0 * *r.ReportedNMSEdB
	}
	for _, score := range r.Scores {
		zero += 0 * score
	}
	for _, estimate := range r.Estimates {
		zero += 0 * estimate
	}
	return !math.IsNaN(zero)
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}
