package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

// PatrolInterval is how often every worker calls Patrol.
const PatrolInterval = 2 * time.Second

// patrolledKey is the set of the sweeps that have work left for a numerics version.
func patrolledKey(numerics int) string { return fmt.Sprintf("%spatrolled:v%d", ownKeys, numerics) }

// Patrol sends again the work whose lease has run out or was handed back. A worker that is idle has
// found no ticket waiting, so then it also sends every open task that nobody holds, whatever became of its ticket.
// However many workers call it, it is done about once an interval.
func (q *Queue) Patrol(ctx context.Context, numerics int, idle bool) error {
	turn := fmt.Sprintf("%spatrol:v%d:%t", ownKeys, numerics, idle)
	if mine, err := q.redis.SetNX(ctx, turn, 1, PatrolInterval*3/4).Result(); err != nil || !mine {
		return q.explain(err)
	}
	slugs, err := q.redis.SMembers(ctx, patrolledKey(numerics)).Result()
	errs := []error{q.explain(err), q.forgetDeadWorkers(ctx)}
	for _, slug := range slugs {
		errs = append(errs, q.Sweep(slug).patrol(ctx, numerics, idle))
	}
	return errors.Join(errs...)
}

func (s Sweep) patrol(ctx context.Context, numerics int, idle bool) error {
	var now *redis.TimeCmd
	var leases *redis.MapStringStringCmd
	_, err := s.redis.Pipelined(ctx, func(p redis.Pipeliner) error {
		now, leases = p.Time(ctx), p.HGetAll(ctx, s.leases)
		return nil
	})
	if err != nil {
		return s.explain(err)
	}
	var unheld []string
	for id, text := range leases.Val() {
		if !decodeLease(text).heldAt(now.Val()) {
			unheld = append(unheld, id)
		}
	}
	open, due, err := s.Outstanding(ctx)
	switch {
	case err != nil:
		return err
	case open == 0 && due == "":
		return s.StopPatrol(ctx, numerics, "")
	case open == 0 && decodeLease(leases.Val()[TablesID]).heldAt(now.Val()):
		return nil
	case open == 0:
		return s.sendTickets(ctx, Task{ID: TablesID, Numerics: numerics, Level: urgentLevel})
	case idle && open > len(leases.Val())-len(unheld):
		state, err := s.Read(ctx)
		if err != nil {
			return err
		}
		return s.Send(ctx, state)
	}
	for _, id := range unheld {
		if err := s.offerAgain(ctx, id, leases.Val()[id], now.Val()); err != nil {
			return err
		}
	}
	return nil
}

// offerAgain sends a ticket for a task whose lease, given as it is stored, holds it no longer.
func (s Sweep) offerAgain(ctx context.Context, id, stored string, now time.Time) error {
	text, err := s.redis.HGet(ctx, s.tasks, id).Result()
	if errors.Is(err, redis.Nil) {
		return nil
	} else if err != nil {
		return s.explain(err)
	}
	t, err := decode(id, text)
	if err != nil {
		return err
	}
	l := decodeLease(stored)
	if err := s.sendTickets(ctx, t.under(l, now)); err != nil || l.Worker != "" || len(l.Lost) > 0 {
		return err
	}
	// The lease records no holder and no loss. Kept, such leases would pile up under a worker that declines every task.
	return s.deleteIfStill(ctx, s.leases, id, stored)
}

var stopPatrolScript = redis.NewScript(`
	if redis.call("HLEN", KEYS[1]) == 0 and (redis.call("HGET", KEYS[2], "` + dueField + `") or "") == ARGV[2] then
		redis.call("SREM", KEYS[3], ARGV[1])
	end
	return 0`)

// StopPatrol gives up on the tables of a generation, which stay due. It does nothing if the sweep has been amended since.
func (s Sweep) StopPatrol(ctx context.Context, numerics int, generation string) error {
	return s.explain(stopPatrolScript.Run(ctx, s.redis, []string{s.tasks, s.fields, patrolledKey(numerics)}, s.slug, generation).Err())
}
