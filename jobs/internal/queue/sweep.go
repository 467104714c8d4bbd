package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Sweep is the list of one sweep's open tasks. asynq can neither add nor withdraw many tasks in one step, nor
// withdraw one that is running. So a task counts only while it is listed here, and is sent to asynq afterwards.
type Sweep struct {
	*Queue
	slug, prefix string
	// The keys: the tasks by id, a name for the latest enqueue or cancel, State's other values, and a mark that expires.
	open, generation, values, stored string
}

// Sweep returns the list of the sweep with that slug.
func (q *Queue) Sweep(slug string) Sweep {
	prefix := redisconn.OwnKeys + "sweep:{" + slug + "}:"
	return Sweep{q, slug, prefix, prefix + "open", prefix + "generation", prefix + "values", redisconn.OwnKeys + "stored:" + slug}
}

// State is a sweep's list at one moment.
type State struct {
	Generation string
	Tasks      []Task  // those with trials
	Tables     []Task  // the one that follows them, until it has ended
	Unsent     bool    // an enqueue is under way, or was cut short
	JustStored bool    // so results may have yet to show
	Pace       float64 // seconds in a slot for each second forecast; 0 before a task has ended
}

// Read returns the sweep's state.
func (s Sweep) Read(ctx context.Context) (state State, err error) {
	p := s.Conn.TxPipeline()
	open, values, marks := p.HGetAll(ctx, s.open), p.HGetAll(ctx, s.values), p.MGet(ctx, s.generation, s.stored)
	if _, err := p.Exec(ctx); err != nil {
		return state, s.Conn.Explain(err)
	}
	state.Generation, _ = marks.Val()[0].(string)
	state.JustStored, state.Unsent = marks.Val()[1] != nil, values.Val()["unsent"] != ""
	if work, _ := strconv.ParseFloat(values.Val()["work"], 64); work > 0 {
		busy, _ := strconv.ParseFloat(values.Val()["busy"], 64)
		state.Pace = busy / work
	}
	for _, id := range slices.Sorted(maps.Keys(open.Val())) {
		var t Task
		if err := json.Unmarshal([]byte(open.Val()[id]), &t); err != nil {
			return state, fmt.Errorf("read queued task %s: %w", id, err)
		} else if t.IsTables() {
			state.Tables = append(state.Tables, t)
		} else {
			state.Tasks = append(state.Tasks, t)
		}
	}
	return state, nil
}

// Left counts the open tasks, that of the tables included. Unlike Read it is cheap.
func (s Sweep) Left(ctx context.Context) (int, error) {
	count, err := s.Conn.HLen(ctx, s.open).Result()
	return int(count), s.Conn.Explain(err)
}

// Withdrawn reports whether a task was cancelled, or finished by another. A Redis that is down or has lost the sweep withdraws nothing.
func (s Sweep) Withdrawn(ctx context.Context, id string) bool {
	p := s.Conn.TxPipeline()
	open, known := p.HExists(ctx, s.open, id), p.Exists(ctx, s.generation)
	_, err := p.Exec(ctx)
	return err == nil && known.Val() > 0 && !open.Val()
}

// ErrChanged means that another process amended the sweep first.
var ErrChanged = errors.New("the sweep's queue changed meanwhile")

// change makes edits in one step, provided that the sweep is still at that generation.
func (s Sweep) change(ctx context.Context, generation string, edit func(redis.Pipeliner)) error {
	err := s.Conn.Watch(ctx, func(tx *redis.Tx) error {
		if now, err := tx.Get(ctx, s.generation).Result(); err != nil && !errors.Is(err, redis.Nil) {
			return err
		} else if now != generation {
			return redis.TxFailedErr
		}
		p := tx.TxPipeline()
		edit(p)
		_, err := p.Exec(ctx)
		return err
	}, s.generation)
	if errors.Is(err, redis.TxFailedErr) {
		return ErrChanged
	}
	return s.Conn.Explain(err)
}

func newName() string { return rand.Text()[:10] }

func (s Sweep) tablesID(generation string) string { return s.slug + "/" + generation + "-tables" }

