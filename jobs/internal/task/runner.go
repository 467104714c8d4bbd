package task

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Solve has the shape of trial.Run.
type Solve func(context.Context, []trial.Trial, trial.Options) ([]trial.Result, error)

// Persist runs an operation on the store, and decides what to do while the store fails. An
// operation that takes longer than limit counts as failing, though it is not stopped.
type Persist func(ctx context.Context, limit time.Duration, operation func(context.Context) error) error

// RequestLimit is the limit of a Persist for a small object.
const RequestLimit = 45 * time.Second

// Once is the Persist of a process that ends when the store fails.
func Once(ctx context.Context, _ time.Duration, operation func(context.Context) error) error {
	return operation(ctx)
}

// Config is what a Runner works with. Every field but Methods, Begin and Observe is required.
type Config struct {
	Store   *resultstore.Store
	Solve   Solve
	Methods child.Methods
	Threads int
	Memory  int64
	Log     *slog.Logger
	Persist Persist
	// Begin is told of each batch as it starts, and Observe of each trial as it ends, from several goroutines.
	Begin   func(trials []int)
	Observe func(number int, result trial.Result)
}

// Runner is the task handler, in one process and on a cluster alike. However many tasks it is
// given, it stays within its threads and memory.
type Runner struct {
	Config
	threads, memory *semaphore.Weighted
	inputs          inputCache
}

// NewRunner returns a Runner.
func NewRunner(c Config) *Runner {
	return &Runner{Config: c, threads: semaphore.NewWeighted(int64(c.Threads)), memory: semaphore.NewWeighted(c.Memory)}
}

// Small batches run side by side on a thread each, which wastes nothing on coordination.
// Large ones take several threads, so that fewer matrices are in memory at once.
const (
	largeBatchBytes      = 64 << 20
	threadsPerLargeBatch = 4
)

// Slots returns how many tasks it takes to keep that many threads busy.
func Slots(threads int) int { return max(1, threads/threadsPerLargeBatch) }

// room returns the memory to set aside for a batch. One that grows gets all it could need, so that
// whether it fits never depends on its neighbours.
func (r *Runner) room(b batch) int64 { return max(b.bytes(), min(b.most, r.Memory)) }

// width returns the threads for a batch that is one of several.
func (r *Runner) width(b batch, several int) int {
	abreast := min(several, r.Threads, int(r.Memory/r.room(b)))
	if b.bytes() >= largeBatchBytes {
		abreast = min(abreast, Slots(r.Threads))
	}
	return r.Threads / max(abreast, 1)
}

// Start computes and stores a task's trials, leaving room for other batches up to a total of
// several. It returns once the last batch has begun, and wait returns once all are stored.
// When ctx ends, the trials that are finished are still stored.
func (r *Runner) Start(ctx context.Context, g *Grid, t Task, several int) (wait func() error) {
	return r.start(ctx, g, g.Numbers(t), several, &gauge{})
}

// Share is Start and its wait, for some trials of a task that others could help with. If they prove far slower than
// the task was cut for, it returns those that it has not begun, as tasks cut by their measured cost.
func (r *Runner) Share(ctx context.Context, g *Grid, t Task, trials iter.Seq[int]) ([]Task, error) {
	speed := &gauge{cautious: t.Method != "", limit: func(pace float64) float64 { return overrun * g.partSeconds(t, pace) }}
	slots := Slots(r.Threads)
	if err := r.start(ctx, g, trials, t.Batches*slots, speed)(); err != nil || speed.unbegun == nil {
		return nil, err
	}
	return g.recut(t, speed.unbegun, speed.pace(), r.Threads/slots), nil
}

