// Package redisconn connects to Redis, checks that the server can hold a queue, and explains its errors.
package redisconn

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

// Conn is a connection to Redis. It is safe for concurrent use.
type Conn struct {
	*redis.Client
	address string // holds no secret
}

// silence stops the client from printing errors that it also returns.
var silence = sync.OnceFunc(logging.Disable)

// Open prepares a connection to a redis:// or rediss:// URL, without making one.
// The variables GVAMP_REDIS_… supply a password that the URL lacks, a private authority and a client certificate.
func Open(address string) (*Conn, error) {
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
		return &Conn{redis.NewFailoverClient(o), fmt.Sprintf("%s (Sentinel for %q)", u.Host, o.MasterName)}, secure(o.TLSConfig)
	}
	o, err := redis.ParseURL(address)
	if err != nil {
		return nil, malformed
	}
	o.Password = cmp.Or(o.Password, password)
	o.ContextTimeoutEnabled, o.DialerRetries = true, cmp.Or(o.DialerRetries, 1)
	return &Conn{redis.NewClient(o), o.Addr}, secure(o.TLSConfig)
}

func secure(config *tls.Config) error {
	if config == nil {
		return nil
	}
	config.ServerName = "" // that of each host dialled: under Sentinel there are several
	if path := os.Getenv("GVAMP_REDIS_CA"); path != "" {
		config.RootCAs = x509.NewCertPool()
		if pem, err := os.ReadFile(path); err != nil {
			return fmt.Errorf("GVAMP_REDIS_CA: %w", err)
		} else if !config.RootCAs.AppendCertsFromPEM(pem) {
			return fmt.Errorf("GVAMP_REDIS_CA: %s holds no PEM certificate", path)
		}
	}
	if path, key := os.Getenv("GVAMP_REDIS_CERT"), os.Getenv("GVAMP_REDIS_KEY"); path != "" || key != "" {
		pair, err := tls.LoadX509KeyPair(path, cmp.Or(key, path))
		if err != nil {
			return fmt.Errorf("GVAMP_REDIS_CERT (%q) and GVAMP_REDIS_KEY (%q) must be the PEM files of a certificate and its key: %w", path, key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return nil
}

// String returns the server's address.
func (c *Conn) String() string { return c.address }

// Explain turns an error into one line that names the setting to look at.
func (c *Conn) Explain(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	text := strings.Join(strings.Fields(err.Error()), " ")
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](err)
	_, network := errors.AsType[net.Error](err)
	switch {
	case unknownAuthority:
		return fmt.Errorf("the Redis at %s has a certificate from an unknown authority; name that authority's PEM file in GVAMP_REDIS_CA", c)
	case strings.Contains(text, "remote error: tls") || network && c.Options().TLSConfig != nil && strings.Contains(text, "reset by peer"):
		return fmt.Errorf("the Redis at %s ended the TLS handshake (%s); if it asks for a client certificate, name one in GVAMP_REDIS_CERT and its key in GVAMP_REDIS_KEY", c, text)
	case strings.Contains(text, "WRONGPASS") || strings.Contains(text, "NOAUTH") || strings.Contains(text, "ERR AUTH"):
		return fmt.Errorf("the Redis at %s refused the user name or password; check them in %s or GVAMP_REDIS_PASSWORD", c, setting)
	case strings.Contains(text, "NOPERM"):
		return fmt.Errorf("the Redis at %s gives this user too few permissions (%s); it needs the keys ~%s* ~%s* and the commands that docs/cluster.md lists", c, text, OwnKeys, AsynqKeys)
	case strings.Contains(text, "CROSSSLOT") || strings.Contains(text, "CLUSTERDOWN") || strings.HasPrefix(text, "MOVED ") || strings.Contains(text, "in cluster mode"):
		return fmt.Errorf("the Redis at %s is part of a Redis Cluster, which cannot hold the queue; point %s at a single server or at Sentinel", c, setting)
	case strings.Contains(text, "READONLY"):
		return fmt.Errorf("the Redis at %s is a read-only replica; point %s at its master", c, setting)
	case strings.Contains(text, "OOM "):
		return fmt.Errorf("the Redis at %s is full; raise its maxmemory", c)
	case network:
		return fmt.Errorf("cannot reach Redis at %s (%s); check %s", c, text, setting)
	}
	return fmt.Errorf("the Redis at %s failed (%s); check the server and %s", c, text, setting)
}
