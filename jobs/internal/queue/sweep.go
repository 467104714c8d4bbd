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

	"github.com/redis/go-redis/v9"

	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

// Task is a task that is queued or running. Only the open ones count: a delivery of any other
// is dropped, which is how tasks are cancelled and duplicates ignored.
type Task struct {
	task.Task
	ID       string `json:"-"` // never reused, and in order within one Amend
	Numerics int    `json:"numerics"`
	Level    int    `json:"level"`
}

// Sweep is one sweep's part of the queue.
type Sweep struct {
	*Queue
	slug string
	// The keys: open tasks by id, a name for the latest change to them, and the fields below.
	tasks, generation, fields string
}

const (
	sendingField = "sending" // the generation whose tasks may not all have reached asynq
	dueField     = "due"     // the generation whose tables are still to be written
	noteField    = "note"
	workField    = "work"
	busyField    = "busy"
)

// Sweep returns the part of the queue for the sweep with that slug.
func (q *Queue) Sweep(slug string) Sweep {
	prefix := "emgvamp:sweep:{" + slug + "}:"
	return Sweep{q, slug, prefix + "tasks", prefix + "generation", prefix + "fields"}
}

// State is a sweep's part of the queue at one moment.
type State struct {
	Generation string
	Tasks      []Task
	Unsent     bool // an enqueue is under way, or was cut short
	TablesDue  bool
	Note       string  // why a worker last declined a task
	Pace       float64 // seconds in a slot for each second forecast; 0 before a task has ended
}

// Read returns the sweep's state.
func (s Sweep) Read(ctx context.Context) (State, error) {
	var generation *redis.SliceCmd
	var tasks, fields *redis.MapStringStringCmd
	_, err := s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		generation, tasks, fields = p.MGet(ctx, s.generation), p.HGetAll(ctx, s.tasks), p.HGetAll(ctx, s.fields)
		return nil
	})
	if err != nil {
		return State{}, s.explain(err)
	}
	field := fields.Val()
	state := State{Unsent: field[sendingField] != "", TablesDue: field[dueField] != "", Note: field[noteField]}
	state.Generation, _ = generation.Val()[0].(string)
	if work, _ := strconv.ParseFloat(field[workField], 64); work > 0 {
		busy, _ := strconv.ParseFloat(field[busyField], 64)
		state.Pace = busy / work
	}
	for _, id := range slices.Sorted(maps.Keys(tasks.Val())) {
		t, err := decode(id, tasks.Val()[id])
		if err != nil {
			return State{}, err
		}
		state.Tasks = append(state.Tasks, t)
	}
	return state, nil
}

func decode(id, text string) (Task, error) {
	t := Task{ID: id}
	if err := json.Unmarshal([]byte(text), &t); err != nil {
		return t, fmt.Errorf("read queued task %s: %w", id, err)
	}
	return t, nil
}

// ErrChanged means that another process amended the sweep first.
var ErrChanged = errors.New("the sweep's queue changed meanwhile")

// Amend opens some tasks and closes others in one step, provided that no other Amend came
// after the Read of from. It returns the new state, whose tasks remain to be sent.
func (s Sweep) Amend(ctx context.Context, from State, add []task.Task, numerics int, drop map[string]bool) (State, error) {
	to := State{Generation: rand.Text()[:12], Unsent: true}
	to.Tasks = slices.DeleteFunc(slices.Clone(from.Tasks), func(t Task) bool { return drop[t.ID] })
	fresh, ahead := len(to.Tasks) == 0, 0.0
	for _, t := range to.Tasks {
		ahead += weight(t.Task)
	}
	encoded := map[string]any{}
	for i, t := range add {
		open := Task{t, fmt.Sprintf("%s-%07d", to.Generation, i), numerics, level(ahead)}
		text, err := json.Marshal(open)
		if err != nil {
			return State{}, err
		}
		to.Tasks, encoded[open.ID], ahead = append(to.Tasks, open), text, ahead+weight(t)
	}
	err := s.redis.Watch(ctx, func(tx *redis.Tx) error {
		if generation, err := tx.Get(ctx, s.generation).Result(); err != nil && !errors.Is(err, redis.Nil) {
			return err
		} else if generation != from.Generation {
			return redis.TxFailedErr
		}
		_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error {
			if fresh {
				p.Del(ctx, s.fields)
			}
			if len(drop) > 0 {
				p.HDel(ctx, s.tasks, slices.Collect(maps.Keys(drop))...)
			}
			if len(encoded) > 0 {
				p.HSet(ctx, s.tasks, encoded)
			}
			p.Set(ctx, s.generation, to.Generation, 0)
			p.HSet(ctx, s.fields, sendingField, to.Generation, dueField, to.Generation)
			return nil
		})
		return err
	}, s.generation)
	if errors.Is(err, redis.TxFailedErr) {
		return State{}, ErrChanged
	}
	return to, s.explain(err)
}

