package queue

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// A task's level grows with the logarithm of its own sweep's work ahead of it, and workers
// take the lowest level first. Each sweep keeps its order, and a small one waits only for the
// beginning of a huge one.
const (
	levels     = 6
	levelRatio = 8
	// urgentLevel is for work whose turn had come when its worker was lost.
	urgentLevel = -1
)

func weight(t task.Task) float64 { return max(t.Work, 1) }

func level(weightAhead float64) int {
	return min(int(math.Log(max(weightAhead, 1))/math.Log(levelRatio)), levels-1)
}

// queueName holds the numerics version and any user's method, so that a worker never sees tasks
// of another version, or of a method that it lacks.
func queueName(numerics, level int, method string) string {
	if method != "" {
		method = "-" + method
	}
	if level == urgentLevel {
		return fmt.Sprintf("emgvamp-v%d-urgent%s", numerics, method)
	}
	return fmt.Sprintf("emgvamp-v%d-%d%s", numerics, level, method)
}

const (
	messageType = "emgvamp:task"
	// asynq cannot be told "never": it would take 0 for 30 minutes and archive a task out of
	// retries. The leases count the losses.
	noTimeout    = 10 * 365 * 24 * time.Hour
	noRetryLimit = math.MaxInt32
)

// Send sees to it that a ticket is waiting for each task of state that no worker holds.
func (s Sweep) Send(ctx context.Context, state State) error {
	if err := s.sendTickets(ctx, state.Tasks...); err != nil {
		return err
	}
	return s.deleteIfStill(ctx, s.fields, sendingField, state.Generation)
}

// copySeparator is between a task's id and the number of a further ticket for it.
const copySeparator = "/"

func (s Sweep) sendTickets(ctx context.Context, tasks ...Task) error {
	// A client that was kept would not tell a Redis that has lost its data of the queues again.
	client := asynq.NewClientFromRedisClient(s.redis)
	for _, t := range tasks {
		if t.Holder == "" {
			if err := s.sendTicket(ctx, client, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// sendTicket sends one unless one is waiting. That asynq knows an id proves nothing: the ticket may
// be with a dead worker, or with none at all.
func (s Sweep) sendTicket(ctx context.Context, client *asynq.Client, t Task) error {
	inspector, queue := asynq.NewInspectorFromRedisClient(s.redis), queueName(t.Numerics, t.Level, t.Method)
	for copies := 0; ; copies++ {
		id := t.ID
		if copies > 0 || id == TablesID {
			id += fmt.Sprint(copySeparator, s.slug, copySeparator, copies)
		}
		_, err := client.EnqueueContext(ctx, asynq.NewTask(messageType, []byte(s.slug)),
			asynq.TaskID(id), asynq.Queue(queue), asynq.Timeout(noTimeout), asynq.MaxRetry(noRetryLimit))
		if !errors.Is(err, asynq.ErrTaskIDConflict) {
			return s.explain(err)
		}
		if info, err := inspector.GetTaskInfo(queue, id); err == nil && info.State == asynq.TaskStatePending {
			return nil
		}
	}
}