func (r *Runner) start(ctx context.Context, g *Grid, trials iter.Seq[int], several int, speed *gauge) (wait func() error) {
	out := r.newOutbox(ctx, g)
	group, ctx := errgroup.WithContext(ctx)
	speed.waiting = slices.Collect(g.batches(trials, r.Memory, 1))
	for _, b := range speed.waiting {
		speed.left += b.solve
	}
	for len(speed.waiting) > 0 {
		if b := speed.waiting[0]; b.bytes() > r.Memory {
			out.fail(b.trials, fmt.Sprintf("needs %s of memory and the worker has %s (--memory); start a larger worker and retry%s",
				units.Bytes(b.bytes()), units.Bytes(r.Memory), trial.MemoryAdvice(g.Trial(b.trials[0]).Point, r.Memory)))
			speed.waiting, speed.left = speed.waiting[1:], speed.left-b.solve
			continue
		}
		width := r.width(speed.waiting[0], several)
		release, err := r.reserve(ctx, width, speed.waiting[0])
		if err != nil {
			group.Go(func() error { return err })
			break
		}
		b, ok := speed.next(g)
		if !ok {
			release()
			break
		}
		if r.Begin != nil {
			r.Begin(b.trials)
		}
		group.Go(func() error {
			defer release()
			defer speed.record(b, time.Now())
			return r.solve(ctx, g, b.trials, width, out)
		})
	}
	return func() error { return out.close(group.Wait) }
}

func (r *Runner) reserve(ctx context.Context, threads int, b batch) (release func(), err error) {
	bytes := r.room(b)
	if err := r.memory.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	if err := r.threads.Acquire(ctx, int64(threads)); err != nil {
		r.memory.Release(bytes)
		return nil, err
	}
	return func() {
		if b.bytes() >= largeBatchBytes {
			runtime.GC() // or the next matrix would be allocated beside this one
		}
		r.threads.Release(int64(threads))
		r.memory.Release(bytes)
	}, nil
}

// Fail stores trials as failed without running them.
func (r *Runner) Fail(ctx context.Context, g *Grid, trials []int, cause string) error {
	out := r.newOutbox(ctx, g)
	out.fail(trials, cause)
	return out.close(func() error { return nil })
}

// solve runs a batch. After a panic it tries each half, until only the trials at fault fail.
func (r *Runner) solve(ctx context.Context, g *Grid, trials []int, threads int, out *outbox) error {
	left, err := r.attempt(ctx, g, trials, threads, out)
	_, panicked := errors.AsType[panicError](err)
	switch {
	case len(left) == 0:
		return nil
	case errors.Is(err, resultstore.ErrBadInput) || panicked && len(trials) == 1:
		out.fail(left, err.Error())
		return nil
	case panicked:
		for half := range slices.Chunk(left, (len(left)+1)/2) {
			if err := r.solve(ctx, g, half, threads, out); err != nil {
				return err
			}
		}
		return nil
	}
	return err
}

type panicError struct{ error }

// attempt returns the trials that it did not finish, and why.
func (r *Runner) attempt(ctx context.Context, g *Grid, numbers []int, threads int, out *outbox) (left []int, err error) {
	trials := make([]trial.Trial, len(numbers))
	for i, number := range numbers {
		trials[i] = g.Trial(number)
	}
	finished := make([]bool, len(numbers))
	finish := func(i int, result trial.Result) {
		if !finished[i] {
			finished[i] = true
			out.add(numbers[i], result)
		}
	}
	defer func() {
		if value := recover(); value != nil {
			err = panicError{fmt.Errorf("panic: %s", firstLine(fmt.Sprint(value)))}
			if len(numbers) == 1 {
				r.Log.Error("trial panicked", "trial", g.ID(numbers[0]), "panic", value, "stack", string(debug.Stack()))
			}
		}
		for i, number := range numbers {
			if !finished[i] {
				left = append(left, number)
			}
		}
	}()
	previewed := func(i int) bool { return g.point(numbers[i]).previewed && g.seedPosition(numbers[i]) == 0 }
	results, err := r.Solve(ctx, trials, trial.Options{Threads: threads, Memory: r.Memory, Load: r.loader(trials), Methods: r.Methods, Previewed: previewed, Done: finish})
	if err == nil {
		for i := range trials {
			finish(i, results[i])
		}
	}
	return nil, err
}
