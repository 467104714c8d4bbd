package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"strings"
	"time"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Task is the payload of an asynq task. One without trials writes the sweep's tables.
type Task struct {
	ID       string `json:"id"` // never reused; that of a copy in asynq has a suffix
	Sweep    string `json:"sweep"`
	Numerics int    `json:"numerics"`
	task.Task
	Losses int `json:"losses,omitempty"` // the workers who vanished while running it
	// LastError is why an earlier delivery ended, if one did.
	LastError string `json:"-"`
}

// SweepOf returns the slug in a task's id.
func SweepOf(id string) string { return path.Dir(id) }

// Urgent stands for the sweep in the route of tasks whose worker was lost. No slug is like it.
const Urgent = "_urgent"

// Route is one of asynq's queues. A worker serves only those of its own numerics version, and of the user's methods that it has.
type Route struct {
	Numerics int
	Sweep    string
	Method   string // as task.Task has it
}

func (r Route) String() string {
	return strings.TrimSuffix(fmt.Sprintf("emgvamp/v%d/%s/%s", r.Numerics, r.Sweep, r.Method), "/")
}

// key names one of asynq's own keys. Its Inspector would need commands that the ACL of earlier releases lacks.
func (r Route) key(name string) string { return fmt.Sprintf("%s{%s}:%s", asynqKeys, r, name) }

const routesKey = asynqKeys + "queues"

// Routes lists those of a numerics version.
func (q *Queue) Routes(ctx context.Context, numerics int) (routes []Route, err error) {
	names, err := q.redis.SMembers(ctx, routesKey).Result()
	for _, name := range names {
		if rest, ours := strings.CutPrefix(name, fmt.Sprintf("emgvamp/v%d/", numerics)); ours {
			sweep, method, _ := strings.Cut(rest, "/")
			routes = append(routes, Route{numerics, sweep, method})
		}
	}
	return routes, q.explain(err)
}

// Route returns the queue of the task, but not of its copies.
func (t Task) Route() Route { return Route{t.Numerics, t.Sweep, t.Method} }

const (
	copySuffix = "+"
	// asynq would take no time limit for one of 30 minutes.
	noTimeout = 10 * 365 * 24 * time.Hour
)

// send hands tasks to asynq, which ignores those that it has. A copy goes ahead of all others.
func (q *Queue) send(ctx context.Context, tasks ...Task) error {
	client := asynq.NewClientFromRedisClient(q.redis) // one that was kept would not list a queue again
	for _, t := range tasks {
		kind, id, route := "emgvamp:trials", t.ID, t.Route()
		if t.Len() == 0 {
			kind = "emgvamp:tables"
		}
		if t.Losses > 0 {
			id, route.Sweep = fmt.Sprint(id, copySuffix, t.Losses), Urgent
		}
		_, err := client.EnqueueContext(ctx, asynq.NewTask(kind, encode(t)), asynq.TaskID(id), asynq.Queue(route.String()), asynq.Timeout(noTimeout))
		if err != nil && !errors.Is(err, asynq.ErrTaskIDConflict) {
			return q.explain(err)
		}
	}
	return nil
}

func encode(value any) []byte {
	text, _ := json.Marshal(value) // ours hold only text and finite numbers
	return text
}
