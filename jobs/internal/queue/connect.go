// Package queue is all that touches Redis. asynq delivers tasks and takes them back from dead
// workers; beside it, each sweep has a list of its open tasks, and each worker a note that it is alive.
//
// Nothing here needs to survive: the store has every result and every sweep's definition.
package queue

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

const (
	setting      = "--redis (GVAMP_REDIS)"
	checkTimeout = 5 * time.Second
)

// Queue is a connection to Redis. It is safe for concurrent use.
type Queue struct {
	redis   *redis.Client
	address string // holds no secret
}

// silence stops the client from printing errors that it also returns.
var silence = sync.OnceFunc(logging.Disable)

// Open prepares a connection to a redis:// or rediss:// URL, without making one.
// GVAMP_REDIS_PASSWORD supplies a password that the URL lacks, and GVAMP_REDIS_CA a private authority.
func Open(address string) (*Queue, error) {
	silence()
	// The parsers' errors quote the URL, password and all.
	malformed := fmt.Errorf("%s must be redis://[user:password@]host:port[/db], or rediss:// for TLS, with known options only; a password with special characters can go in GVAMP_REDIS_PASSWORD", setting)
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "redis" && u.Scheme != "rediss" || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, malformed
	}
	password := os.Getenv("GVAMP_REDIS_PASSWORD")
	if u.Query().Has("master_name") {
		o, err := redis.ParseFailoverURL(address)
		if err != nil {
			return nil, malformed
		}
		o.Username, o.Password = cmp.Or(o.Username, o.SentinelUsername), cmp.Or(o.Password, password, o.SentinelPassword)
		o.ContextTimeoutEnabled, o.DialerRetries = true, cmp.Or(o.DialerRetries, 1)
		if err := trust(o.TLSConfig); err != nil {
			return nil, err
		}
		return &Queue{redis.NewFailoverClient(o), fmt.Sprintf("%s (Sentinel for %q)", u.Host, o.MasterName)}, nil
	}
	o, err := redis.ParseURL(address)
	if err != nil {
		return nil, malformed
	}
	o.Password = cmp.Or(o.Password, password)
	o.ContextTimeoutEnabled, o.DialerRetries = true, cmp.Or(o.DialerRetries, 1)
	if err := trust(o.TLSConfig); err != nil {
		return nil, err
	}
	return &Queue{redis.NewClient(o), o.Addr}, nil
}

func trust(config *tls.Config) error {
	if config == nil {
		return nil
	}
	config.ServerName = "" // that of each host dialled: under Sentinel there are several
	path := os.Getenv("GVAMP_REDIS_CA")
	if path == "" {
		return nil
	}
	pem, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("GVAMP_REDIS_CA: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return fmt.Errorf("GVAMP_REDIS_CA: %s holds no PEM certificate", path)
	}
	return nil
}

// Close drops the connections.
func (q *Queue) Close() error { return q.redis.Close() }

// String returns the server's address.
func (q *Queue) String() string { return q.address }

// Check connects, and reports what makes the server unfit to hold a queue.
func (q *Queue) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	if err := q.redis.Exists(ctx, workersKey).Err(); err != nil {
		return q.explain(err)
	}
	// INFO is open on hosted servers that forbid CONFIG. Where it is forbidden too, go on trust.
	info := q.redis.InfoMap(ctx)
	if policy := info.Item("Memory", "maxmemory_policy"); policy != "" && policy != "noeviction" {
		return fmt.Errorf("the Redis at %s has maxmemory-policy %s, and could drop tasks; set maxmemory-policy to noeviction", q, policy)
	}
	var major, minor int
	version := info.Item("Server", "redis_version")
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && (major < 6 || major == 6 && minor < 2) {
		return fmt.Errorf("the Redis at %s is version %s; point %s at 6.2 or later", q, version, setting)
	}
	return nil
}

// explain turns an error into one line that names the setting to look at.
func (q *Queue) explain(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	text := strings.Join(strings.Fields(err.Error()), " ")
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](err)
	_, network := errors.AsType[net.Error](err)
	switch {
	case unknownAuthority:
		return fmt.Errorf("the Redis at %s has a certificate from an unknown authority; name that authority's PEM file in GVAMP_REDIS_CA", q)
	case strings.Contains(text, "WRONGPASS") || strings.Contains(text, "NOAUTH") || strings.Contains(text, "ERR AUTH"):
		return fmt.Errorf("the Redis at %s refused the user name or password; check them in %s or GVAMP_REDIS_PASSWORD", q, setting)
	case strings.Contains(text, "OOM "):
		return fmt.Errorf("the Redis at %s is full; raise its maxmemory", q)
	case network:
		return fmt.Errorf("cannot reach Redis at %s (%s); check %s", q, text, setting)
	}
	return fmt.Errorf("the Redis at %s failed (%s); check the server and %s", q, text, setting)
}
