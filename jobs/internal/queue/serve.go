package queue

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/hibiken/asynq"
)

const (
	idlePoll   = 100 * time.Millisecond
	retryDelay = 2 * time.Second
)

// GivenUp is the error of a handler whose task is to be archived. After any other, the task comes again.
type GivenUp struct{ Cause error }

func (e GivenUp) Error() string { return e.Cause.Error() }
func (e GivenUp) Unwrap() error { return asynq.SkipRetry }

// Serve handles one task at a time, each from the first route of order that has one, until ctx ends.
// An asynq server keeps the order that it started with, so a new one takes over whenever that changes.
func (q *Queue) Serve(ctx context.Context, order func() []Route, handle func(Task) error) error {
	for ctx.Err() == nil {
		if routes := order(); len(routes) == 0 {
			time.Sleep(idlePoll)
		} else if err := q.serveWhile(routes, handle, func() bool { return ctx.Err() == nil && slices.Equal(order(), routes) }); err != nil {
			return err
		}
	}
	return nil
}

func (q *Queue) serveWhile(routes []Route, handle func(Task) error, isCurrent func() bool) error {
	priorities := map[string]int{}
	for i, route := range routes {
		priorities[route.String()] = len(routes) - i
	}
	server := asynq.NewServerFromRedisClient(q.Conn.ForPolling(), asynq.Config{
		Concurrency: 1, Queues: priorities, StrictPriority: true, TaskCheckInterval: idlePoll, DelayedTaskCheckInterval: retryDelay,
		RetryDelayFunc: func(int, error, *asynq.Task) time.Duration { return retryDelay },
		IsFailure:      func(err error) bool { return errors.Is(err, asynq.ErrLeaseExpired) }, // so that retries count lost workers
		LogLevel:       asynq.FatalLevel,                                                      // the worker reports an outage once, itself
	})
	// The tasks are handled here, where asynq cannot stop them when Redis is down.
	deliveries, outcomes, stopped := make(chan context.Context), make(chan error), make(chan struct{})
	defer server.Shutdown()
	defer close(stopped)
	err := server.Start(asynq.HandlerFunc(func(ctx context.Context, _ *asynq.Task) error {
		select {
		case deliveries <- ctx:
			return <-outcomes
		case <-stopped:
			return errors.New("the worker turned to another queue")
		}
	}))
	for current := err == nil; current; {
		select {
		case <-time.After(idlePoll):
			current = isCurrent()
		case delivery := <-deliveries:
			queue, _ := asynq.GetQueueName(delivery)
			id, _ := asynq.GetTaskID(delivery)
			t, _, outcome := q.inspect(queue, id)
			if outcome == nil {
				outcome = handle(t)
			}
			current = isCurrent()
			if !current {
				server.Stop() // before it takes another
			}
			outcomes <- outcome
		}
	}
	server.Stop()
	return err
}

// inspect returns a task as asynq has it.
func (q *Queue) inspect(queue, id string) (t Task, state asynq.TaskState, err error) {
	info, err := q.inspector.GetTaskInfo(queue, id)
	if err != nil {
		return t, 0, err
	}
	if err := json.Unmarshal(info.Payload, &t); err != nil {
		return t, 0, GivenUp{err}
	}
	t.Losses, t.LastError = t.Losses+info.Retried, info.LastErr
	return t, info.State, nil
}
