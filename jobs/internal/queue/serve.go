package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"
)

const (
	idlePoll    = 200 * time.Millisecond
	forwardPoll = 2 * time.Second
	retryDelay  = time.Second
	outagePause = 250 * time.Millisecond
)

// PartingLimit is how long Serve waits for its handlers.
const PartingLimit = 6 * time.Second

// Ticket invites a worker to claim a task, or TablesID.
type Ticket struct{ Slug, ID string }

// Serve calls handle for tickets that need no user's method or one of methods, up to slots at once, until ctx ends.
// A ticket comes again if its handler fails.
//
// A handler is never stopped from here. It may outlast Serve, and after an outage more than slots may be running.
func (q *Queue) Serve(ctx context.Context, numerics, slots int, methods []string, log *slog.Logger, handle func(Ticket) error) error {
	priorities := map[string]int{}
	for level := urgentLevel; level < levels; level++ {
		for _, method := range append([]string{""}, methods...) {
			priorities[queueName(numerics, level, method)] = levels - level
		}
	}
	q.pausing.Do(func() { q.redis.AddHook(pauseOnError{}) })
	server := asynq.NewServerFromRedisClient(withoutChannels{q.redis}, asynq.Config{
		Concurrency: slots, Queues: priorities, StrictPriority: true,
		TaskCheckInterval: idlePoll, DelayedTaskCheckInterval: forwardPoll, ShutdownTimeout: PartingLimit,
		RetryDelayFunc: func(int, error, *asynq.Task) time.Duration { return retryDelay },
		Logger:         asynqLog{log},
	})
	err := server.Start(asynq.HandlerFunc(func(ctx context.Context, t *asynq.Task) error {
		id, _ := asynq.GetTaskID(ctx)
		id, _, _ = strings.Cut(id, copySeparator)
		return handle(Ticket{string(t.Payload()), id})
	}))
	if err != nil {
		return err
	}
	<-ctx.Done()
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		server.Stop()
		server.Shutdown()
	}()
	select {
	case <-stopped:
	case <-time.After(PartingLimit + time.Second): // Redis does not answer; the leases will run out
	}
	return nil
}

// withoutChannels keeps asynq from subscribing to its cancellations, which are never sent. A Redis
// user has no channels unless granted some, and asynq leaks a connection at each refusal.
type withoutChannels struct{ *redis.Client }

func (c withoutChannels) Subscribe(ctx context.Context, _ ...string) *redis.PubSub {
	none := c.Client.Subscribe(ctx)
	_ = none.Close() // it has no connection yet
	return none
}

// pauseOnError slows asynq's polling, which repeats a failed script without any delay.
type pauseOnError struct{}

func (pauseOnError) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, command redis.Cmder) error {
		err := next(ctx, command)
		if err != nil && !errors.Is(err, redis.Nil) && !redis.HasErrorPrefix(err, "NOSCRIPT") && (command.Name() == "evalsha" || command.Name() == "eval") {
			time.Sleep(outagePause)
		}
		return err
	}
}

func (pauseOnError) DialHook(next redis.DialHook) redis.DialHook { return next }

func (pauseOnError) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

// asynqLog keeps asynq's many lines for debugging. The worker reports an outage once, itself.
type asynqLog struct{ log *slog.Logger }

func (l asynqLog) Debug(args ...any) { l.log.Debug(fmt.Sprint(args...), "from", "asynq") }
func (l asynqLog) Info(args ...any)  { l.Debug(args...) }
func (l asynqLog) Warn(args ...any)  { l.Debug(args...) }
func (l asynqLog) Error(args ...any) { l.Debug(args...) }
func (l asynqLog) Fatal(args ...any) { l.log.Error(fmt.Sprint(args...), "from", "asynq") }
