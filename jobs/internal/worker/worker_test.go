package worker

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// deliver queues a sweep of one trial, hands it to a worker that must not run it, and returns
// what is then stored and queued.
func deliver(t *testing.T, losses int, edit func(point map[string]any)) (*trial.Result, queue.State) {
	t.Helper()
	redis := testservices.StartRedis(t)
	q, err := queue.Open(testservices.RedisURL(redis.Address))
	if err != nil {
		t.Fatal(err)
	}
	defer q.Close()
	store, d := sweeptest.Store(t, t.TempDir()), sweeptest.Define(t, "name: one\nseeds: 1\nn: 8\nm: 32\nchannel: awgn\nsnr_db: 20\n")
	edit(d.Sweep.Points[0])
	if err := store.Publish(t.Context(), d); err != nil {
		t.Fatal(err)
	}
	state, err := q.Sweep("one").Amend(t.Context(), queue.State{}, task.NewGrid(d).Cut([]int{0}, 1), d.Numerics, nil)
	if err != nil {
		t.Fatal(err)
	}
	for lost := range losses {
		if claim, err := q.Sweep("one").Claim(t.Context(), state.Tasks[0].ID, fmt.Sprint("lost-", lost)); claim == nil {
			t.Fatal("no claim", err)
		}
		redis.EndLeases()
	}
	w := newWorker(t.Context(), Config{
		Store: store, Queue: q, Numerics: d.Numerics, Threads: 1, Memory: 1 << 30, Log: slog.New(slog.DiscardHandler),
		Solve: func(context.Context, []trial.Trial, trial.Options) ([]trial.Result, error) {
			t.Error("the task was run")
			return nil, context.Canceled
		},
	})
	t.Log(w.handle(t.Context(), queue.Ticket{Slug: "one", ID: state.Tasks[0].ID}))
	if state, err = q.Sweep("one").Read(t.Context()); err != nil {
		t.Fatal(err)
	}
	if entry := sweeptest.Results(t, store, d).Entries[0]; entry != nil {
		return &entry.Result, state
	}
	return nil, state
}

func TestTaskThatKeepsKillingWorkersFails(t *testing.T) {
	result, state := deliver(t, mostLosses, func(map[string]any) {})
	if result == nil || !strings.Contains(result.Error, "3 workers were lost") || len(state.Tasks) > 0 || state.TablesDue {
		t.Errorf("stored %+v and left %+v", result, state)
	}
}

func TestTaskFromALaterReleaseIsLeftForAnotherWorker(t *testing.T) {
	for key, value := range map[string]string{"later_key": "on", "channel": "later-channel"} {
		result, state := deliver(t, 0, func(point map[string]any) { point[key] = value })
		if result != nil || len(state.Tasks) != 1 || !strings.Contains(state.Note, key+"="+value+", which needs a later release") {
			t.Errorf("stored %+v and left %+v", result, state)
		}
	}
}
