// Package queue is all that touches Redis. Each sweep has a list of its open tasks, and a lease on
// each that is running. asynq carries tickets, which invite a worker to claim a task. A ticket may be
// lost or doubled without harm: a patrol sends another for every open task that nobody holds.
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

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

const setting = "--redis (GVAMP_REDIS)"

// Queue is a connection to Redis. It is safe for concurrent use.
type Queue struct {
	redis   *redis.Client
	address string // holds no secret
	pausing sync.Once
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
		return &Queue{redis: redis.NewFailoverClient(o), address: fmt.Sprintf("%s (Sentinel for %q)", u.Host, o.MasterName)}, nil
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
	return &Queue{redis: redis.NewClient(o), address: o.Addr}, nil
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
	case strings.Contains(text, "NOPERM"):
		return fmt.Errorf("the Redis at %s gives this user too few permissions (%s); it needs the keys ~%s* ~%s* and the commands that docs/cluster.md lists", q, text, ownKeys, asynqKeys)
	case strings.Contains(text, "CROSSSLOT") || strings.Contains(text, "CLUSTERDOWN") || strings.HasPrefix(text, "MOVED ") || strings.Contains(text, "in cluster mode"):
		return fmt.Errorf("the Redis at %s is part of a Redis Cluster, which cannot hold the queue; point %s at a single server or at Sentinel", q, setting)
	case strings.Contains(text, "READONLY"):
		return fmt.Errorf("the Redis at %s is a read-only replica; point %s at its master", q, setting)
	case strings.Contains(text, "OOM "):
		return fmt.Errorf("the Redis at %s is full; raise its maxmemory", q)
	case network:
		return fmt.Errorf("cannot reach Redis at %s (%s); check %s", q, text, setting)
	}
	return fmt.Errorf("the Redis at %s failed (%s); check the server and %s", q, text, setting)
}
