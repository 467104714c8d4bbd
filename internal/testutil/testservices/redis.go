package testservices

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// RedisPassword is that of the default user of every Redis started here.
const RedisPassword = "redis-secret-7f3a"

// Redis is a Redis server with an append-only file.
type Redis struct {
	server
	Dir string
}

// StartRedis starts a server with further lines of configuration, in which PORT stands for its port.
func StartRedis(t testing.TB, configuration ...string) *Redis {
	t.Helper()
	return startRedis(t, append([]string{"appendonly yes", `save ""`, "requirepass " + RedisPassword}, configuration...))
}

// StartSentinel starts a Sentinel that watches master under the given name.
func StartSentinel(t testing.TB, name string, master *Redis) *Redis {
	t.Helper()
	return startRedis(t, []string{
		fmt.Sprintf("sentinel monitor %s %s 1", name, strings.Replace(master.Address, ":", " ", 1)),
		fmt.Sprintf("sentinel auth-pass %s %s", name, RedisPassword),
		fmt.Sprintf("sentinel down-after-milliseconds %s 1000", name),
	}, "--sentinel")
}

func startRedis(t testing.TB, configuration []string, flags ...string) *Redis {
	t.Helper()
	program := find(t, "redis-server")
	r := &Redis{server{Address: FreeAddress(t), t: t}, t.TempDir()}
	_, port, _ := net.SplitHostPort(r.Address)
	text := strings.ReplaceAll("bind 127.0.0.1\nport PORT\n"+strings.Join(configuration, "\n")+"\n", " PORT\n", " "+port+"\n")
	file := filepath.Join(t.TempDir(), "redis.conf")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	r.command = func() *exec.Cmd {
		cmd := exec.Command(program, append([]string{file}, flags...)...)
		cmd.Dir = r.Dir
		return cmd
	}
	r.Start()
	return r
}

// RedisURL returns the URL of the default user at an address.
func RedisURL(address string) string { return "redis://:" + RedisPassword + "@" + address }

// Client connects as the default user, for a test to look behind the scenes.
func (r *Redis) Client() *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: r.Address, Password: RedisPassword})
	r.t.Cleanup(func() { client.Close() })
	return client
}
