package queue

import (
	"context"
	"encoding/json"
	"slices"
	"time"
)

const (
	workersKey   = ownKeys + "workers"
	workerPrefix = ownKeys + "worker:"
)

const (
	// AnnounceInterval is how often a worker must call Announce to count as alive.
	AnnounceInterval = 2 * time.Second
	// presenceTime runs by Redis's clock, so no worker's clock can make another count as lost.
	presenceTime = 10 * time.Second
)

// Worker is what a worker says of itself.
type Worker struct {
	ID       string   `json:"id"`
	Build    string   `json:"build"`
	Numerics int      `json:"serves"` // 0 for an earlier release, whose tasks and workers are of another form
	Threads  int      `json:"threads"`
	Slots    int      `json:"slots"`
	Memory   int64    `json:"memory"`
	Tasks    []string `json:"tasks"` // the ids of those in hand
	Done     int      `json:"done"`  // tasks so far
	// Methods holds the version of each user's method, by folded name.
	Methods map[string]string `json:"methods,omitempty"`

	Trouble    string        `json:"trouble"`     // why it cannot use the store, if it cannot
	Resting    bool          `json:"resting"`     // it has handed its tasks back, and takes no more while the trouble lasts
	ClockAhead time.Duration `json:"clock_ahead"` // of Redis's, if by enough to matter
}

// Announce records that w is alive, for the next few intervals. It returns how far this machine's
// clock is certainly ahead of Redis's, or behind it if negative.
func (q *Queue) Announce(ctx context.Context, w Worker) (ahead time.Duration, err error) {
	p, sent := q.redis.TxPipeline(), time.Now()
	p.Set(ctx, workerPrefix+w.ID, encode(w), presenceTime)
	p.SAdd(ctx, workersKey, workerPrefix+w.ID)
	now := p.Time(ctx)
	if _, err := p.Exec(ctx); err != nil {
		return 0, q.explain(err)
	}
	// Redis read its clock at some moment between the request and the reply.
	return max(sent.Sub(now.Val()), 0) + min(time.Since(now.Val()), 0), nil
}

// Leave records that a worker has stopped.
func (q *Queue) Leave(ctx context.Context, id string) error {
	return q.explain(q.redis.Del(ctx, workerPrefix+id).Err())
}

// Workers lists the workers that are alive, in order of id.
func (q *Queue) Workers(ctx context.Context) (alive []Worker, err error) {
	keys, err := q.redis.SMembers(ctx, workersKey).Result()
	if err != nil || len(keys) == 0 {
		return nil, q.explain(err)
	}
	slices.Sort(keys)
	values, err := q.redis.MGet(ctx, keys...).Result()
	for i, value := range values {
		var w Worker
		if text, ok := value.(string); ok && json.Unmarshal([]byte(text), &w) == nil {
			alive = append(alive, w)
		} else {
			q.redis.SRem(ctx, workersKey, keys[i]) // it adds itself again if it is back
		}
	}
	return alive, q.explain(err)
}

// Holders returns the worker that has each task in hand, by the task's id.
func Holders(workers []Worker) map[string]string {
	holders := map[string]string{}
	for _, w := range workers {
		for _, id := range w.Tasks {
			holders[id] = w.ID
		}
	}
	return holders
}
