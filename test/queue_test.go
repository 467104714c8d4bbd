//go:build unix

package test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

func TestWorkerRunsSweepAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	address := testservices.FreeAddress(t)
	worker := c.start("worker --log-level debug --listen " + address)
	run := c.run("scheduler run sweep.yaml")
	c.wantTables("", c.stored("tables/small"), c.path("results", "small"))
	c.wantText(&c.run("worker health --listen "+address).Stdout, "ok")
	c.wantText(&worker.Stderr, `"msg":"task done"`)

	metrics := fetch(t, "http://"+address+"/metrics")
	if want := `gvamp_tasks_total{outcome="done"} 24`; !strings.Contains(metrics, want) {
		t.Errorf("%s is missing from:\n%s", want, metrics)
	}

	c.redis.Kill()
	c.awaitText(&worker.Stderr, "service down")
	c.wantText(&c.await(c.start("worker health --listen "+address), 1).Stderr, "Redis")
	if state := worker.Stop(syscall.SIGTERM); !state.Success() {
		t.Errorf("with Redis down the worker ended with %v", state)
	}

	wantNoSecret(t, fmt.Sprint(&worker.Stderr, &run.Stderr, &run.Stdout, metrics, &c.run("worker --help").Stdout,
		sweeptest.Snapshot(t, c.redis.Dir), sweeptest.Snapshot(t, c.s3.Dir), sweeptest.Snapshot(t, c.path("results"))))
}

func wantNoSecret(t *testing.T, seen string) {
	t.Helper()
	for _, secret := range []string{testservices.RedisPassword, testservices.S3SecretKey, testservices.S3AccessKey} {
		if strings.Contains(seen, secret) {
			t.Errorf("%s is in a log, a task, a page or a result", secret)
		}
	}
}

func TestSweepExtendedWhileQueued(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml --set seeds=1:2 --set n=8:21")
	if plan := runJSON[jobs.Plan](c.desk, "scheduler enqueue sweep.yaml"); plan.Queued != 48 || plan.New != 24 {
		t.Errorf("plan: %+v", plan)
	}
	watching := c.start("scheduler status --watch")
	c.awaitText(&watching.Stderr, "waiting")
	worker := c.start("faultworker")
	c.wantText(&c.await(watching, 0).Stdout, "done")
	c.awaitSmall(worker)
	c.wantNoRepeats(worker)
}

func TestOtherNumericsVersionTakesNothing(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	unfit := c.start("faultworker --numerics 999")
	waiting := c.start("scheduler run sweep.yaml")
	c.awaitText(&waiting.Stderr, "1 worker of another")
	fit := c.start("faultworker")
	c.await(waiting, 0)
	if solved(unfit) > 0 || solved(fit) != smallTrials {
		t.Errorf("the unfit worker solved %d trials and the other %d", solved(unfit), solved(fit))
	}
}

func TestWorkerWithAnotherStoreDeclines(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.with("GVAMP_STORE=s3://sweeps/elsewhere").start("faultworker")
	waiting := c.start("scheduler run sweep.yaml")
	c.awaitText(&waiting.Stderr, "the same --store")
	c.start("faultworker")
	c.await(waiting, 0)
	c.wantTables("", c.path("results", "small"))
}

func TestTaskTooBigForWorker(t *testing.T) {
	t.Parallel()
	const sizes = "--set n=[8,200] --set seeds=1"
	c := newCluster(t, smallSweep)
	small := c.start("worker --memory 3MB")
	c.wantText(&c.await(c.start("scheduler run sweep.yaml "+sizes), 3).Stderr, "the worker has 3.0 MB", "2 trials failed")

	// While a larger worker is alive but busy, the small one leaves the task for it.
	small.Stop(syscall.SIGTERM)
	busy := c.start("faultworker --delay 1h")
	c.run("scheduler enqueue sweep.yaml --set name=blocker --set n=9 --set seeds=1")
	testservices.Eventually(t, patience, "the blocker to run", func() bool { return c.status("blocker").Running > 0 })
	small = c.start("worker --memory 3MB")
	retry := c.start("scheduler retry small --wait")
	c.awaitText(&retry.Stderr, "waits for a larger one")
	c.awaitText(&c.start("worker").Stderr, "worker started")
	c.await(retry, 0)
	c.wantTables(sizes, c.path("results", "small"))
	if small.Exited() || busy.Exited() {
		t.Error("a worker exited")
	}
}

