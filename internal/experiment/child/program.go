package child

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// Declaration is what a program says of itself as it starts.
type Declaration struct {
	Version string
	// Options names those that it takes. It is nil if it takes any.
	Options []string
}

// Program is a user's command, and those of its processes that are idle. It is safe for concurrent use.
type Program struct {
	// Name is as the user spelt it.
	Name          string
	role, command string
	limit         time.Duration
	echo          io.Writer

	asking sync.Mutex // held while a process is started only to be asked

	mu       sync.Mutex
	idle     []*process
	declared Declaration
	trusted  time.Time // until when it is not started again only to see whether it has changed
}

// String names the program in an error.
func (p *Program) String() string { return strings.TrimSpace(p.role + " " + p.Name) }

// Declare returns what the program last said of itself, and starts it if it has said nothing yet.
func (p *Program) Declare(ctx context.Context) (Declaration, error) {
	return p.ask(ctx, func(d Declaration, _ bool) bool { return d.Version != "" })
}

// A declaration is trusted for this many times as long as it took to get, so that tasks of another
// version cannot keep a worker starting a slow interpreter.
const trustPerStart = 5

// ErrUnavailable matches the error of a method that this process lacks, or has in another version.
// That is no fault of a trial.
var ErrUnavailable = errors.New("the method is not available")

type unavailable struct{ error }

func (e unavailable) Unwrap() []error { return []error{e.error, ErrUnavailable} }

func (p *Program) otherVersion(has, wanted string) error {
	return unavailable{fmt.Errorf("%s has version %s here, and the sweep was planned with %s; run or enqueue the sweep's file again, or restore the method's earlier source", p, has, wanted)}
}

// require starts the program anew if it had another version, since its source may have been edited.
func (p *Program) require(ctx context.Context, version string) error {
	d, err := p.ask(ctx, func(d Declaration, fresh bool) bool { return d.Version == version || d.Version != "" && fresh })
	switch {
	case err != nil:
		return unavailable{err}
	case d.Version != version:
		return p.otherVersion(d.Version, version)
	}
	return nil
}

// ask starts a process, unless the last declaration serves.
func (p *Program) ask(ctx context.Context, serves func(d Declaration, fresh bool) bool) (Declaration, error) {
	p.asking.Lock()
	defer p.asking.Unlock()
	if d, trusted := p.last(); serves(d, time.Now().Before(trusted)) {
		return d, nil
	}
	started, err := p.start(ctx, 1)
	if err == nil {
		p.release(started)
	}
	d, _ := p.last()
	return d, err
}

func (p *Program) last() (Declaration, time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.declared, p.trusted
}

// start returns a process that has said hello.
func (p *Program) start(ctx context.Context, threads int) (*process, error) {
	var d Declaration
	began := time.Now()
	started, err := spawn(p.command, threads, p.echo)
	if err != nil {
		err = fmt.Errorf("could not be run: %w", err)
	} else {
		err = started.exchange(ctx, p.startLimit(), func() (err error) {
			d, err = started.greet(p.role)
			return err
		})
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trusted = time.Now().Add(trustPerStart * time.Since(began))
	if err != nil {
		return nil, fmt.Errorf("%s did not start (%s): it %w", p, p.command, err)
	}
	p.declared, started.version = d, d.Version
	return started, nil
}

// leastStartLimit allows for a slow interpreter, however short the limit for a trial is.
const leastStartLimit = 2 * time.Minute

func (p *Program) startLimit() time.Duration {
	if p.limit == 0 {
		return 0
	}
	return max(p.limit, leastStartLimit)
}

const versionDigits = 12

var versionText = regexp.MustCompile(`^[[:graph:]]([[:print:]]{0,78}[[:graph:]])?$`)

// greet reads the hello of a child that is to serve in a role.
func (p *process) greet(role string) (d Declaration, err error) {
	if err := p.connect(); err != nil {
		return d, err
	}
	h, err := p.receive()
	d = Declaration{h.Version, h.OptionNames}
	if h.Version == "" && h.Source != "" {
		sum := sha256.Sum256([]byte(strings.ReplaceAll(h.Source, "\r\n", "\n")))
		d.Version = hex.EncodeToString(sum[:])[:versionDigits]
	}
	switch {
	case err != nil:
	case h.Type != helloType || h.Protocol != Protocol:
		err = violation{fmt.Errorf("began with %q of protocol %d, and not with a hello of protocol %d; use the package of this release", h.Type, h.Protocol, Protocol)}
	case h.Serves != role:
		err = violation{fmt.Errorf("serves a %s, and not a %s; emgvamp.serve is for methods, and emgvamp.serve_denoiser for denoisers", h.Serves, role)}
	case role == methodRole && !versionText.MatchString(d.Version):
		err = violation{fmt.Errorf("declared the version %q; a version has 1 to 80 printable ASCII characters, or the hello gives the source text in its place", d.Version)}
	}
	return d, err
}

// acquire returns a process of that version for the caller alone, and if it can, one that holds the matrix.
func (p *Program) acquire(ctx context.Context, version string, threads int, matrix string) (*process, error) {
	if found := p.takeIdle(version, threads, matrix); found != nil {
		return found, nil
	}
	started, err := p.start(ctx, threads)
	if err == nil && started.version != version {
		p.release(started)
		return nil, p.otherVersion(started.version, version)
	}
	return started, err
}

func (p *Program) takeIdle(version string, threads int, matrix string) *process {
	p.mu.Lock()
	defer p.mu.Unlock()
	fits := func(c *process) bool { return c.version == version && c.threads == threads && c.running() }
	i := slices.IndexFunc(p.idle, func(c *process) bool { return fits(c) && c.matrix == matrix })
	if i < 0 {
		i = slices.IndexFunc(p.idle, fits)
	}
	if i < 0 {
		return nil
	}
	found := p.idle[i]
	p.idle = slices.Delete(p.idle, i, i+1)
	return found
}

// release makes a process idle. It ends those of an earlier version, and all but one of those that were only asked.
func (p *Program) release(c *process) {
	p.mu.Lock()
	p.idle = append(p.idle, c)
	p.mu.Unlock()
	p.closeIdle(func(other *process) bool {
		return !other.running() || other.version != p.declared.Version || other != c && other.matrix == ""
	})
}

// closeIdle calls unwanted with the lock held.
func (p *Program) closeIdle(unwanted func(*process) bool) {
	var closing sync.WaitGroup
	defer closing.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(c *process) bool {
		if !unwanted(c) {
			return false
		}
		closing.Go(c.close)
		return true
	})
}
