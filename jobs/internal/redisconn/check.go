package redisconn

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const checkTimeout = 5 * time.Second

// The beginnings of every key that is used.
const (
	OwnKeys   = "emgvamp:"
	AsynqKeys = "asynq:"
)

// commands has an example of each command that the queue or asynq sends, in a script or not. K is a key.
var commands = []string{
	"del K", "eval 0 0", "evalsha 0 0", "exists K", "expire K 1", "expireat K 1", "get K", "hdel K 1", "hexists K 1", "hget K 1",
	"hgetall K", "hincrbyfloat K 1 1", "hlen K", "hmget K 1", "hset K 1 1", "incr K", "lpush K 1", "lrem K 1 1", "mget K",
	"rpoplpush K K", "rpush K 1", "sadd K 1", "set K 1", "setex K 1 1", "sismember K 1", "smembers K", "srem K 1", "time", "unwatch",
	"zadd K 1 1", "zrange K 1 1", "zrangebyscore K 1 1", "zrem K 1", "zremrangebyscore K 1 1", "zscore K 1",
}

// Check connects, and reports what makes the server unfit to hold a queue.
func (c *Conn) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	// Redis Cluster refuses two keys of different slots.
	if err := c.Exists(ctx, OwnKeys+"workers", OwnKeys+"probe").Err(); err != nil {
		return c.Explain(err)
	}
	// INFO is open on hosted servers that forbid CONFIG. Where it is forbidden too, go on trust.
	info := c.InfoMap(ctx)
	// The volatile policies evict only keys with an expiry, which no task or lease has.
	if policy := info.Item("Memory", "maxmemory_policy"); strings.HasPrefix(policy, "allkeys") {
		return fmt.Errorf("the Redis at %s has maxmemory-policy %s, and could drop tasks; set maxmemory-policy to noeviction or volatile-lru", c, policy)
	}
	var major int
	version := info.Item("Server", "redis_version")
	if _, err := fmt.Sscanf(version, "%d.", &major); err == nil && major < 6 {
		return fmt.Errorf("the Redis at %s is version %s; point %s at 6.0 or later", c, version, setting)
	}
	return nil
}

// CheckPermissions reports what the user lacks in order to queue or take tasks. asynq would only log it, and wait.
func (c *Conn) CheckPermissions(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	// These cannot be tried inside a transaction, and without them the others would take effect.
	lacking, err := c.refused(ctx, []string{"multi", "discard", "watch K", "multi", "exec"}, OwnKeys)
	for _, keys := range []string{OwnKeys, AsynqKeys} {
		if err == nil && len(lacking) == 0 {
			// Redis checks a command as it joins a transaction, which is then discarded.
			lacking, err = c.refused(ctx, slices.Concat([]string{"multi"}, commands, []string{"discard"}), keys)
		}
	}
	if len(lacking) > 0 {
		return fmt.Errorf("the Redis at %s gives this user too few permissions; add them with `ACL SETUSER %s %s`",
			c, cmp.Or(c.Options().Username, "default"), strings.Join(lacking, " "))
	}
	return c.Explain(err)
}

// refused sends lines, whose K is a key that begins with keys, and returns the ACL rules that the refused ones need.
func (c *Conn) refused(ctx context.Context, lines []string, keys string) (rules []string, err error) {
	replies, err := c.Pipelined(ctx, func(p redis.Pipeliner) error {
		for _, line := range lines {
			var words []any
			for word := range strings.FieldsSeq(strings.ReplaceAll(line, "K", keys+"probe")) {
				words = append(words, word)
			}
			p.Do(ctx, words...)
		}
		return nil
	})
	for _, reply := range replies {
		if text := fmt.Sprint(reply.Err()); strings.Contains(text, "NOPERM") {
			rule := "+" + reply.Name()
			if strings.Contains(text, " key") {
				rule = "~" + keys + "*"
			}
			if !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
	}
	return rules, err
}
