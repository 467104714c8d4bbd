package queue

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

// A worker holds a task by a lease, which it renews while it works. Leases run by Redis's clock
// alone, so no worker's clock can take a task from another.
const leaseTime = 10 * time.Second

// TablesID names the work that is due once a sweep has no open task. It is held like a task.
const TablesID = "tables"

// lease is written only by the scripts below.
type lease struct {
	Worker string          `json:"worker"` // empty once it is handed back
	Ends   float64         `json:"ends"`   // in milliseconds
	Lost   map[string]bool `json:"lost"`   // the workers who let it run out
}

func decodeLease(text string) (l lease) {
	_ = json.Unmarshal([]byte(text), &l) // an absent one holds nothing
	return l
}

func (l lease) heldAt(now time.Time) bool { return l.Worker != "" && l.Ends > float64(now.UnixMilli()) }

// leaseScript sets the scene for a script about one lease.
func leaseScript(body string) *redis.Script {
	return redis.NewScript(`
		local tasks, leases, generation, fields = unpack(KEYS)
		local id, worker, length = unpack(ARGV)
		local time = redis.call("TIME")
		local now = time[1] * 1000 + math.floor(time[2] / 1000)
		local lease = cjson.decode(redis.call("HGET", leases, id) or '{"worker": "", "ends": 0, "lost": {}}')
		local work = redis.call("HGET", tasks, id)
		if id == "` + TablesID + `" then
			work = redis.call("HLEN", tasks) == 0 and redis.call("HGET", fields, "` + dueField + `")
		end
		local function take()
			if lease.worker ~= "" and lease.worker ~= worker then
				if lease.ends > now then return false end
				lease.lost[lease.worker] = true
			end
			lease.worker, lease.ends = worker, now + length
			return true
		end
		local function save()
			lease.lost[worker] = nil -- it was only out of reach
			redis.call("HSET", leases, id, cjson.encode(lease))
		end` + body)
}

var (
	claimScript = leaseScript(`
		if not (work and take()) then return false end
		save()
		local losses = 0
		for _ in pairs(lease.lost) do losses = losses + 1 end
		return {work, losses}`)
	renewScript = leaseScript(`
		if not work then return redis.call("EXISTS", generation) end
		take()
		save()
		return 0`)
	releaseScript = leaseScript(`
		if not work then
			redis.call("HDEL", leases, id)
			return redis.call("EXISTS", generation)
		end
		if lease.worker == worker then lease.worker = "" end
		save()
		return 0`)
)

func (s Sweep) runOnLease(ctx context.Context, script *redis.Script, id, worker string) *redis.Cmd {
	return script.Run(ctx, s.redis, []string{s.tasks, s.leases, s.generation, s.fields}, id, worker, leaseTime.Milliseconds())
}

// Claim is a worker's hold on a task, or on the tables.
type Claim struct {
	Task          // only its ID, for the tables
	Tables string // the generation whose tables are due
	Losses int    // the workers who held it and were never heard from again
}

// Claim takes the lease of a task, or of TablesID. It returns nil if that is closed, or held by another worker.
func (s Sweep) Claim(ctx context.Context, id, worker string) (*Claim, error) {
	reply, err := s.runOnLease(ctx, claimScript, id, worker).Slice()
	if errors.Is(err, redis.Nil) {
		return nil, nil
	} else if err != nil {
		return nil, s.explain(err)
	}
	text, _ := reply[0].(string)
	losses, _ := reply[1].(int64)
	if id == TablesID {
		return &Claim{Task{ID: id}, text, int(losses)}, nil
	}
	t, err := decode(id, text)
	return &Claim{Task: t, Losses: int(losses)}, err
}

// Renew extends the worker's lease, or takes it again if nobody else has. It reports whether the
// task has been cancelled, or finished by another. A Redis that is down or has lost the sweep withdraws nothing.
func (s Sweep) Renew(ctx context.Context, id, worker string) (withdrawn bool) {
	return s.runOnLease(ctx, renewScript, id, worker).Val() == int64(1)
}

// Release hands a task back without counting a loss, and reports what Renew does. If it fails, the lease runs out.
func (s Sweep) Release(ctx context.Context, id, worker string) (withdrawn bool) {
	return s.runOnLease(ctx, releaseScript, id, worker).Val() == int64(1)
}
