package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
)

// lostAfter patrols in a row, an active task that no worker lists is lost. After an outage, that gives every worker time to speak up.
const lostAfter = 4

// Patrol sends a copy of each task whose worker is lost, which asynq would take minutes to do, and sends again what never reached it.
// Every worker calls it once an AnnounceInterval, and one of them acts. It counts in suspects how often each task has been seen unheld.
func (q *Queue) Patrol(ctx context.Context, worker string, numerics int, suspects map[string]int) (map[string]int, error) {
	turn := fmt.Sprintf("%spatrol:v%d", redisconn.OwnKeys, numerics)
	if !q.Conn.SetNX(ctx, turn, worker, roster.Expiry/2).Val() && q.Conn.Get(ctx, turn).Val() != worker {
		return nil, nil
	}
	q.Conn.Expire(ctx, turn, roster.Expiry/2)
	workers, err := q.Workers(ctx)
	if err != nil {
		return nil, err
	}
	routes, err := q.Routes(ctx, numerics)
	holders, unheld := roster.Holders(workers), map[string]int{}
	for _, route := range routes {
		ids := q.Conn.ZRange(ctx, route.key("lease"), 0, -1).Val()
		if dry, _ := q.Conn.Exists(ctx, route.key("pending")).Result(); dry == 0 {
			open, failure := q.refill(ctx, route)
			ids, err = append(ids, open...), errors.Join(err, failure)
		}
		for _, id := range ids {
			if original, _, _ := strings.Cut(id, copySuffix); holders[original] != "" {
				continue
			}
			switch t, state, _ := q.inspect(route.String(), id); { // one that has just ended is not found
			case state == asynq.TaskStateArchived: // by hand, so its trials are missing until the next enqueue
				q.Conn.HDel(ctx, q.Sweep(t.Sweep).open, t.ID)
			case state == asynq.TaskStateActive && suspects[id]+1 < lostAfter:
				unheld[id] = suspects[id] + 1
			case state == asynq.TaskStateActive && !q.Sweep(t.Sweep).Withdrawn(ctx, t.ID):
				t.Losses++
				err = errors.Join(err, q.send(ctx, t))
			}
		}
	}
	return unheld, err
}

// refill sends all that is left of a route that has run dry, and returns its ids. With nothing left, the route is removed.
func (q *Queue) refill(ctx context.Context, route Route) (ids []string, err error) {
	// asynq times retries by the workers' clocks, which may be wrong.
	if _, err := q.inspector.RunAllRetryTasks(route.String()); err != nil || route.Sweep == Urgent {
		return nil, err
	}
	s := q.Sweep(route.Sweep)
	state, err := s.Read(ctx)
	if err != nil {
		return nil, err
	}
	open := slices.DeleteFunc(slices.Concat(state.Tasks, state.Tables), func(t Task) bool { return t.Route() != route })
	if kept, err := q.Conn.Exists(ctx, route.key("pending"), route.key("active"), route.key("retry"), route.key("archived")).Result(); err == nil && kept == 0 && len(open) == 0 {
		return nil, s.change(ctx, state.Generation, func(p redis.Pipeliner) {
			p.SRem(ctx, routesKey, route.String())
			p.Del(ctx, route.key("processed"), route.key("failed"))
		})
	}
	open = slices.DeleteFunc(open, func(t Task) bool { return t.IsTables() && len(state.Tasks) > 0 })
	for _, t := range open {
		ids = append(ids, t.ID)
	}
	return ids, q.send(ctx, open...)
}
