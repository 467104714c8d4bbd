package jobs

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

const progressInterval = 200 * time.Millisecond

// runHere is the in-process runner.
func (s *Sweep) runHere(ctx context.Context, o Observer, in part) error {
	config, trials := s.scheduler.config, s.lacking(in)
	if err := linalg.CheckKernel(); err != nil {
		return badInput{err}
	}
	if need, largest := s.grid.LeastMemory(trials); need > config.Memory {
		return badInput{fmt.Errorf("the sweep's largest trial needs %s of memory and the limit is %s; raise --memory, or lower n or m%s",
			units.Bytes(need), units.Bytes(config.Memory), trial.MemoryAdvice(s.grid.Trial(largest).Point, config.Memory))}
	}
	if err := s.checkMethods(ctx, trials); err != nil {
		return err
	}
	if err := s.publish(ctx); err != nil {
		return err
	}
	if err := s.setAsideDamaged(ctx); err != nil {
		return err
	}
	tasks := s.grid.Cut(trials, 1)
	o.Planned(s.plan(tasks, in))

	meter := s.newMeter(trials, in)
	runner := task.NewRunner(task.Config{
		Store: s.scheduler.store, Solve: trial.Run, Methods: s.scheduler.methods, Threads: config.Threads, Memory: config.Memory, Log: config.Log,
		Persist: task.Once, Begin: meter.begin, Observe: meter.observe,
	})
	ended := make(chan error, 1)
	go func() { ended <- runAll(ctx, runner, s.grid, tasks) }()
	ticks := time.NewTicker(progressInterval)
	defer ticks.Stop()
	for {
		select {
		case <-ticks.C:
			o.Progress(meter.read())
		case err := <-ended:
			o.Progress(meter.read())
			if err != nil {
				return err
			}
			return cmp.Or(s.results.Refresh(ctx), s.noteReplacement(ctx))
		}
	}
}

// noteReplacement tells of another run that took the sweep's name while this one computed.
func (s *Sweep) noteReplacement(ctx context.Context) error {
	current, err := s.scheduler.store.Current(ctx, s.Name())
	if err == nil && current.Key != s.grid.Key {
		s.notes = append(s.notes, fmt.Sprintf("another run has since stored other settings as %s, which `status` and `aggregate` now mean; "+
			"no result is lost, but to divide one sweep among jobs, give each the same settings and --shard I/N", s.Name()))
	}
	return err
}

// runAll starts each task as soon as there is room, so that no core waits for the store or
// for the end of the task before.
func runAll(ctx context.Context, runner *task.Runner, grid *task.Grid, tasks []task.Task) error {
	batches := 0
	for _, t := range tasks {
		batches += t.Batches
	}
	group, running := errgroup.WithContext(ctx)
	for _, t := range tasks {
		if running.Err() == nil {
			group.Go(runner.Start(running, grid, t, batches))
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// meter keeps the Status of an in-process run.
type meter struct {
	grid  *task.Grid
	start time.Time

	mu         sync.Mutex
	tally      *tally
	running    map[int]bool
	done, left float64 // forecast work
}

func (s *Sweep) newMeter(trials iter.Seq[int], in part) *meter {
	m := &meter{grid: s.grid, start: time.Now(), tally: s.tally(in), running: map[int]bool{}}
	for number := range trials {
		m.left += s.grid.Work(number)
	}
	return m
}

func (m *meter) begin(trials []int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, number := range trials {
		m.running[number] = true
	}
}

func (m *meter) observe(number int, result trial.Result) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.running, number)
	m.tally.add(number, result.Failure())
	m.done, m.left = m.done+m.grid.Work(number), m.left-m.grid.Work(number)
}

func (m *meter) read() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	status := m.tally.status()
	if status.Missing > 0 {
		status.State, status.Running, status.Queued, status.Missing = StateRunning, len(m.running), status.Missing-len(m.running), 0
		if m.done > 0 {
			status.SecondsLeft = new(time.Since(m.start).Seconds() * m.left / m.done)
		}
	}
	return status
}
