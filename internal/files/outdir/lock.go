package outdir

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

const (
	lockName = ".generated.lock"
	lockPoll = 20 * time.Millisecond
	// lockLife is far longer than moving some files takes, so a lock that lasts it belongs to a dead process.
	lockLife = 15 * time.Second
)

// lock waits its turn by creating a file, which works across machines on file systems that have no locks.
// It times a lock by watching it, since the clock of the machine that made it may differ.
func (d Dir) lock(ctx context.Context) (unlock func(), err error) {
	name := d.path(lockName)
	var made, seen time.Time
	for {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			f.Close()
			return func() { os.Remove(name) }, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return nil, d.failure(lockName, err)
		}
		switch info, err := os.Lstat(name); {
		case err != nil:
		case !info.ModTime().Equal(made):
			made, seen = info.ModTime(), time.Now()
		case time.Since(seen) > lockLife:
			if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, d.failure(lockName, err)
			}
		}
		select {
		case <-time.After(lockPoll):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
