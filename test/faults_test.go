//go:build unix

package test

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

func TestWorkerKilled(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	victim := c.start("faultworker --delay 1h")
	c.run("scheduler enqueue sweep.yaml")
	c.awaitStatus("a task to run", func(s jobs.Status) bool { return s.Running > 0 })
	victim.Stop(os.Kill)
	c.awaitSmall(c.start("faultworker"))
	// asynq would have taken its task back after a minute, and has not had to.
	if lost := c.redis.Client().LLen(t.Context(), smallQueue+"active").Val(); lost != 1 {
		t.Errorf("%d tasks are with the dead worker, so it was not a copy that finished the sweep", lost)
	}
}

func TestWorkerTerminated(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	leaving := c.start("faultworker --delay 3s")
	c.run("scheduler enqueue sweep.yaml")
	c.awaitSolved(1, leaving) // and so halfway through a task of two
	start := time.Now()
	if state := leaving.Stop(syscall.SIGTERM); !state.Success() {
		t.Errorf("the worker ended with %v", state)
	}
	t.Logf("the worker left in %v", time.Since(start))
	c.wantText(&leaving.Stderr, "task handed back")
	if s := c.status("small"); s.Done != solved(leaving) || s.Queued != smallTrials-s.Done || s.Running+s.Workers != 0 {
		t.Errorf("status after the worker left: %+v", s)
	}
	successor := c.start("faultworker")
	c.awaitSolved(smallTrials, leaving, successor)
	c.awaitSmall(successor)
	c.wantNoRepeats(leaving, successor)
}

func TestRedisRestarted(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	worker := c.start(slowWorker)
	c.run("scheduler enqueue sweep.yaml")
	c.awaitSolved(10, worker)
	c.redis.Kill()
	c.awaitText(&worker.Stderr, "service down")
	c.redis.Start()
	c.awaitSmall(worker)
	c.wantNoRepeats(worker)
}

func TestRedisWipedThenEnqueue(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	worker := c.start(slowWorker)
	c.run("scheduler enqueue sweep.yaml")
	c.awaitSolved(10, worker)
	c.wipeRedis()
	if s := c.status("small"); s.State != "incomplete" || s.Done == 0 {
		t.Errorf("status with the queue lost: %+v", s)
	}
	if plan := runJSON[jobs.Plan](c.desk, "scheduler enqueue sweep.yaml"); plan.Stored < 8 || plan.New != smallTrials-plan.Stored {
		t.Errorf("second enqueue: %+v", plan)
	}
	c.awaitSmall(worker)
}

func TestRedisWipedWhileWaiting(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	waiting := c.start("scheduler enqueue sweep.yaml --wait")
	c.awaitText(&waiting.Stderr, "no live worker")
	c.wipeRedis()
	c.awaitText(&waiting.Stderr, "queued again")
	c.start("faultworker")
	c.await(waiting, 0)
	c.wantTables("", c.stored("tables/small"), c.path("results", "small"))
}

func TestS3DownForAMinute(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	worker := c.start(slowWorker)
	waiting := c.start("scheduler enqueue sweep.yaml --wait")
	c.awaitSolved(11, worker)
	c.s3.Kill()
	time.Sleep(time.Minute)
	c.s3.Start()
	c.wantText(&c.await(waiting, 0).Stderr, "outage")
	c.wantText(&worker.Stderr, "service down", "service back")
	c.wantTables("", c.stored("tables/small"), c.path("results", "small"))
	c.wantNoRepeats(worker) // what it finished during the outage was kept
}

func TestWorkerCutOffAndLetBack(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	toRedis, toS3 := testservices.StartProxy(t, c.redis.Address), testservices.StartProxy(t, c.s3.Address)
	remote := c.with("GVAMP_REDIS="+testservices.RedisURL(toRedis.Address), "AWS_ENDPOINT_URL=http://"+toS3.Address).start("faultworker --delay 2s")
	c.run("scheduler enqueue sweep.yaml")
	c.awaitSolved(1, remote)
	toRedis.Cut()
	toS3.Cut()
	local := c.start("faultworker")
	c.awaitSmall(local) // its task too, once it counts as lost
	local.Stop(syscall.SIGTERM)

	// Let back, it has an old task in hand, and must go on to new ones.
	toRedis.Restore()
	toS3.Restore()
	const more = "--set seeds=1:4 --set n=8"
	c.run("scheduler enqueue sweep.yaml --wait " + more)
	c.wantTables(more, c.stored("tables/small"))
	c.run("scheduler enqueue sweep.yaml --wait")
	c.wantTables("", c.stored("tables/small"))
}

