package worker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

const (
	// troublePatience is how long the store may fail before the worker rests.
	troublePatience = 15 * time.Second
	// recoveryPoll is how often it then asks again. Passing errors never get here: the store rides them out.
	recoveryPoll = 3 * time.Second
)

// storeWatch knows whether the worker can use the store. Each operation counts by itself, since
// a full disk can still be read.
type storeWatch struct {
	lifetime context.Context
	probe    func(context.Context) error

	mu      sync.Mutex
	pending []*operation // the oldest first
}

type operation struct {
	start time.Time
	limit time.Duration
	err   error // the latest
}

func (o *operation) trouble() error {
	if o.err == nil && time.Since(o.start) > o.limit {
		return fmt.Errorf("a request to the store has had no answer for over %s; check that machine's network and mounts", units.Duration(o.limit))
	}
	return o.err
}

// trouble returns why the store cannot be used, if it cannot, and whether that has lasted long enough for the worker to rest.
func (s *storeWatch) trouble() (rest bool, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, o := range s.pending {
		if cause := o.trouble(); cause != nil {
			return time.Since(o.start) >= troublePatience, cause
		}
	}
	return false, nil
}

func (s *storeWatch) resting() bool {
	rest, _ := s.trouble()
	return rest
}

// persist is the worker's task.Persist. It holds on to an operation for as long as the store
// fails, so that finished trials are not lost to an outage.
func (s *storeWatch) persist(ctx context.Context, limit time.Duration, do func(context.Context) error) error {
	o := &operation{start: time.Now(), limit: limit}
	s.mu.Lock()
	s.pending = append(s.pending, o)
	s.mu.Unlock()
	err := s.repeat(ctx, o, do)
	if isAnswer(err) || o.trouble() == nil {
		s.forget(o)
		return err
	}
	// The task has ended, but the store still fails. Keep probing it, so that the worker rests until it works.
	go func() {
		defer s.forget(o)
		_ = s.repeat(s.lifetime, o, s.probe) // it ends with an answer, or with the worker
	}()
	return fmt.Errorf("gave up on the store: %w", err)
}

// repeat returns at an answer, or when ctx ends.
func (s *storeWatch) repeat(ctx context.Context, o *operation, do func(context.Context) error) error {
	for {
		err := do(ctx)
		if isAnswer(err) || ctx.Err() != nil {
			return err
		}
		s.mu.Lock()
		o.err = err
		s.mu.Unlock()
		if !sleep(ctx, recoveryPoll) {
			return err
		}
	}
}

func (s *storeWatch) forget(o *operation) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending = slices.DeleteFunc(s.pending, func(other *operation) bool { return other == o })
}

// isAnswer reports whether the store was reached, so that asking again will change nothing.
func isAnswer(err error) bool {
	_, isDeclined := errors.AsType[declined](err)
	answers := []error{os.ErrNotExist, resultstore.ErrBadInput, resultstore.ErrDamaged, resultstore.ErrNewerFormat, resultstore.ErrTooLarge}
	return err == nil || isDeclined || slices.ContainsFunc(answers, func(answer error) bool { return errors.Is(err, answer) })
}
