// Package queue puts tasks in asynq, which has a queue for each sweep, and hands them to a worker. Beside asynq it keeps
// a list of each sweep's open tasks, and a patrol for lost ones: docs/cluster.md says why. None of it needs to survive.
package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Queue is asynq on one Redis, with the workers that serve it. It is safe for concurrent use.
type Queue struct {
	roster.Roster
	inspector *asynq.Inspector
}

// New returns the queue on a connection.
func New(c *redisconn.Conn) *Queue {
	return &Queue{roster.Roster{Conn: c}, asynq.NewInspectorFromRedisClient(c.Client)}
}

// Task is the payload of an asynq task.
type Task struct {
	ID       string `json:"id"` // SWEEP/NAME, and never reused; that of a copy in asynq has a suffix
	Sweep    string `json:"sweep"`
	Numerics int    `json:"numerics"`
	task.Task
	Losses int `json:"losses,omitempty"` // the workers who vanished while running it
	// LastError is why an earlier delivery ended, if one did.
	LastError string `json:"-"`
}

// IsTables reports whether the task writes the sweep's tables, in place of computing trials.
func (t Task) IsTables() bool { return t.Len() == 0 }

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
func (r Route) key(name string) string { return fmt.Sprintf("%s{%s}:%s", redisconn.AsynqKeys, r, name) }

const routesKey = redisconn.AsynqKeys + "queues"

// Routes lists those of a numerics version.
func (q *Queue) Routes(ctx context.Context, numerics int) (routes []Route, err error) {
	names, err := q.Conn.SMembers(ctx, routesKey).Result()
	for _, name := range names {
		if rest, ours := strings.CutPrefix(name, fmt.Sprintf("emgvamp/v%d/", numerics)); ours {
			sweep, method, _ := strings.Cut(rest, "/")
			routes = append(routes, Route{numerics, sweep, method})
		}
	}
	return routes, q.Conn.Explain(err)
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
	client := asynq.NewClientFromRedisClient(q.Conn.Client) // one that was kept would not list a queue again
	for _, t := range tasks {
		kind, id, route := "emgvamp:trials", t.ID, t.Route()
		if t.IsTables() {
			kind = "emgvamp:tables"
		}
		if t.Losses > 0 {
			id, route.Sweep = fmt.Sprint(id, copySuffix, t.Losses), Urgent
		}
		_, err := client.EnqueueContext(ctx, asynq.NewTask(kind, t.encode()), asynq.TaskID(id), asynq.Queue(route.String()), asynq.Timeout(noTimeout))
		if err != nil && !errors.Is(err, asynq.ErrTaskIDConflict) {
			return q.Conn.Explain(err)
		}
	}
	return nil
}

func (t Task) encode() []byte {
	text, _ := json.Marshal(t) // it holds only text and finite numbers
	return text
}