// Cancel closes every task, and returns how many there were.
func (s Sweep) Cancel(ctx context.Context) (int, error) {
	var count *redis.IntCmd
	_, err := s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		count = p.HLen(ctx, s.tasks)
		p.Del(ctx, s.tasks, s.fields)
		p.Set(ctx, s.generation, rand.Text(), 0)
		return nil
	})
	return int(count.Val()), s.explain(err)
}

// Task returns the task with that id, if it is open.
func (s Sweep) Task(ctx context.Context, id string) (t Task, open bool, err error) {
	text, err := s.redis.HGet(ctx, s.tasks, id).Result()
	if errors.Is(err, redis.Nil) {
		return t, false, nil
	} else if err != nil {
		return t, false, s.explain(err)
	}
	t, err = decode(id, text)
	return t, true, err
}

// Withdrawn reports whether a running task has been cancelled, or finished by another worker.
// A Redis that is down or has lost the sweep withdraws nothing.
func (s Sweep) Withdrawn(ctx context.Context, id string) bool {
	var known *redis.IntCmd
	var open *redis.BoolCmd
	_, err := s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		known, open = p.Exists(ctx, s.generation), p.HExists(ctx, s.tasks, id)
		return nil
	})
	return err == nil && known.Val() == 1 && !open.Val()
}

// Finish closes a task whose trials are all stored.
func (s Sweep) Finish(ctx context.Context, t Task, took time.Duration) error {
	_, err := s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		p.HDel(ctx, s.tasks, t.ID)
		p.HDel(ctx, s.fields, noteField)
		p.HIncrByFloat(ctx, s.fields, workField, t.Work)
		p.HIncrByFloat(ctx, s.fields, busyField, took.Seconds())
		return nil
	})
	return s.explain(err)
}

// Note tells whoever watches the sweep why a task was declined.
func (s Sweep) Note(ctx context.Context, text string) error {
	return s.explain(s.redis.HSet(ctx, s.fields, noteField, text).Err())
}

// Outstanding returns the number of open tasks, and the generation whose tables are still to
// be written, if any. Unlike Read it is cheap.
func (s Sweep) Outstanding(ctx context.Context) (tasks int, tablesDue string, err error) {
	var count *redis.IntCmd
	var due *redis.SliceCmd
	_, err = s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		count, due = p.HLen(ctx, s.tasks), p.HMGet(ctx, s.fields, dueField)
		return nil
	})
	if err != nil {
		return 0, "", s.explain(err)
	}
	tablesDue, _ = due.Val()[0].(string)
	return int(count.Val()), tablesDue, nil
}

// TablesWritten records that a generation's tables are in the store.
func (s Sweep) TablesWritten(ctx context.Context, generation string) error {
	return s.clearField(ctx, dueField, generation)
}

// clearField removes a field, unless a later generation has set it again.
func (s Sweep) clearField(ctx context.Context, field, generation string) error {
	const script = `if redis.call("HGET", KEYS[1], ARGV[1]) == ARGV[2] then redis.call("HDEL", KEYS[1], ARGV[1]) end return 0`
	return s.explain(s.redis.Eval(ctx, script, []string{s.fields}, field, generation).Err())
}