func TestInputFileReachesWorkersThroughStore(t *testing.T) {
	t.Parallel()
	c := newCluster(t, ownSweep)
	c.writeMatrix()
	(&desk{t, t.TempDir(), c.env}).start("worker")
	c.run("scheduler run sweep.yaml")
	inputs := glob(t, c.stored("inputs/*"))
	before, err := os.Stat(inputs[0])
	if err != nil || len(inputs) != 1 {
		t.Fatal(inputs, err)
	}
	c.run("scheduler run sweep.yaml --set seeds=1:3")
	c.wantTables("--set seeds=1:3", c.stored("tables/own"))
	if after, err := os.Stat(inputs[0]); err != nil || !after.ModTime().Equal(before.ModTime()) {
		t.Errorf("the file was uploaded again (%v)", err)
	}

	if err := os.Remove(c.path("A.csv")); err != nil {
		t.Fatal(err)
	}
	id, _, _ := strings.Cut(readTable(t, c.stored("tables/own/trials.csv"))[1], ",")
	c.wantText(&c.run("scheduler replay own "+id).Stdout, "converged")
}

func TestMistakesGiveOneLineNamingTheSetting(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	evicting := testservices.StartRedis(t, "maxmemory 100mb", "maxmemory-policy allkeys-lru")
	clustered := testservices.StartRedis(t, "cluster-enabled yes", "cluster-port "+strings.Split(testservices.FreeAddress(t), ":")[1])
	if err := clustered.Client().ClusterAddSlotsRange(t.Context(), 0, 16383).Err(); err != nil {
		t.Fatal(err)
	}
	replica := testservices.StartRedis(t, "replicaof "+strings.Replace(testservices.FreeAddress(t), ":", " ", 1))
	limited := testservices.StartRedis(t, "user other-keys on >pass ~lab:* +@all", "user half-the-keys on >pass ~emgvamp:* +@all",
		"user no-scripts on >pass ~* +@all -@scripting", "user no-multi on >pass ~* +@all -multi")
	silent := testservices.StartProxy(t, c.redis.Address)
	silent.Cut()
	closed := testservices.FreeAddress(t)
	started := map[*testservices.Process]string{}
	for setting, want := range map[string]string{
		"GVAMP_REDIS=redis://:wrong-secret@" + c.redis.Address:           "GVAMP_REDIS",
		"GVAMP_REDIS=redis://" + c.redis.Address:                         "GVAMP_REDIS_PASSWORD",
		"GVAMP_REDIS=" + testservices.RedisURL(closed):                   "GVAMP_REDIS",
		"GVAMP_REDIS=" + testservices.RedisURL(silent.Address):           "GVAMP_REDIS",
		"GVAMP_REDIS=" + testservices.RedisURL(evicting.Address):         "maxmemory-policy",
		"GVAMP_REDIS=" + testservices.RedisURL(clustered.Address):        "Redis Cluster",
		"GVAMP_REDIS=" + testservices.RedisURL(clustered.Address) + "/2": "Redis Cluster",
		"GVAMP_REDIS=" + testservices.RedisURL(replica.Address):          "read-only replica",
		"GVAMP_REDIS=redis://other-keys:pass@" + limited.Address:         "~emgvamp:*",
		"GVAMP_REDIS=redis://half-the-keys:pass@" + limited.Address:      "ACL SETUSER half-the-keys ~asynq:*",
		"GVAMP_REDIS=redis://no-scripts:pass@" + limited.Address:         "ACL SETUSER no-scripts +eval +evalsha",
		"GVAMP_REDIS=redis://no-multi:pass@" + limited.Address:           "ACL SETUSER no-multi +multi",
		"AWS_SECRET_ACCESS_KEY=wrong-secret":                             "AWS_SECRET_ACCESS_KEY",
		"AWS_ENDPOINT_URL=http://" + closed:                              "AWS_ENDPOINT_URL",
		"AWS_ENDPOINT_URL=http://" + silent.Address:                      "AWS_ENDPOINT_URL",
	} {
		started[c.with(setting).start("scheduler enqueue sweep.yaml")], started[c.with(setting).start("worker")] = want, want
	}
	for p, want := range started {
		testservices.Eventually(t, patience/3, "a prompt refusal that names "+want, p.Exited)
		text := c.await(p, 1).Stderr.String()
		t.Log(strings.TrimSpace(text))
		if !strings.Contains(text, want) || strings.Count(text, "\n") != 1 || strings.Contains(text, "-secret") {
			t.Errorf("want one line that names %s and no secret: %s", want, text)
		}
	}
	if keys := limited.Client().DBSize(t.Context()).Val(); keys > 0 || len(glob(t, c.s3.Dir, "*")) > 0 {
		t.Errorf("a refused command left %d keys, or wrote to the store", keys)
	}
}
