//go:build unix

package test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

func TestSmallSweepOvertakesHugeOneWhichGoesOn(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml --set name=huge --set n=20:219 --set seeds=1 --set em=off")
	c.run("scheduler enqueue sweep.yaml --set n=8:11")
	worker := c.start(slowWorker)
	c.awaitText(&worker.Stderr, "tables written")
	// The small one has 24 trials, and all take the same time.
	before, _, _ := strings.Cut(worker.Stderr.String(), "tables written")
	if ofHuge := strings.Count(before, `"task done" sweep=huge`); ofHuge < 8 || ofHuge > 48 || c.status("huge").SecondsLeft == nil || c.status("small").State != "done" {
		t.Errorf("when the first sweep ended, the huge one had %d trials, and now %+v", ofHuge, c.status("huge"))
	}
}

func TestDeclinedTasksHoldUpNoOthers(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.with("GVAMP_STORE=s3://sweeps/elsewhere").run("scheduler enqueue sweep.yaml --set name=alien --set n=8:300")
	c.run("scheduler enqueue sweep.yaml")
	worker := c.start("faultworker")
	c.awaitSmall(worker)
	before, _, _ := strings.Cut(worker.Stderr.String(), "tables written")
	if declined := strings.Count(before, "task declined"); declined == 0 || declined > 293 {
		t.Errorf("%d tasks were declined first", declined)
	}
}

func TestSlowMethodSpreadsOverIdleWorkers(t *testing.T) {
	t.Parallel()
	const workers, trials = 4, 20
	// It is one batch, and so one task.
	d := queueDesk(t, fmt.Sprintf("{name: small, seeds: 1, n: 8, m: 24, channel: awgn, snr_db: 1:%d, method: mine}", trials))
	flag := d.python("def method(problem):\n    time.sleep(1)\n    open('who', 'a').write(f'{os.getpid()}\\n')\n    return problem.A.T @ problem.y")
	for range workers {
		d.workerID(d.start("worker --threads 1" + flag))
	}
	d.wantText(&d.run("scheduler run sweep.yaml --formats csv"+flag).Stderr, "in 1 task")
	who := strings.Fields(readFile(t, d.path("who")))
	if processes := slices.Compact(slices.Sorted(slices.Values(who))); len(who) != trials || len(processes) != workers {
		t.Errorf("the trials were run by %v", who)
	}
}

func TestTablesThatCannotBeStoredStopNoWorkerAndLeaveNoPart(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	remote, proxy := c.throughFaultyS3()
	proxy.Spoil(testservices.S3Error(http.StatusInsufficientStorage, "InsufficientStorage"), func(r *http.Request) bool {
		return isPut(r) && strings.HasSuffix(r.URL.Path, "tables/small/report.html")
	})
	worker := remote.start("faultworker")
	c.run("scheduler enqueue sweep.yaml")
	c.awaitStatus("the tables to be given up", func(s jobs.Status) bool {
		return s.State == jobs.StateDone && hasNote(s, "could not write the tables", "has no room")
	})
	if left := glob(t, c.stored("tables/small/*.*")); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
	c.run("scheduler enqueue sweep.yaml --set name=next --set seeds=4")
	c.awaitText(&worker.Stderr, "tables written")
	if strings.Contains(worker.Stderr.String(), "service down") {
		t.Errorf("the worker blamed the store:\n%s", &worker.Stderr)
	}
}

func TestWorkerWithAnotherStoreLeavesTheTablesToo(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	remote, proxy := c.throughFaultyS3()
	proxy.Spoil(testservices.S3Error(http.StatusForbidden, "AccessDenied"), func(r *http.Request) bool {
		return isPut(r) && (strings.Contains(r.URL.Path, "/tables/") || strings.Contains(r.URL.Path, "/probe-"))
	})
	first := remote.start("faultworker")
	c.run("scheduler enqueue sweep.yaml")
	c.awaitText(&first.Stderr, "service down")
	first.Stop(syscall.SIGTERM)
	stranger := c.with("GVAMP_STORE=s3://sweeps/elsewhere").start("faultworker")
	testservices.Eventually(t, patience, "it to decline them twice", func() bool { return strings.Count(stranger.Stderr.String(), "task declined") >= 2 })
	c.awaitSmall(c.start("faultworker"))
}

