package storage

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetryLastsAsLongAsTheErrorDeserves(t *testing.T) {
	lasting, throttled := errors.New("denied"), passing{errors.New("slow down"), outagePatience}
	for name, c := range map[string]struct {
		err                error
		clears, deadline   time.Duration
		want               error
		earliest, requests int // seconds, and the most
	}{
		"an answer is final":         {lasting, time.Second, time.Hour, lasting, 0, 1},
		"an outage is ridden out":    {throttled, 20 * time.Second, time.Hour, nil, 20, 30},
		"but not for ever":           {throttled, time.Hour, time.Hour, throttled, 30, 40},
		"a deadline keeps its cause": {throttled, time.Hour, 5 * time.Second, throttled, 5, 15},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), c.deadline)
			defer cancel()
			start, requests := time.Now(), 0
			err := retry(ctx, func() error {
				if requests++; time.Since(start) < c.clears {
					return c.err
				}
				return nil
			})
			late := time.Since(start) - time.Duration(c.earliest)*time.Second
			if !errors.Is(err, c.want) || late < 0 || late > 2*longestPause || requests > c.requests {
				t.Errorf("%s: %v after %v and %d requests", name, err, time.Since(start), requests)
			}
		})
	}
}

func TestDirectoryErrorsSayWhatToDo(t *testing.T) {
	for cause, want := range map[error]string{syscall.ENOSPC: "free some space", syscall.EDQUOT: "raise the quota", fs.ErrPermission: "chmod -R g+rwX lab"} {
		err := directory("lab").explain(&fs.PathError{Op: "write", Path: "lab/results/.partial-RANDOM", Err: cause})
		if !errors.Is(err, cause) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "RANDOM") {
			t.Errorf("%v: %v", cause, err)
		}
	}
}

func TestAbsenceIsBelievedOnlyIfTheFolderAgrees(t *testing.T) {
	root := t.TempDir()
	if err := errors.Join(os.Mkdir(filepath.Join(root, "there"), 0o777), os.Symlink("nowhere", filepath.Join(root, "link"))); err != nil {
		t.Fatal(err)
	}
	for name, hidden := range map[string]bool{"there": true, "absent": false, "absent/below": false, "there/absent": false, "link": false} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			err := directory(root).request(t.Context(), filepath.Join(root, name), func() error { return fs.ErrNotExist })
			if errors.Is(err, fs.ErrNotExist) == hidden || (time.Since(start) > time.Minute) != hidden {
				t.Errorf("%s: %v after %v", name, err, time.Since(start))
			}
		})
	}
}