// list opens tasks in p, and returns them with their ids.
func (s Sweep) list(ctx context.Context, p redis.Pipeliner, batch string, numerics int, add []task.Task) (listed []Task) {
	for i, work := range add {
		t := Task{ID: fmt.Sprintf("%s/%s-%05d", s.slug, batch, i), Sweep: s.slug, Numerics: numerics, Task: work}
		if t.IsTables() {
			t.ID = s.tablesID(batch)
		}
		p.HSet(ctx, s.open, t.ID, t.encode())
		p.SAdd(ctx, routesKey, t.Route().String()) // so that a patrol finds it if it is never sent
		listed = append(listed, t)
	}
	return listed
}

// Amend adds tasks and withdraws others, unless another Amend came after the Read of from. The tables of the definition follow whatever is then open.
func (s Sweep) Amend(ctx context.Context, from State, numerics int, definition string, add []task.Task, drop []Task) error {
	var added []Task
	keepsNone, generation := len(drop) == len(from.Tasks), newName()
	drop = slices.Concat(drop, from.Tables)
	err := s.change(ctx, from.Generation, func(p redis.Pipeliner) {
		p.Set(ctx, s.generation, generation, 0)
		p.Del(ctx, s.prefix+"tasks", s.prefix+"leases", s.prefix+"fields") // which withdraws those of an earlier release
		for _, t := range drop {
			p.HDel(ctx, s.open, t.ID)
		}
		if keepsNone {
			p.Del(ctx, s.open, s.values, s.stored) // also the parts of a task that was split since the Read
		}
		if len(add) > 0 || !keepsNone {
			added = s.list(ctx, p, generation, numerics, append(add, task.Task{Definition: definition}))[:len(add)]
			p.HSet(ctx, s.values, "unsent", 1)
		}
	})
	if err != nil {
		return err
	}
	for _, t := range drop {
		_ = s.inspector.DeleteTask(t.Route().String(), t.ID) // or else a worker drops it
	}
	if err := s.send(ctx, added...); err != nil {
		return err
	}
	return s.Conn.Explain(s.Conn.HDel(ctx, s.values, "unsent").Err())
}

// Finish closes a task whose Work took that long and is stored, and opens the rest of it, if there is any. What is stored may take lag to show.
func (s Sweep) Finish(ctx context.Context, t Task, rest []task.Task, took, lag time.Duration) error {
	var added []Task
	var left *redis.IntCmd
	generation := s.Conn.Get(ctx, s.generation).Val() // change meets any error again
	isOpen := generation != "" && (len(rest) == 0 || !s.Withdrawn(ctx, t.ID))
	err := s.change(ctx, generation, func(p redis.Pipeliner) {
		if isOpen {
			added = s.list(ctx, p, newName(), t.Numerics, rest)
		}
		p.HDel(ctx, s.open, t.ID)
		p.HIncrByFloat(ctx, s.values, "work", t.Work)
		p.HIncrByFloat(ctx, s.values, "busy", took.Seconds())
		p.Set(ctx, s.stored, 1, max(lag, time.Millisecond))
		left = p.HLen(ctx, s.open)
	})
	if err != nil {
		return err
	}
	if left.Val() == 1 {
		if state, _ := s.Read(ctx); len(state.Tasks) == 0 { // a patrol makes up for an error
			added = state.Tables
		}
	}
	return s.send(ctx, added...)
}

// Complaint returns the last error of one of the tasks that wait to be tried again, or of tables that were given up, or "".
func (s Sweep) Complaint(state State, numerics int, holders map[string]string) string {
	waiting, routes := map[string]bool{}, map[Route]bool{}
	for _, t := range slices.Concat(state.Tasks, state.Tables) {
		waiting[t.ID], routes[t.Route()] = holders[t.ID] == "", true
	}
	for route := range routes {
		retries, _ := s.inspector.ListRetryTasks(route.String()) // it is only a note
		if i := slices.IndexFunc(retries, func(info *asynq.TaskInfo) bool { return waiting[info.ID] }); i >= 0 {
			return retries[i].LastErr
		}
	}
	tables, _, _ := s.inspect(Route{Numerics: numerics, Sweep: s.slug}.String(), s.tablesID(state.Generation))
	return tables.LastError
}
