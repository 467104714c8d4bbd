package worker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestWorkerRestsFromLastingTroubleUntilTheStoreWorks(t *testing.T) {
	const limit = time.Minute
	full := errors.New("no room")
	for cause, c := range map[string]struct {
		operation func(context.Context) error
		restsAt   time.Duration
	}{
		"no room":   {func(context.Context) error { return full }, troublePatience},
		"no answer": {func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }, limit},
	} {
		synctest.Test(t, func(t *testing.T) {
			var mended atomic.Bool
			watch := &storeWatch{lifetime: t.Context(), probe: func(context.Context) error {
				if mended.Load() {
					return nil
				}
				return full
			}}
			want := func(when string, after time.Duration, resting bool) {
				t.Helper()
				time.Sleep(after)
				if got, trouble := watch.trouble(); got != resting {
					t.Errorf("%s, %s: resting is %v, with %v", cause, when, got, trouble)
				}
			}
			task, withdraw := context.WithCancel(t.Context())
			go func() { _ = watch.persist(task, limit, c.operation) }()
			want("at first", c.restsAt-time.Second, false)
			want("in the end", 2*time.Second, true)
			if err := watch.persist(t.Context(), limit, func(context.Context) error { return nil }); err != nil {
				t.Error(err)
			}
			if _, trouble := watch.trouble(); !strings.Contains(fmt.Sprint(trouble), cause) {
				t.Errorf("after another request went well, the trouble is %v", trouble)
			}
			withdraw()
			want("with the task gone", time.Hour, true)
			mended.Store(true)
			want("with the store mended", 2*recoveryPoll, false)
		})
	}
}
