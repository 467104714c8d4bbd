//go:build unix

package test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hibiken/asynq"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// smallQueue begins asynq's keys for the tasks of smallSweep.
var smallQueue = fmt.Sprintf("asynq:{emgvamp/v%d/small}:", trial.NumericsVersion)

// strandTasks leaves the tasks active with no lease, which asynq never recovers from, and returns their number.
func (c *cluster) strandTasks() (count int64) {
	client := c.redis.Client()
	for {
		id, err := client.LMove(c.Context(), smallQueue+"pending", smallQueue+"active", "RIGHT", "LEFT").Result()
		if err != nil {
			return count
		}
		client.HSet(c.Context(), smallQueue+"t:"+id, "state", "active")
		count++
	}
}

func TestTaskActiveWithNoLeaseIsSentAgain(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml")
	if c.strandTasks() == 0 {
		t.Fatal("no task was stranded")
	}
	worker := c.start("faultworker")
	c.awaitSmall(worker)
	c.wantNoRepeats(worker)
}

func TestRedisUsersWithFewPermissions(t *testing.T) {
	t.Parallel()
	manual := readFile(t, testservices.Root(t), "docs", "cluster.md")
	least := regexp.MustCompile("(?s)ACL SETUSER emgvamp on >PASSWORD (.*?)\n```").FindStringSubmatch(manual)
	if least == nil {
		t.Fatal("the manual gives no ACL")
	}
	for name, rules := range map[string]string{"no channels": "~* +@all", "the manual's": strings.Join(strings.Fields(least[1]), " ")} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, smallSweep)
			c.redis = testservices.StartRedis(t, "user lab on >pass "+rules)
			c.desk = c.with("GVAMP_REDIS=redis://lab:pass@" + c.redis.Address + "/1")
			victim := c.start("faultworker --delay 1h")
			c.run("scheduler enqueue sweep.yaml")
			c.run("scheduler cancel small")
			c.run("scheduler retry small")
			c.run("scheduler enqueue sweep.yaml")
			c.awaitStatus("a task to run", func(s jobs.Status) bool { return s.Running > 0 })
			victim.Stop(os.Kill)
			worker := c.start("faultworker")
			c.awaitSmall(worker)
			worker.Stop(syscall.SIGTERM)

			// A refused subscription is what leaked a connection.
			client := c.redis.Client()
			refusals, err := client.ACLLog(t.Context(), 10).Result()
			for _, refusal := range refusals {
				if !strings.HasPrefix(refusal.Object, "client") { // the client library saying who it is
					t.Errorf("refused: %+v", refusal)
				}
			}
			if commands := client.Info(t.Context(), "commandstats").Val(); err != nil || strings.Contains(commands, "subscribe") {
				t.Errorf("%v\n%s", err, commands)
			}
		})
	}
}

func TestFastClockIsNamedAndFailsNoTask(t *testing.T) {
	t.Parallel()
	const sweep = "--set n=8 --set seeds=1"
	c := newCluster(t, smallSweep)
	steady := c.start("faultworker --delay 1h")
	c.run("scheduler enqueue sweep.yaml " + sweep)
	c.awaitStatus("the task to run", func(s jobs.Status) bool { return s.Running > 0 })

	// As it starts, its asynq takes the steady worker's task for lost, and passes it on.
	link, client := testservices.StartProxy(t, c.redis.Address), c.redis.Client()
	link.SetClockAhead(90 * time.Second)
	fast := c.with("GVAMP_REDIS=" + testservices.RedisURL(link.Address)).start("faultworker")
	testservices.Eventually(t, patience, "the task to be taken and left", func() bool {
		retries, _ := asynq.NewInspectorFromRedisClient(client).ListRetryTasks(fmt.Sprintf("emgvamp/v%d/small", trial.NumericsVersion))
		return len(retries) == 1 && retries[0].Retried == 1 && strings.Contains(retries[0].LastErr, c.workerID(steady))
	})
	s := c.status("small")
	if s.Running != 2 || s.Failed > 0 || solved(fast) > 0 || len(s.Notes) != 1 || !hasNote(s, "worker "+c.workerID(fast), "the clock is 1m30s ahead") {
		t.Errorf("the fast worker solved %d trials; status %+v", solved(fast), s)
	}

	steady.Stop(syscall.SIGTERM)
	c.awaitText(&fast.Stderr, "tables written")
	c.wantTables(sweep, c.stored("tables/small"))
}

func TestVolatileEvictionIsAccepted(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.redis = testservices.StartRedis(t, "maxmemory 100mb", "maxmemory-policy volatile-lru")
	c.desk = c.with("GVAMP_REDIS=" + testservices.RedisURL(c.redis.Address))
	worker := c.start(slowWorker)
	c.run("scheduler enqueue sweep.yaml")

	// Evict all that such a policy may, again and again.
	const evict = `
		local evicted = {}
		for _, key in ipairs(redis.call("KEYS", "*")) do
			if redis.call("PTTL", key) > 0 then
				redis.call("DEL", key)
				table.insert(evicted, key)
			end
		end
		return evicted`
	client, count := c.redis.Client(), 0
	testservices.Eventually(t, patience, "every trial", func() bool {
		evicted, _ := client.Eval(t.Context(), evict, nil).StringSlice()
		for _, key := range evicted {
			if count++; regexp.MustCompile(`:sweep:|:t:|:pending|:active|:lease`).MatchString(key) {
				t.Errorf("%s has an expiry", key)
			}
		}
		return solved(worker) >= smallTrials
	})
	c.awaitSmall(worker)
	c.wantNoRepeats(worker)
	if count == 0 {
		t.Error("nothing was evicted")
	}
}
