package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// deliver hands a sweep of one trial to a worker that must not run it, and returns what is then stored and queued, with the handler's error.
func deliver(t *testing.T, losses int, prepare func(*resultstore.Store, *resultstore.Definition)) (*resultstore.Entry, queue.State, error) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	conn, err := redisconn.Open(testservices.RedisURL(testservices.StartRedis(t).Address))
	check(err)
	defer conn.Close()
	q := queue.New(conn)
	store, d := sweeptest.Store(t, t.TempDir()), sweeptest.Define(t, "name: one\nseeds: 1\nn: 8\nm: 32\nchannel: awgn\nsnr_db: 20\n")
	prepare(store, d)
	check(store.Publish(t.Context(), d))
	check(q.Sweep("one").Amend(t.Context(), queue.State{}, d.Numerics, d.Key, task.NewGrid(d).Cut(slices.Values([]int{0}), 1), nil))
	state, err := q.Sweep("one").Read(t.Context())
	check(err)
	w := newWorker(t.Context(), Config{
		Store: store, Queue: q, Numerics: d.Numerics, Threads: 1, Memory: 1 << 30, Log: slog.New(slog.DiscardHandler),
		Solve: func(context.Context, []trial.Trial, trial.Options) ([]trial.Result, error) {
			t.Error("the task was run")
			return nil, context.Canceled
		},
	})
	state.Tasks[0].Losses = losses
	outcome := w.handle(t.Context(), state.Tasks[0])
	state, err = q.Sweep("one").Read(t.Context())
	check(err)
	return sweeptest.Entries(t, sweeptest.Results(t, store, d))[0], state, outcome
}

func TestTaskThatKeepsKillingWorkersFailsAndIsArchived(t *testing.T) {
	result, state, err := deliver(t, mostLosses, func(*resultstore.Store, *resultstore.Definition) {})
	if result == nil || !strings.Contains(result.Error, "3 workers were lost") || len(state.Tasks) > 0 || !errors.Is(err, asynq.SkipRetry) {
		t.Errorf("stored %+v and left %+v: %v", result, state, err)
	}
}

func TestWhatALostWorkerStoredIsNeitherRunAgainNorFailed(t *testing.T) {
	for _, losses := range []int{1, mostLosses} {
		result, state, err := deliver(t, losses, func(store *resultstore.Store, d *resultstore.Definition) {
			sweeptest.Fill(t, store, d, d.Places()[0].Folder, 1)
		})
		if result.Status != trial.Converged || len(state.Tasks) > 0 || err != nil {
			t.Errorf("stored %+v and left %+v: %v", result, state, err)
		}
	}
}

func TestTaskFromALaterReleaseIsLeftForAnotherWorker(t *testing.T) {
	for key, value := range map[string]string{"later_key": "on", "channel": "later-channel"} {
		result, state, err := deliver(t, 0, func(_ *resultstore.Store, d *resultstore.Definition) { d.Sweep.Points[0][key] = value })
		if result != nil || len(state.Tasks) != 1 || !strings.Contains(fmt.Sprint(err), key+"="+value+", which needs a later release") {
			t.Errorf("stored %+v and left %+v: %v", result, state, err)
		}
	}
}