func TestEnqueuedTwiceAtOnce(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	one, other := c.start(slowWorker), c.start(slowWorker)
	first, second := c.start("scheduler enqueue sweep.yaml --wait --out first"), c.start("scheduler enqueue sweep.yaml --wait --out second")
	c.await(first, 0)
	c.await(second, 0)
	c.wantTables("", c.stored("tables/small"), c.path("first"), c.path("second"))
	c.wantNoRepeats(one, other)
}

func TestSchedulerKilledMidEnqueue(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	slowLink := testservices.StartProxy(t, c.redis.Address)
	slowLink.Delay(200 * time.Millisecond)
	victim := c.with("GVAMP_REDIS=" + testservices.RedisURL(slowLink.Address)).start("scheduler enqueue sweep.yaml")
	client := c.redis.Client()
	testservices.Eventually(t, patience, "a first task in asynq", func() bool { return client.LLen(t.Context(), smallQueue+"pending").Val() > 0 })
	if victim.Stop(os.Kill).Exited() {
		t.Fatal("the scheduler finished before it could be killed")
	}
	if s := c.status("small"); s.State == "done" || !hasNote(s, "cut short") {
		t.Errorf("status after half an enqueue: %+v", s)
	}
	worker := c.start("faultworker")
	c.awaitSmall(worker)
	c.wantNoRepeats(worker)
}

func TestStoredObjectsTruncated(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	worker := c.start("faultworker")
	c.run("scheduler enqueue sweep.yaml --wait --formats csv")

	truncate(t, glob(t, c.stored("results/*-n8/*/2_3_*"))[0])
	c.wantText(&c.run("scheduler aggregate small --formats csv").Stderr, "is damaged", "68 of 72")
	truncate(t, glob(t, c.stored("sweeps/small/*"))[0])
	c.wantText(&c.await(c.start("scheduler aggregate small"), 1).Stderr, "is damaged", "enqueue")

	c.wantText(&c.run("scheduler enqueue sweep.yaml --wait --formats csv").Stderr, "was damaged", "4 new")
	c.wantTables("", c.stored("tables/small"), c.path("results", "small"))
	if s := c.status("small"); solved(worker) != smallTrials+4 || len(s.Notes) > 0 {
		t.Errorf("computed %d trials; status %+v", solved(worker), s)
	}
}

func TestTaskAlwaysPanics(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	broken := c.start("faultworker --panic-at 9")
	c.wantText(&c.await(c.start("scheduler enqueue sweep.yaml --wait"), 3).Stderr, "failed: panic: injected fault", "6 trials failed")
	s := c.status("small")
	if s.State != "done" || s.Done != smallTrials-6 || len(s.Failures) != 1 || s.Failures[0].Trials != 6 {
		t.Errorf("status: %+v", s)
	}
	rows := readTable(t, c.stored("tables/small/trials.csv"))[1:]
	failed := slices.DeleteFunc(slices.Clone(rows), func(row string) bool {
		return !strings.Contains(row, ",failed,") || !strings.Contains(row, "injected fault")
	})
	if len(rows) != smallTrials || len(failed) != 6 {
		t.Errorf("%d rows, of which %d failed with the cause", len(rows), len(failed))
	}

	broken.Stop(syscall.SIGTERM)
	mended := c.start("faultworker")
	c.run("scheduler retry small")
	c.awaitSmall(mended)
	c.wantNoRepeats(broken, mended)
}

func TestCancelKeepsWhatIsDone(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	worker := c.start(slowWorker)
	waiting := c.start("scheduler enqueue sweep.yaml --wait")
	c.awaitSolved(5, worker)
	c.run("scheduler cancel small")
	c.wantText(&c.await(waiting, 1).Stderr, "was cancelled")
	testservices.Eventually(t, patience, "all that is solved to be stored", func() bool { return c.status("small").Done == solved(worker) })
	if s := c.status("small"); s.State != "cancelled" || s.Queued+s.Running > 0 {
		t.Errorf("status: %+v", s)
	}
	c.run("scheduler enqueue sweep.yaml")
	c.awaitSmall(worker)
}
