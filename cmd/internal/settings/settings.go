// Package settings holds the flags that the scheduler and the worker share.
package settings

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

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
	methods                       []string
	methodTimeout                 string
}

// AddServices defines --store and --redis.
func (s *Settings) AddServices(flags *pflag.FlagSet) {
	flags.StringVar(&s.store, "store", "", "`location` where every result is kept: a directory or s3://bucket/prefix (GVAMP_STORE; default "+defaultStore+")")
	flags.StringVar(&s.redis, "redis", "", "the queue's redis:// or rediss:// `URL`, needed only with workers (GVAMP_REDIS)")
}

// AddLimits defines --threads and --memory.
func (s *Settings) AddLimits(flags *pflag.FlagSet) {
	flags.StringVar(&s.threads, "threads", "", "`number` of cores to use (GVAMP_THREADS; default all)")
	flags.StringVar(&s.memory, "memory", "", "`size` of memory for trials, such as 8GB (GVAMP_MEMORY; default 80% of all)")
}

// AddMethods defines --method and --method-timeout. No variable stands in for the first, so that a
// command is run only if the command line names it.
func (s *Settings) AddMethods(flags *pflag.FlagSet) {
	flags.StringArrayVar(&s.methods, "method", nil, "a method of your own and the program that runs it, as `NAME=COMMAND` (repeatable)")
	flags.StringVar(&s.methodTimeout, "method-timeout", "", "`duration` after which a trial of your own method fails (default 10m)")
}

func (s *Settings) readMethods(c *jobs.Config) (err error) {
	c.Methods = map[string]string{}
	for _, text := range s.methods {
		name, command, found := strings.Cut(text, "=")
		name = strings.TrimSpace(name)
		if !found {
			return cli.BadInputf("--method %s: write NAME=COMMAND, as in --method 'mine=python3 mine.py'; to choose a built-in method, use --set method=NAME", text)
		}
		if _, repeated := c.Methods[name]; repeated {
			return cli.BadInputf("--method: %s is given twice; keep one, or rename one", name)
		}
		c.Methods[name] = command
	}
	if s.methodTimeout != "" {
		if c.MethodTimeout, err = time.ParseDuration(s.methodTimeout); err != nil || c.MethodTimeout <= 0 {
			return cli.BadInputf("--method-timeout: %q is not a length of time above zero; write one with its unit, such as 90s or 2h", s.methodTimeout)
		}
	}
	return nil
}

// Config reads the settings, and holds the Go runtime to the limits among them.
func (s *Settings) Config() (c jobs.Config, err error) {
	if err := s.readMethods(&c); err != nil {
		return c, err
	}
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
