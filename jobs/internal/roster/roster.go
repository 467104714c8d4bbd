// Package roster is the list of the live workers, with what each can run and has in hand. asynq's own list of servers
// goes by the workers' clocks, and has no room for their memory, methods and troubles.
package roster

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
)

const (
	workersKey   = redisconn.OwnKeys + "workers"
	workerPrefix = redisconn.OwnKeys + "worker:"
)

const (
	// AnnounceInterval is how often a worker must call Announce to count as alive.
	AnnounceInterval = 2 * time.Second
	// Expiry runs by Redis's clock, so no worker's clock can make another count as lost.
	Expiry = 10 * time.Second
)

// Roster is the list in one Redis.
type Roster struct{ Conn *redisconn.Conn }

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
func (r Roster) Announce(ctx context.Context, w Worker) (ahead time.Duration, err error) {
	text, err := json.Marshal(w)
	if err != nil {
		return 0, err
	}
	p, sent := r.Conn.TxPipeline(), time.Now()
	p.Set(ctx, workerPrefix+w.ID, text, Expiry)
	p.SAdd(ctx, workersKey, workerPrefix+w.ID)
	now := p.Time(ctx)
	if _, err := p.Exec(ctx); err != nil {
		return 0, r.Conn.Explain(err)
	}
	// Redis read its clock at some moment between the request and the reply.
	return max(sent.Sub(now.Val()), 0) + min(time.Since(now.Val()), 0), nil
}

// Leave records that a worker has stopped.
func (r Roster) Leave(ctx context.Context, id string) error {
	return r.Conn.Explain(r.Conn.Del(ctx, workerPrefix+id).Err())
}

// Workers lists the workers that are alive, in order of id.
func (r Roster) Workers(ctx context.Context) (alive []Worker, err error) {
	keys, err := r.Conn.SMembers(ctx, workersKey).Result()
	if err != nil || len(keys) == 0 {
		return nil, r.Conn.Explain(err)
	}
	slices.Sort(keys)
	values, err := r.Conn.MGet(ctx, keys...).Result()
	for i, value := range values {
		var w Worker
		if text, ok := value.(string); ok && json.Unmarshal([]byte(text), &w) == nil {
			alive = append(alive, w)
		} else {
			r.Conn.SRem(ctx, workersKey, keys[i]) // it adds itself again if it is back
		}
	}
	return alive, r.Conn.Explain(err)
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
