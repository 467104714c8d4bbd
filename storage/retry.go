package storage

import (
	"context"
	"errors"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// How long a request is repeated, from its first failure.
const (
	// outagePatience covers throttling, a restart or a failover.
	outagePatience = 30 * time.Second
	// mistakePatience is for what is more likely a wrong setting, which the user should hear of soon.
	mistakePatience = 3 * time.Second
	// cachePatience outlasts NFS, which by default trusts what it knows of a folder for a minute.
	cachePatience = 90 * time.Second
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
)

// passing is an error that may be gone when the request is made again.
type passing struct {
	error
	patience time.Duration
}

func (p passing) Unwrap() error { return p.error }

// retry makes a request until it succeeds, fails for good, or has failed for longer than its
// error deserves. Every request of every store goes through it, and the S3 client's own retries are off.
func retry(ctx context.Context, request func() error) error {
	pauses := backoff.ExponentialBackOff{
		InitialInterval: firstPause, MaxInterval: longestPause,
		Multiplier: backoff.DefaultMultiplier, RandomizationFactor: backoff.DefaultRandomizationFactor,
	}
	err := request()
	for since := time.Now(); ; {
		cause, passes := errors.AsType[passing](err)
		if !passes || time.Since(since) >= cause.patience {
			return err
		}
		select {
		case <-time.After(pauses.NextBackOff()):
			err = request()
		case <-ctx.Done():
		}
		switch {
		case err == nil:
		case errors.Is(ctx.Err(), context.Canceled):
			return ctx.Err()
		case ctx.Err() != nil:
			return cause // which says more than that time ran out
		}
	}
}
