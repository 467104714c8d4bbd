package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// A task's level grows with the logarithm of its own sweep's work ahead of it, and workers
// take the lowest level first. Each sweep keeps its order, and a small one waits only for the
// beginning of a huge one.
const (
	levels     = 6
	levelRatio = 8
)

func weight(t task.Task) float64 { return max(t.Work, 1) }

func level(weightAhead float64) int {
	return min(int(math.Log(max(weightAhead, 1))/math.Log(levelRatio)), levels-1)
}

// queueName holds the numerics version, so that a worker never sees tasks of another.
func queueName(numerics, level int) string { return fmt.Sprintf("emgvamp-v%d-%d", numerics, level) }

const (
	messageType = "emgvamp:task"
	// asynq cannot be told "never": it would take 0 for 30 minutes and archive a task out of
	// retries. The handler counts the losses itself.
	noTimeout    = 10 * 365 * 24 * time.Hour
	noRetryLimit = math.MaxInt32

	idlePoll     = 200 * time.Millisecond
	forwardPoll  = 2 * time.Second
	retryDelay   = time.Second
	outagePause  = 250 * time.Millisecond
	partingLimit = 6 * time.Second
)

// Send has the tasks of state delivered. Those that are already on their way are left alone.
func (s Sweep) Send(ctx context.Context, state State) error {
	client := asynq.NewClientFromRedisClient(s.redis)
	for _, t := range state.Tasks {
		_, err := client.EnqueueContext(ctx, asynq.NewTask(messageType, []byte(s.slug)),
			asynq.TaskID(t.ID), asynq.Queue(queueName(t.Numerics, t.Level)), asynq.Timeout(noTimeout), asynq.MaxRetry(noRetryLimit))
		if err != nil && !errors.Is(err, asynq.ErrTaskIDConflict) {
			return s.explain(err)
		}
	}
	return s.clearField(ctx, sendingField, state.Generation)
}

// Delivery is a task handed to a worker.
type Delivery struct {
	Slug, ID string
	// Losses counts the earlier deliveries whose worker died, lost Redis or returned an error.
	Losses int
}

// ErrHandBack in a handler's error has the task delivered again without counting a loss.
var ErrHandBack = errors.New("handed back")

// Serve calls handle for deliveries, up to slots at once, until ctx ends. Handlers must then
// return within a few seconds.
//
// Losing Redis does not stop a handler, though the task may go to another worker too, and
// more than slots handlers may then be running.
func (q *Queue) Serve(ctx context.Context, numerics, slots int, log *slog.Logger, handle func(Delivery) error) error {
	priorities := map[string]int{}
	for level := range levels {
		priorities[queueName(numerics, level)] = levels - level
	}
	q.redis.AddHook(pauseOnError{})
	server := asynq.NewServerFromRedisClient(q.redis, asynq.Config{
		Concurrency: slots, Queues: priorities, StrictPriority: true,
		TaskCheckInterval: idlePoll, DelayedTaskCheckInterval: forwardPoll, ShutdownTimeout: partingLimit,
		IsFailure:      func(err error) bool { return !errors.Is(err, ErrHandBack) },
		RetryDelayFunc: func(int, error, *asynq.Task) time.Duration { return retryDelay },
		Logger:         asynqLog{log},
	})
	err := server.Start(asynq.HandlerFunc(func(ctx context.Context, t *asynq.Task) error {
		id, _ := asynq.GetTaskID(ctx)
		losses, _ := asynq.GetRetryCount(ctx)
		return handle(Delivery{string(t.Payload()), id, losses})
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
	case <-time.After(partingLimit + time.Second): // Redis does not answer; the leases will run out
	}
	return nil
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
