package queue

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

func submitted(t *testing.T) (Sweep, State) {
	t.Helper()
	return submit(t, testservices.RedisURL(testservices.StartRedis(t).Address))
}

// pending returns the ids that wait in a queue of asynq.
func pending(s Sweep, route Route) (ids []string) {
	tasks, _ := s.inspector.ListPendingTasks(route.String())
	for _, info := range tasks {
		ids = append(ids, info.ID)
	}
	return ids
}

// serveOne hands handle the next task of a route.
func serveOne(t *testing.T, s Sweep, route Route, handle func(Task) error) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	check(t, s.Serve(ctx, func() []Route { return []Route{route} }, func(task Task) error {
		defer stop()
		return handle(task)
	}))
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		t.Fatal("no task came")
	}
}

// patrol makes that many rounds.
func patrol(t *testing.T, s Sweep, rounds int) {
	t.Helper()
	var suspects map[string]int
	var err error
	for range rounds {
		suspects, err = s.Patrol(t.Context(), "patroller", 1, suspects)
		check(t, err)
	}
}

func TestInspectorShowsSweepStateAndLastError(t *testing.T) {
	s, state := submitted(t)
	route, id := state.Tasks[0].Route(), state.Tasks[0].ID
	want := func(state asynq.TaskState, lastError string) {
		t.Helper()
		info, err := s.inspector.GetTaskInfo("emgvamp/v1/"+s.slug, id)
		check(t, err)
		if info.State != state || info.LastErr != lastError || info.Retried > 0 || info.Timeout < 365*24*time.Hour ||
			!strings.Contains(string(info.Payload), `"sweep":"`+s.slug+`","numerics":1,"trials":[{"points":[[0,0]],"seeds":[0,0]}]`) {
			t.Errorf("want %v with %q: %+v, %s", state, lastError, info, info.Payload)
		}
	}
	want(asynq.TaskStatePending, "")
	serveOne(t, s, route, func(Task) error {
		want(asynq.TaskStateActive, "")
		return errors.New("not here")
	})
	want(asynq.TaskStateRetry, "not here")
	if s.Complaint(state, 1, nil) != "not here" || s.Complaint(state, 1, map[string]string{id: "another"}) != "" {
		t.Error("the complaint must show while no other worker has the task")
	}
	serveOne(t, s, route, func(again Task) error { return GivenUp{errors.New(again.LastError + ", nor anywhere")} })
	want(asynq.TaskStateArchived, "not here, nor anywhere")
	patrol(t, s, lostAfter)
	if left := read(t, s).Tasks; len(left) > 0 {
		t.Errorf("an archived task is still open: %+v", left)
	}
}

func TestTablesFollowTheLastTaskAndThenTheQueueGoes(t *testing.T) {
	s, state := submitted(t)
	route, ctx := state.Tasks[0].Route(), t.Context()
	part := oneTrial
	part.Work = 0.25
	serveOne(t, s, route, func(first Task) error {
		patrol(t, s, 1)
		return errors.Join(s.Finish(ctx, first, []task.Task{part, part}, time.Second, time.Minute), s.Finish(ctx, first, []task.Task{part}, 0, time.Minute))
	})
	if split := read(t, s); len(split.Tasks) != 2 || len(pending(s, route)) != 2 || !split.JustStored {
		t.Fatalf("after two workers split one task: %+v", split)
	}
	for _, trials := range []int{1, 1, 0} {
		serveOne(t, s, route, func(next Task) error {
			if next.Len() != trials {
				t.Errorf("got %+v", next)
			}
			return s.Finish(ctx, next, nil, 0, 0)
		})
	}
	patrol(t, s, 1)
	if queues, err := s.inspector.Queues(); len(queues) > 0 || err != nil {
		t.Errorf("%v is left: %v", queues, err)
	}
}

func TestPatrolCopiesOnlyATaskThatNoWorkerLists(t *testing.T) {
	s, state := submitted(t)
	id, urgent := state.Tasks[0].ID, Route{1, Urgent, ""}
	serveOne(t, s, state.Tasks[0].Route(), func(Task) error {
		_, err := s.Announce(t.Context(), roster.Worker{ID: "holder", Tasks: []string{id}})
		patrol(t, s, 2*lostAfter)
		check(t, errors.Join(err, s.Leave(t.Context(), "holder")))
		patrol(t, s, lostAfter-1)
		if copies := pending(s, urgent); len(copies) > 0 {
			t.Errorf("%v came too soon", copies)
		}
		for losses := 1; losses <= 2; losses++ {
			patrol(t, s, 2*lostAfter)
			if copies := pending(s, urgent); len(copies) != 1 {
				t.Fatalf("after %d losses the copies are %v", losses, copies)
			}
			taken := make(chan Task)
			go func() {
				_ = s.Serve(t.Context(), func() []Route { return []Route{urgent} }, func(lost Task) error {
					taken <- lost
					<-t.Context().Done()
					return nil
				})
			}()
			if lost := <-taken; lost.ID != id || lost.Losses != losses || lost.Len() != 1 {
				t.Errorf("the copy is %+v", lost)
			}
		}
		return nil
	})
}

func TestPatrolSendsWhatNeverReachedAsynq(t *testing.T) {
	s, state := submitted(t)
	route, id := state.Tasks[0].Route(), state.Tasks[0].ID
	for _, lost := range []string{id, state.Tables[0].ID} {
		check(t, s.inspector.DeleteTask(route.String(), lost))
		patrol(t, s, 2)
		if got := pending(s, route); !slices.Equal(got, []string{lost}) {
			t.Errorf("%v wait, want %s", got, lost)
		}
		if lost == id {
			serveOne(t, s, route, func(first Task) error { return s.Finish(t.Context(), first, nil, 0, 0) })
		}
	}
}

func TestAmendWithdrawsAndRefusesAStaleState(t *testing.T) {
	s, state := submitted(t)
	ctx, first := t.Context(), state.Tasks[0]
	if err := s.Amend(ctx, State{}, 1, "key", []task.Task{oneTrial}, nil); !errors.Is(err, ErrChanged) {
		t.Errorf("Amend: %v", err)
	}
	if now := read(t, s); len(now.Tasks) != 1 || now.Unsent || s.Withdrawn(ctx, first.ID) {
		t.Errorf("%+v", now)
	}
	check(t, s.Amend(ctx, state, 1, "key", nil, state.Tasks))
	if left, _ := s.Left(ctx); left > 0 || !s.Withdrawn(ctx, first.ID) || len(pending(s, first.Route())) > 0 {
		t.Errorf("%d tasks are left after all were withdrawn", left)
	}
	s.Conn.FlushAll(ctx)
	if s.Withdrawn(ctx, first.ID) {
		t.Error("a Redis that lost everything withdrew a task")
	}
}
