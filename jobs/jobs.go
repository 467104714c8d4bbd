// Package jobs runs sweeps, in this process or on workers that share a Redis queue.
//
// A sweep file gives trials. Those that the store lacks are cut into tasks, one handler runs
// a task and stores its results, and the aggregator turns whatever is stored into tables.
// The store is the truth: any step can be interrupted and repeated.
package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
	"github.com/emgvamp/emgvamp/storage"
)

// ErrBadInput matches, under errors.Is, an error in a sweep file, a name or a setting.
var ErrBadInput = errors.New("bad input")

type badInput struct{ error }

func (e badInput) Unwrap() []error { return []error{e.error, ErrBadInput} }

// Config says where results and tasks are kept, and what this process may use.
type Config struct {
	// Store is required.
	Store storage.Store
	// Redis is a redis:// or rediss:// URL. Without one, sweeps run in this process.
	Redis string
	// Threads and Memory, in bytes, bound the trials computed in this process. They default
	// to the cores and to four fifths of the memory of the machine or container.
	Threads int
	Memory  int64
	// Log defaults to none.
	Log *slog.Logger
	// ExitWhenIdle, if positive, ends Work after that long with nothing to do.
	ExitWhenIdle time.Duration
	// Methods gives the command line behind each method of the user's, by name. No other command is ever run.
	Methods map[string]string
	// MethodTimeout is how long one of those may take over a trial. It defaults to ten minutes.
	MethodTimeout time.Duration
}

// Scheduler is a store and perhaps a queue. It and its Sweeps are for one goroutine at a time.
type Scheduler struct {
	config  Config
	store   *resultstore.Store
	queue   *queue.Queue // nil without Redis
	methods child.Methods
	checked bool // the queue has answered
}

