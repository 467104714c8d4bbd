// Package settings holds the flags that the scheduler and the worker share.
package settings

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
	"github.com/emgvamp/emgvamp/storage"
)

const defaultStore = ".emgvamp"

// Settings are flags that fall back on environment variables. The variables are not the flags'
// defaults, which --help would print, password and all.
type Settings struct {
	WithoutQueue bool // whatever GVAMP_REDIS says

	store, redis, threads, memory string
}

// AddServices defines --store and --redis.
func (s *Settings) AddServices(flags *pflag.FlagSet) {
	flags.StringVar(&s.store, "store", "", "`location` of results: a directory or s3://bucket/prefix (GVAMP_STORE; default "+defaultStore+")")
	flags.StringVar(&s.redis, "redis", "", "the queue's redis:// or rediss:// `URL` (GVAMP_REDIS)")
}

// AddLimits defines --threads and --memory.
func (s *Settings) AddLimits(flags *pflag.FlagSet) {
	flags.StringVar(&s.threads, "threads", "", "`number` of cores to use (GVAMP_THREADS; default all)")
	flags.StringVar(&s.memory, "memory", "", "`size` of memory for trials, such as 8GB (GVAMP_MEMORY; default 80% of all)")
}

// Config reads the settings, and holds the Go runtime to the limits among them.
func (s *Settings) Config() (c jobs.Config, err error) {
	if !s.WithoutQueue {
		c.Redis = cmp.Or(s.redis, os.Getenv("GVAMP_REDIS"))
	}
	if c.Store, err = storage.Open(cmp.Or(s.store, os.Getenv("GVAMP_STORE"), defaultStore)); err != nil {
		return c, cli.BadInput(err)
	}
	c.Threads = machine.Threads()
	if text := cmp.Or(s.threads, os.Getenv("GVAMP_THREADS")); text != "" {
		threads, err := strconv.Atoi(text)
		if err != nil || threads < 1 {
			return c, cli.BadInputf("--threads (GVAMP_THREADS): %q is not a number of cores; write one such as 4", text)
		}
		c.Threads = min(threads, c.Threads)
	}
	limit := machine.Memory()
	if text := cmp.Or(s.memory, os.Getenv("GVAMP_MEMORY")); text != "" {
		if c.Memory, err = units.ParseBytes(text); err != nil {
			return c, cli.BadInputf("--memory (GVAMP_MEMORY): %w", err)
		}
		limit = int64(min(float64(limit), 1.25*float64(c.Memory)+runtimeBytes))
	}
	runtime.GOMAXPROCS(c.Threads)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit / 10 * 9)
	}
	return c, nil
}

// runtimeBytes is room for all but the trials.
const runtimeBytes = 256 << 20

// Classify gives an error of package jobs its exit code.
func Classify(err error) error {
	if errors.Is(err, jobs.ErrBadInput) {
		return cli.BadInput(err)
	}
	return err
}