func TestReplacingAQueuedSweepSaysSoAndIsFollowed(t *testing.T) {
	t.Parallel()
	d := queueDesk(t, smallSweep)
	d.run("scheduler enqueue sweep.yaml")
	watching := d.start("scheduler status small --watch --json")
	d.awaitText(&watching.Stderr, "waiting")
	if extended := d.run("scheduler enqueue sweep.yaml --set seeds=1:4"); strings.Contains(extended.Stderr.String(), "withdraws") {
		t.Errorf("more seeds withdraw nothing: %s", &extended.Stderr)
	}
	// This does what an enqueue does before it turns to the queue.
	d.run("scheduler run sweep.yaml --shard 1/3 --set snr_db=30 --set n=8")
	d.awaitText(&watching.Stderr, "only tasks of other settings")
	d.wantText(&d.run("scheduler enqueue sweep.yaml --set snr_db=30 --set n=8").Stderr, "withdraws 96 trials", "its own name")
	d.start("faultworker")
	d.wantText(&d.await(watching, 0).Stdout, `"done": 6`)
}

func TestDamagedDefinitionHidesNoOtherSweep(t *testing.T) {
	t.Parallel()
	d := newDesk(t, smallSweep)
	for _, name := range []string{"first", "second"} {
		d.run("scheduler run sweep.yaml --formats csv --set n=8 --set name=" + name)
	}
	truncate(t, glob(t, d.path(".emgvamp/sweeps/first/*"))[0])
	status := d.await(d.start("scheduler status"), 1)
	d.wantText(&status.Stdout, "second")
	d.wantText(&status.Stderr, "sweeps/first/", "is damaged")
}

// The second release kept its tasks under these keys, and its workers hold on to a task only while it is listed there.
func TestQueueAndWorkerOfTheSecondRelease(t *testing.T) {
	t.Parallel()
	const tasks, worker = "emgvamp:sweep:{small}:tasks", "emgvamp:worker:earlier"
	c := newCluster(t, smallSweep)
	c.with("GVAMP_REDIS=").run("scheduler run sweep.yaml --formats csv --set seeds=1")
	client := c.redis.Client()
	client.HSet(t.Context(), tasks, "ABC-0000000", `{"definition":"sweeps/small/000001-0.jsonl","trials":[24,25],"numerics":2}`)
	client.Set(t.Context(), "emgvamp:sweep:{small}:generation", "ABC", 0)
	client.Set(t.Context(), worker, `{"id":"earlier","numerics":2,"slots":1,"sweeps":["small"]}`, 0)
	client.SAdd(t.Context(), "emgvamp:workers", worker)

	c.wantText(&c.run("scheduler enqueue sweep.yaml").Stderr, "1 worker of another")
	if s := c.status("small"); s.State != jobs.StateWaiting || s.Queued != 48 || client.Exists(t.Context(), tasks).Val() > 0 {
		t.Errorf("status: %+v", s)
	}
	c.awaitSmall(c.start("faultworker"))
}

func TestSweepThatCannotFitInMemoryIsRefusedWithTheSizes(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "{n: 4, m: 8, channel: awgn, snr_db: 20}")
	plan := func(flags string) *testservices.Process {
		return d.launch(exec.Command("sh", "-c", "ulimit -v 2500000; exec "+filepath.Join(programs, "scheduler")+" plan sweep.yaml "+flags))
	}
	if _, err := os.Stat("/proc/self/statm"); err != nil {
		t.Skip("only Linux tells of ulimit -v")
	}
	for flags, want := range map[string]string{
		"--set snr_db=0:0.0002:39": "195001 points × 1 seed",
		"--set seeds=1:2000000":    "1 point × 2000000 seeds",
		"--set seeds=1:20000000":   "of 20000000 values",
	} {
		d.wantText(&d.await(plan(flags), 2).Stderr, want, "needs", "has only")
	}
	d.wantText(&d.await(plan("--set snr_db=1:100 --set seeds=1:100000"), 0).Stdout, "10000000")
}