// Open checks the store, without writing to it. Redis is not contacted until it is needed.
func Open(ctx context.Context, c Config) (*Scheduler, error) {
	if c.Store == nil || c.Threads < 0 || c.Memory < 0 || c.MethodTimeout < 0 {
		return nil, badInput{errors.New("jobs.Config needs a Store, and Threads, Memory and MethodTimeout cannot be negative")}
	}
	c.Threads, c.Memory = cmp.Or(c.Threads, machine.Threads()), cmp.Or(c.Memory, machine.Memory()/5*4)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	s := &Scheduler{config: c}
	var err error
	if s.methods, err = child.NewMethods(c.Methods, c.MethodTimeout, nil); err != nil {
		return nil, badInput{err}
	}
	if c.Redis != "" {
		conn, err := redisconn.Open(c.Redis)
		if err != nil {
			return nil, badInput{err}
		}
		s.queue = queue.New(conn)
	}
	if s.store, err = resultstore.Open(ctx, c.Store); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close drops the connection to Redis, and ends the processes of the user's methods.
func (s *Scheduler) Close() error {
	s.methods.Close()
	if s.queue == nil {
		return nil
	}
	return s.queue.Conn.Close()
}

func (s *Scheduler) connect(ctx context.Context) error {
	if s.queue == nil {
		return badInput{errors.New("there is no queue; set --redis (GVAMP_REDIS) to a redis:// URL, or use `scheduler run`, which needs none")}
	}
	if s.checked {
		return nil
	}
	err := s.queue.Conn.Check(ctx)
	s.checked = err == nil
	return err
}

// connectToWrite also makes sure that nothing will be refused halfway.
func (s *Scheduler) connectToWrite(ctx context.Context) error {
	if err := s.connect(ctx); err != nil {
		return err
	}
	return s.queue.Conn.CheckPermissions(ctx)
}

// workers lists those that are alive, which without a queue is none.
func (s *Scheduler) workers(ctx context.Context) ([]roster.Worker, error) {
	if s.queue == nil {
		return nil, nil
	}
	if err := s.connect(ctx); err != nil {
		return nil, err
	}
	return s.queue.Workers(ctx)
}

// Sweep is a sweep and what the store holds of it.
type Sweep struct {
	scheduler *Scheduler
	grid      *task.Grid
	results   *resultstore.Results
	notes     []string
	// The other revisions that open tasks refer to. A nil one cannot be read.
	revisions map[string]*revision
}

// Load reads a sweep file, with settings of the form key=value in place of the file's own.
func (s *Scheduler) Load(ctx context.Context, path string, settings ...string) (*Sweep, error) {
	loaded, err := sweep.Load(path, settings, s.userMethods(ctx)...)
	if err != nil {
		return nil, badInput{err}
	}
	opened, err := s.open(ctx, resultstore.Define(loaded))
	if err != nil {
		return nil, err
	}
	return opened, opened.noteOutdated(ctx)
}

// Find returns the sweep that was last run or enqueued under a name.
func (s *Scheduler) Find(ctx context.Context, name string) (*Sweep, error) {
	definition, err := s.find(ctx, name)
	if err != nil {
		return nil, err
	}
	return s.open(ctx, definition)
}

func (s *Scheduler) find(ctx context.Context, name string) (*resultstore.Definition, error) {
	definition, err := s.store.Find(ctx, name)
	if errors.Is(err, resultstore.ErrNoSweep) {
		return nil, badInput{err}
	}
	return definition, err
}

// Names lists the store's sweeps, as Sweep.Name spells them.
func (s *Scheduler) Names(ctx context.Context) ([]string, error) { return s.store.Slugs(ctx) }

func (s *Scheduler) open(ctx context.Context, d *resultstore.Definition) (*Sweep, error) {
	opened := s.newSweep(d)
	if err := opened.results.Refresh(ctx); err != nil {
		return nil, err
	}
	return opened, nil
}

func (s *Scheduler) newSweep(d *resultstore.Definition) *Sweep {
	return &Sweep{scheduler: s, grid: task.NewGrid(d), results: s.store.NewResults(d), notes: d.Sweep.Warnings, revisions: map[string]*revision{}}
}

// Name returns the sweep's name, in a form that is safe in a path.
func (s *Sweep) Name() string { return s.grid.Sweep.Slug() }

// Notes returns what a user should be told besides results: doubts about the sweep file, and
// what was found in the store.
func (s *Sweep) Notes() []string {
	notes := append([]string(nil), s.notes...)
	for _, key := range s.results.Damaged() {
		notes = append(notes, fmt.Sprintf("%s/%s is damaged and left out; run or enqueue the sweep again to recompute it", s.scheduler.store, key))
	}
	notes = append(notes, s.releaseNotes()...)
	return notes
}

// ForgetFailures removes the sweep's failed trials from the store, so that the next Run or
// Enqueue tries them again.
func (s *Sweep) ForgetFailures(ctx context.Context) error {
	if err := s.checkRunnable(); err != nil {
		return err
	}
	if s.scheduler.queue != nil {
		if err := s.scheduler.connectToWrite(ctx); err != nil {
			return err
		}
	} else if err := s.checkMethods(ctx, s.unsolved()); err != nil {
		return err
	}
	return s.results.ForgetFailures(ctx)
}

func (s *Sweep) checkRunnable() error {
	if err := s.grid.CheckRunnable(); err != nil {
		return badInput{fmt.Errorf("%w; run or enqueue its file to compute it with this release", err)}
	}
	return nil
}

// publish puts in the store all that a worker needs.
func (s *Sweep) publish(ctx context.Context) error {
	if err := s.checkRunnable(); err != nil {
		return err
	}
	if err := s.scheduler.store.PutInputs(ctx, s.grid.Sweep); err != nil {
		return err
	}
	if err := s.results.PutIndexes(ctx); err != nil {
		return err
	}
	if err := s.keepEarlier(ctx); err != nil {
		return err
	}
	return s.scheduler.store.Publish(ctx, s.grid.Definition)
}

func (s *Sweep) setAsideDamaged(ctx context.Context) error {
	for _, key := range s.results.Damaged() {
		s.notes = append(s.notes, fmt.Sprintf("%s/%s was damaged; it is moved to damaged/ and its trials are computed again", s.scheduler.store, key))
	}
	return s.results.SetAsideDamaged(ctx)
}

// part chooses some of a sweep's trials, by number.
type part func(number int) bool

func everyTrial(int) bool { return true }

// trials yields those of a part, in rising order.
func (s *Sweep) trials(in part) iter.Seq[int] {
	return func(yield func(int) bool) {
		for number := range s.grid.Sweep.Trials() {
			if in(number) && !yield(number) {
				return
			}
		}
	}
}

// lacking yields the trials of a part that are not stored.
func (s *Sweep) lacking(in part) iter.Seq[int] {
	return s.trials(func(number int) bool { return !s.results.Has(number) && in(number) })
}
