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

// Task is a task that is queued or running. Only the open ones count: a ticket for any other
// is dropped, which is how tasks are cancelled.
type Task struct {
	task.Task
	ID       string `json:"-"` // never reused, and in order within one Amend
	Numerics int    `json:"numerics"`
	Level    int    `json:"level"`
	Holder   string `json:"-"` // the worker that has its lease, if one does
}

// under returns t as its lease leaves it.
func (t Task) under(l lease, now time.Time) Task {
	if l.heldAt(now) {
		t.Holder = l.Worker
	} else if l.Worker != "" {
		t.Level = urgentLevel
	}
	return t
}

// Sweep is one sweep's part of the queue.
type Sweep struct {
	*Queue
	slug string
	// The keys: open tasks and their leases by id, a name for the latest change to them, and the fields below.
	tasks, leases, generation, fields string
}

const (
	sendingField = "sending" // the generation whose tasks may not all have reached asynq
	dueField     = "due"     // the generation whose tables are still to be written
	storedField  = "stored"  // when a worker last said that it had stored results, in seconds
	noteField    = "note"
	workField    = "work"
	busyField    = "busy"
)

// Sweep returns the part of the queue for the sweep with that slug.
func (q *Queue) Sweep(slug string) Sweep {
	prefix := ownKeys + "sweep:{" + slug + "}:"
	return Sweep{q, slug, prefix + "tasks", prefix + "leases", prefix + "generation", prefix + "fields"}
}

// State is a sweep's part of the queue at one moment.
type State struct {
	Generation string
	Tasks      []Task
	Unsent     bool // an enqueue is under way, or was cut short
	TablesDue  bool
	Stored     time.Time // when a worker last stored results, by this machine's clock
	Note       string    // why a worker last gave a task up
	Pace       float64   // seconds in a slot for each second forecast; 0 before a task has ended
}

// Read returns the sweep's state.
func (s Sweep) Read(ctx context.Context) (State, error) {
	var generation *redis.SliceCmd
	var tasks, leases, fields *redis.MapStringStringCmd
	var now *redis.TimeCmd
	_, err := s.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		generation, tasks, fields = p.MGet(ctx, s.generation), p.HGetAll(ctx, s.tasks), p.HGetAll(ctx, s.fields)
		leases, now = p.HGetAll(ctx, s.leases), p.Time(ctx)
		return nil
	})
	if err != nil {
		return State{}, s.explain(err)
	}
	field := fields.Val()
	state := State{Unsent: field[sendingField] != "", TablesDue: field[dueField] != "", Note: field[noteField]}
	state.Generation, _ = generation.Val()[0].(string)
	if seconds, err := strconv.ParseInt(field[storedField], 10, 64); err == nil {
		state.Stored = time.Now().Add(time.Unix(seconds, 0).Sub(now.Val()))
	}
	if work, _ := strconv.ParseFloat(field[workField], 64); work > 0 {
		busy, _ := strconv.ParseFloat(field[busyField], 64)
		state.Pace = busy / work
	}
	for _, id := range slices.Sorted(maps.Keys(tasks.Val())) {
		t, err := decode(id, tasks.Val()[id])
		if err != nil {
			return State{}, err
		}
		state.Tasks = append(state.Tasks, t.under(decodeLease(leases.Val()[id]), now.Val()))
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
		open := Task{Task: t, ID: fmt.Sprintf("%s-%07d", to.Generation, i), Numerics: numerics, Level: level(ahead)}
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
				p.Del(ctx, s.fields, s.leases)
			}
			if ids := slices.Collect(maps.Keys(drop)); len(ids) > 0 {
				p.HDel(ctx, s.tasks, ids...)
				p.HDel(ctx, s.leases, ids...)
			}
			if len(encoded) > 0 {
				p.HSet(ctx, s.tasks, encoded)
			}
			p.Set(ctx, s.generation, to.Generation, 0)
			p.SAdd(ctx, patrolledKey(numerics), s.slug)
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
		p.Del(ctx, s.tasks, s.leases, s.fields)
		p.Set(ctx, s.generation, rand.Text(), 0)
		return nil
	})
	return int(count.Val()), s.explain(err)
}

// progressScript replaces a task with the rest of it, or closes it if there is none.
var progressScript = redis.NewScript(`
	local tasks, leases, fields = unpack(KEYS)
	local id, rest, work, busy = unpack(ARGV)
	if redis.call("HEXISTS", tasks, id) == 0 then return 0 end
	redis.call("HSET", fields, "` + storedField + `", redis.call("TIME")[1])
	if rest ~= "" then return redis.call("HSET", tasks, id, rest) end
	redis.call("HDEL", tasks, id)
	redis.call("HDEL", leases, id)
	redis.call("HDEL", fields, "` + noteField + `")
	redis.call("HINCRBYFLOAT", fields, "` + workField + `", work)
	redis.call("HINCRBYFLOAT", fields, "` + busyField + `", busy)
	return 0`)

// Narrow leaves an open task with the trials of rest, the others being stored. Whoever runs it next
// then has no need to search the store for them.
func (s Sweep) Narrow(ctx context.Context, rest Task) error {
	text, err := json.Marshal(rest)
	if err != nil {
		return err
	}
	return s.explain(progressScript.Run(ctx, s.redis, []string{s.tasks, s.leases, s.fields}, rest.ID, text).Err())
}

// Finish closes a task whose trials are all stored.
func (s Sweep) Finish(ctx context.Context, t Task, took time.Duration) error {
	return s.explain(progressScript.Run(ctx, s.redis, []string{s.tasks, s.leases, s.fields}, t.ID, "", t.Work, took.Seconds()).Err())
}

// Note tells whoever watches the sweep why a task was given up.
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
	return s.deleteIfStill(ctx, s.fields, dueField, generation)
}

// deleteIfStill removes a field of a hash, unless it has changed from value.
func (s Sweep) deleteIfStill(ctx context.Context, hash, field, value string) error {
	const script = `if redis.call("HGET", KEYS[1], ARGV[1]) == ARGV[2] then redis.call("HDEL", KEYS[1], ARGV[1]) end return 0`
	return s.explain(s.redis.Eval(ctx, script, []string{hash}, field, value).Err())
}
