package redisconn

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

const outagePause = 250 * time.Millisecond

// ForPolling returns the connection as an asynq server should have it.
func (c *Conn) ForPolling() redis.UniversalClient { return polling{c.Client} }

type polling struct{ *redis.Client }

// Subscribe gets no cancellations, which are never sent. A Redis user has no channels unless granted some, and asynq leaks a connection at each refusal.
func (c polling) Subscribe(ctx context.Context, _ ...string) *redis.PubSub {
	none := c.Client.Subscribe(ctx)
	_ = none.Close() // it has no connection yet
	return none
}

// EvalSha pauses after an error, since asynq polls again without any delay.
func (c polling) EvalSha(ctx context.Context, script string, keys []string, args ...any) *redis.Cmd {
	command := c.Client.EvalSha(ctx, script, keys, args...)
	if err := command.Err(); err != nil && !errors.Is(err, redis.Nil) && !redis.HasErrorPrefix(err, "NOSCRIPT") {
		time.Sleep(outagePause)
	}
	return command
}
