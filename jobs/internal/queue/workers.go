package queue

import (
	"context"
	"encoding/json"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	workersKey   = "emgvamp:workers"
	workerPrefix = "emgvamp:worker:"
)

// AnnounceInterval is how often a worker must call Announce to count as alive.
const AnnounceInterval = 2 * time.Second

// Worker is what a worker says of itself.
type Worker struct {
	ID       string   `json:"id"`
	Numerics int      `json:"numerics"`
	Slots    int      `json:"slots"`
	Memory   int64    `json:"memory"`
	Tasks    []string `json:"tasks"` // the ids of those it is running
}

// Announce records that w is alive, for the next few intervals.
func (q *Queue) Announce(ctx context.Context, w Worker) error {
	text, err := json.Marshal(w)
	if err != nil {
		return err
	}
	_, err = q.redis.TxPipelined(ctx, func(p redis.Pipeliner) error {
		p.Set(ctx, workerPrefix+w.ID, text, 5*AnnounceInterval)
		p.SAdd(ctx, workersKey, workerPrefix+w.ID)
		return nil
	})
	return q.explain(err)
}

// Leave records that a worker has stopped.
func (q *Queue) Leave(ctx context.Context, id string) error {
	return q.explain(q.redis.Del(ctx, workerPrefix+id).Err())
}

// Workers lists the workers that are alive.
func (q *Queue) Workers(ctx context.Context) ([]Worker, error) {
	keys, err := q.redis.SMembers(ctx, workersKey).Result()
	if err != nil || len(keys) == 0 {
		return nil, q.explain(err)
	}
	values, err := q.redis.MGet(ctx, keys...).Result()
	if err != nil {
		return nil, q.explain(err)
	}
	var alive []Worker
	var gone []any
	for i, value := range values {
		var w Worker
		if text, ok := value.(string); ok && json.Unmarshal([]byte(text), &w) == nil {
			alive = append(alive, w)
		} else {
			gone = append(gone, keys[i])
		}
	}
	if len(gone) > 0 {
		err = q.redis.SRem(ctx, workersKey, gone...).Err()
	}
	return alive, q.explain(err)
}
