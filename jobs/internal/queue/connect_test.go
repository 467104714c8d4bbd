package queue

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

func connect(t *testing.T, url string, settings ...string) (*Queue, error) {
	t.Helper()
	testservices.Setenv(t, settings...)
	conn, err := redisconn.Open(url)
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { conn.Close() })
	return New(conn), conn.Check(t.Context())
}

var oneTrial = task.Task{Blocks: []task.Block{{Points: []task.Span{{0, 0}}}}, Work: 1}

// submit queues one task, which takes scripts and transactions as well as a connection.
func submit(t *testing.T, url string, settings ...string) (Sweep, State) {
	t.Helper()
	q, err := connect(t, url, settings...)
	check(t, err)
	s := q.Sweep(strings.ToLower(t.Name()))
	check(t, s.Amend(t.Context(), read(t, s), 1, "key", []task.Task{oneTrial}, nil))
	return s, read(t, s)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, s Sweep) State {
	t.Helper()
	state, err := s.Read(t.Context())
	check(t, err)
	return state
}

func TestMalformedURLsShowNoPassword(t *testing.T) {
	for _, url := range []string{
		"127.0.0.1:1", "http://:secret@127.0.0.1:1", "redis://:secret%zz@127.0.0.1:1", "redis://:secret/x@127.0.0.1:1",
		"redis://secret#@127.0.0.1:1", "redis://:secret@127.0.0.1:1/secret", "redis://127.0.0.1:1?secret=1",
	} {
		if _, err := redisconn.Open(url); !strings.Contains(fmt.Sprint(err), "--redis (GVAMP_REDIS)") || strings.Contains(fmt.Sprint(err), "secret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestUserNameAndPassword(t *testing.T) {
	address := testservices.StartRedis(t, "user lab on >p@ss/word ~* &* +@all -config").Address
	submit(t, "redis://lab:p%40ss%2Fword@"+address+"/3")
	submit(t, "redis://lab@"+address, "GVAMP_REDIS_PASSWORD=p@ss/word")
	if _, err := connect(t, "redis://other:p%40ss%2Fword@"+address); !strings.Contains(fmt.Sprint(err), "user name or password") {
		t.Errorf("with another user's password: %v", err)
	}
}

func TestTLS(t *testing.T) {
	certificate, key := testservices.Certificate(t)
	address := testservices.StartRedis(t, "port 0", "tls-port PORT", "tls-cert-file "+certificate, "tls-key-file "+key, "tls-auth-clients no").Address
	url := strings.Replace(testservices.RedisURL(address), "redis:", "rediss:", 1)
	if _, err := connect(t, url); !strings.Contains(fmt.Sprint(err), "GVAMP_REDIS_CA") {
		t.Errorf("without the authority: %v", err)
	}
	submit(t, url, "GVAMP_REDIS_CA="+certificate)
}

func TestClientCertificate(t *testing.T) {
	certificate, key := testservices.Certificate(t)
	address := testservices.StartRedis(t, "port 0", "tls-port PORT", "tls-cert-file "+certificate, "tls-key-file "+key, "tls-ca-cert-file "+certificate).Address
	url, authority := strings.Replace(testservices.RedisURL(address), "redis:", "rediss:", 1), "GVAMP_REDIS_CA="+certificate
	if _, err := connect(t, url, authority); !strings.Contains(fmt.Sprint(err), "GVAMP_REDIS_CERT") {
		t.Errorf("without a certificate: %v", err)
	}
	if _, err := connect(t, url, authority, "GVAMP_REDIS_CERT="+certificate); !strings.Contains(fmt.Sprint(err), "GVAMP_REDIS_KEY") {
		t.Errorf("without its key: %v", err)
	}
	submit(t, url, authority, "GVAMP_REDIS_CERT="+certificate, "GVAMP_REDIS_KEY="+key)
}

// claimedVersion makes a server say that it is of another version.
type claimedVersion string

func (claimedVersion) DialHook(next redis.DialHook) redis.DialHook { return next }

func (claimedVersion) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (v claimedVersion) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, command redis.Cmder) error {
		err := next(ctx, command)
		if info, ok := command.(*redis.InfoCmd); ok && err == nil {
			info.Val()["Server"]["redis_version"] = string(v)
		}
		return err
	}
}

func TestRedisMustBeSixOrLater(t *testing.T) {
	url := testservices.RedisURL(testservices.StartRedis(t).Address)
	for version, accepted := range map[string]bool{"5.0.14": false, "6.0.16": true, "10.0.0": true} {
		q, err := connect(t, url)
		check(t, err)
		q.Conn.AddHook(claimedVersion(version))
		if err := q.Conn.Check(t.Context()); (err == nil) != accepted {
			t.Errorf("%s: %v", version, err)
		}
	}
}

func TestSentinelFailover(t *testing.T) {
	master := testservices.StartRedis(t, "repl-diskless-sync-delay 0")
	replica := testservices.StartRedis(t, "replicaof "+strings.Replace(master.Address, ":", " ", 1), "masterauth "+testservices.RedisPassword)
	testservices.Eventually(t, time.Minute, "replication", func() bool { return strings.Contains(replica.Process().Stdout.String(), "Finished with success") })
	sentinel := testservices.StartSentinel(t, "main", master)
	s, _ := submit(t, "redis://"+sentinel.Address+"?master_name=main", "GVAMP_REDIS_PASSWORD="+testservices.RedisPassword)

	onReplica, err := connect(t, testservices.RedisURL(replica.Address))
	if err != nil {
		t.Fatal(err)
	}
	testservices.Eventually(t, time.Minute, "the replica to be known and to have the task", func() bool {
		state, _ := onReplica.Sweep(s.slug).Read(t.Context())
		return len(state.Tasks) == 1 && strings.Contains(sentinel.Process().Stdout.String(), "+slave")
	})
	master.Kill()
	testservices.Eventually(t, time.Minute, "the task to be cancelled on the new master", func() bool {
		state, _ := s.Read(t.Context())
		return len(state.Tasks) == 1 && s.Amend(t.Context(), state, 1, "key", nil, state.Tasks) == nil
	})
}
