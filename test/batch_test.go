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
	"sync"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// submit runs an example script as Slurm would run one member of a job array.
func (d *desk) submit(script string, member int, arguments ...string) *testservices.Process {
	d.Helper()
	return d.with(
		"PATH="+programs+string(filepath.ListSeparator)+os.Getenv("PATH"), "SLURM_JOB_ID=7", "SLURM_ARRAY_JOB_ID=7",
		fmt.Sprint("SLURM_ARRAY_TASK_ID=", member), "SLURM_CPUS_PER_TASK=1", "SLURM_MEM_PER_NODE=1000", "SLURM_SUBMIT_DIR="+d.dir,
	).launch(exec.Command(filepath.Join(testservices.Root(d), "examples", "slurm", script), arguments...))
}

func TestShardsSideBySideGiveTheTablesOfOneRun(t *testing.T) {
	t.Parallel()
	// A queue in the environment is none of a shard's business.
	d := newDesk(t, smallSweep).with("GVAMP_REDIS=redis://" + testservices.FreeAddress(t))
	var shards []*testservices.Process
	for member := 1; member <= 8; member++ {
		shards = append(shards, d.submit("shards.sbatch", member, "8", "sweep.yaml", "--formats", "csv"))
	}
	for _, shard := range shards {
		d.await(shard, 0)
	}
	d.wantTables("", d.path("results", "small"))
	if count := storedRecords(t, d.path(".emgvamp/results")); count != smallTrials {
		t.Errorf("the store has %d records of %d trials", count, smallTrials)
	}
	if s := d.with("GVAMP_REDIS=").status("small"); s.State != jobs.StateDone || s.Trials != smallTrials {
		t.Errorf("status: %+v", s)
	}
	d.wantText(&d.await(d.submit("shards.sbatch", 0, "8", "sweep.yaml"), 2).Stderr, "--array=1-8")
}

func TestKilledShardIsRunAgain(t *testing.T) {
	t.Parallel()
	const run = "scheduler run sweep.yaml --formats csv --shard "
	c := newCluster(t, smallSweep)
	remote, proxy := c.throughFaultyS3()
	proxy.Spoil(holdUntil(nil), packsAfter(4))
	victim := remote.start(run + "2/3")
	testservices.Eventually(t, patience, "some of the shard", func() bool { return len(packs(t, c.stored("results"))) == 4 })
	victim.Stop(os.Kill)

	c.wantText(&c.run(run+"1/3").Stderr, "shard 1/3 of small: 24 trials", "belongs to shards 2-3;")
	if counts := runJSON[map[string]any](c.desk, run+"3/3"); counts["out"] != "" || counts["stored"] != 56.0 || len(glob(t, c.path("results"))) > 0 {
		t.Errorf("with a shard unfinished, got %v or tables", counts)
	}
	c.wantText(&c.run(run+"2/3").Stderr, "8 stored, 16 new", "from 72 of 72 trials")
	c.wantTables("", c.path("results", "small"))
	if count := storedRecords(t, c.stored("results")); count != smallTrials {
		t.Errorf("the store has %d records of %d trials", count, smallTrials)
	}
}

func TestRunThatLosesItsNameSaysSo(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.desk = c.with("GVAMP_REDIS=")
	remote, proxy := c.throughFaultyS3()
	held, release := make(chan struct{}), make(chan struct{})
	hold := sync.OnceFunc(func() { close(held); <-release })
	proxy.Spoil(func(w http.ResponseWriter, r *http.Request, server http.Handler) { hold(); server.ServeHTTP(w, r) }, isPutOfPack)
	first := remote.start("scheduler run sweep.yaml --formats csv --set seeds=1")
	<-held
	c.run("scheduler run sweep.yaml --formats csv --set seeds=2")
	close(release)
	c.wantText(&c.await(first, 0).Stderr, "another run has since stored other settings as small", "--shard I/N")
}

func TestWorkersOfAJobArrayFinishTheSweepAndLeave(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml")
	workers := []*testservices.Process{c.submit("workers.sbatch", 1, "5s"), c.submit("workers.sbatch", 2, "5s")}
	for _, worker := range workers {
		c.wantText(&c.await(worker, 0).Stderr, `"threads":1,"memory":"839 MB"`, "nothing to do")
	}
	c.awaitSmall(workers...)
	for _, bad := range []string{"5", "0s", "-1m", "soon"} {
		c.wantText(&c.await(c.start("worker --exit-when-idle="+bad), 2).Stderr, "--exit-when-idle", bad)
	}
}

func TestBusyWorkerIsNotIdle(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml --set n=8 --set seeds=1")
	worker := c.await(c.start("faultworker --delay 6s --exit-when-idle 5s"), 0)
	c.wantText(&worker.Stderr, "task done", "tables written")
}

func TestHangupSavesUnlessIgnored(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml")
	leaving := c.start("faultworker --delay 3s")
	c.awaitSolved(1, leaving)
	leaving.Signal(syscall.SIGHUP)
	c.wantText(&c.await(leaving, 0).Stderr, "task handed back")
	if s := c.status("small"); s.Done != solved(leaving) {
		t.Errorf("%d trials were solved; status %+v", solved(leaving), s)
	}
	staying := c.launch(exec.Command("nohup", filepath.Join(programs, "faultworker"), "--delay", "50ms"))
	c.awaitSolved(1, staying)
	staying.Signal(syscall.SIGHUP)
	c.awaitSmall(staying)
	c.wantNoRepeats(leaving, staying)
}

func TestOutputFolderIsOneRunsWhole(t *testing.T) {
	t.Parallel()
	d := newDesk(t, smallSweep)
	seeds := []string{"11:13", "21:23", "31:33"}
	var runs []*testservices.Process
	for _, some := range seeds {
		runs = append(runs, d.start("scheduler run sweep.yaml --formats csv,md,json --set seeds="+some))
	}
	for _, run := range runs {
		d.await(run, 0)
	}
	named := slices.IndexFunc(seeds, func(some string) bool { return strings.Contains(readFile(t, d.dir, "results/small/sweep.yaml"), some) })
	if hidden := glob(t, d.path("results/small/.*")); named < 0 || len(hidden) != 1 || len(glob(t, d.path("results/small/sweep.*"))) != 1 {
		t.Fatalf("the folder has %v", glob(t, d.path("results/small/*")))
	}
	d.wantTables("--set seeds="+seeds[named], d.path("results", "small"))
}
