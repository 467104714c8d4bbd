//go:build slurm && linux

package test

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// slurmConfig takes a folder and two ports. The node claims room for several jobs of the scripts' own size.
// Jobs must ask to be requeued, as at many sites, and then wait only for cred_expire seconds.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost
SlurmctldPort=%[2]s
SlurmdPort=%[3]s
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=%[1]s/munge,cred_expire=10
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
SlurmctldLogFile=%[1]s/slurmctld.log
SlurmdLogFile=%[1]s/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1
JobRequeue=0
SlurmdParameters=config_overrides
NodeName=localhost CPUs=16 RealMemory=64000
PartitionName=all Nodes=localhost Default=YES
`

// slurm is a cluster with a Slurm of its own. Its jobs cannot store more than one pack until they
// are released, so the sweep is under way for as long as a test needs.
type slurm struct {
	*cluster
	release func()
}

func newSlurm(t *testing.T) *slurm {
	c, state := newCluster(t, smallSweep), newDesk(t, "")
	port := func() string { return strings.Split(testservices.FreeAddress(t), ":")[1] }
	state.write("slurm.conf", fmt.Sprintf(slurmConfig, state.dir, port(), port()))
	state.write("key", rand.Text()+rand.Text())
	remote, proxy := c.throughFaultyS3()
	c.desk = remote.with("SLURM_CONF="+state.path("slurm.conf"), "PATH="+programs+":"+os.Getenv("PATH"))

	released := make(chan struct{})
	s := &slurm{c, sync.OnceFunc(func() { close(released) })}
	proxy.Spoil(holdUntil(released), packsAfter(1))

	// Without --force, munged refuses a key and a socket in a temporary folder.
	state.launch(exec.Command("munged", "--foreground", "--force", "--origin=127.0.0.1", "--socket="+state.path("munge"),
		"--key-file="+state.path("key"), "--pid-file="+state.path("munged.pid"), "--seed-file="+state.path("seed")))
	testservices.Eventually(t, patience, "munged", func() bool { return len(glob(t, state.path("munged.pid"))) > 0 })
	s.launch(exec.Command("slurmctld", "-D"))
	s.launch(exec.Command("slurmd", "-D"))
	testservices.Eventually(t, patience, "an idle node", func() bool { return s.command("sinfo", "--noheader", "--format=%T") == "idle" })
	t.Log(s.command("sinfo", "--version"))
	return s
}

func (s *slurm) command(program string, arguments ...string) string {
	s.Helper()
	return strings.TrimSpace(s.await(s.launch(exec.Command(program, arguments...)), 0).Stdout.String())
}

// sbatch submits an example script, and returns the id of the array.
func (s *slurm) sbatch(flags, script, arguments string) string {
	s.Helper()
	words := append(strings.Fields("--parsable "+flags), filepath.Join(testservices.Root(s), "examples", "slurm", script))
	return s.command("sbatch", append(words, strings.Fields(arguments)...)...)
}

// wantEnd waits until a job, or every member of an array, has ended, and checks how.
func (s *slurm) wantEnd(job, state string) {
	s.Helper()
	list := func(states string) string {
		return s.command("squeue", "--noheader", "--format=%T", "--jobs="+job, "--states="+states)
	}
	testservices.Eventually(s, patience, "the end of job "+job, func() bool { return list("PENDING,RUNNING,COMPLETING") == "" })
	if got := list("all"); got != state {
		s.Fatalf("job %s is %q, want %s:\n%s", job, got, state, s.log(job))
	}
}

// log returns what a member of an array, such as 7_2, has printed so far.
func (s *slurm) log(job string) string {
	text, _ := os.ReadFile(s.path("emgvamp-" + strings.Replace(job, "_", "-", 1) + ".log")) // there is none until it starts
	return string(text)
}

func (s *slurm) awaitLog(job, text string, times int) {
	s.Helper()
	testservices.Eventually(s, patience, fmt.Sprintf("%q from job %s, %d times", text, job, times), func() bool { return strings.Count(s.log(job), text) >= times })
}

func TestSlurmShards(t *testing.T) {
	t.Parallel()
	const arguments = "3 sweep.yaml --formats csv"
	s := newSlurm(t)
	s.desk = s.with("GVAMP_REDIS=")
	array := s.sbatch("--array=1-3", "shards.sbatch", arguments)
	s.awaitLog(array+"_2", "shard 2/3", 1)
	s.command("scancel", array+"_2")
	s.wantEnd(array+"_2", "CANCELLED")
	s.awaitLog(array+"_2", "interrupted", 1) // so the signal reached the scheduler
	s.release()
	s.wantEnd(array+"_1", "COMPLETED")
	s.wantEnd(array+"_3", "COMPLETED")
	if status := s.status("small"); status.State != jobs.StateIncomplete || len(glob(t, s.path("results"))) > 0 {
		t.Errorf("with a shard cancelled, got tables or %+v", status)
	}
	s.wantEnd(s.sbatch("--array=2", "shards.sbatch", arguments)+"_2", "COMPLETED")
	s.wantTables("", s.path("results", "small"))
}

func TestSlurmWorkers(t *testing.T) {
	t.Parallel()
	s := newSlurm(t)
	s.run("scheduler enqueue sweep.yaml")
	array := s.sbatch("--array=1-2 --mem=1000M", "workers.sbatch", "21s")
	cancelled, requeued := array+"_1", array+"_2"
	s.awaitLog(cancelled, "worker started", 1)
	s.awaitLog(requeued, "worker started", 1)
	s.awaitStatus("work under way", func(status jobs.Status) bool { return status.Done > 0 && status.Running > 0 })
	s.command("scancel", cancelled)
	s.command("scontrol", "requeue", requeued)
	s.wantEnd(cancelled, "CANCELLED")
	s.awaitLog(requeued, "worker started", 2)
	s.release()
	s.wantEnd(requeued, "COMPLETED")
	if log := s.log(requeued); !strings.Contains(log, "tables written") || !strings.Contains(log, `"memory":"839 MB"`) {
		t.Errorf("the worker wrote no tables, or missed its job's memory:\n%s", log)
	}
	s.wantTables("", s.stored("tables/small"))
	if status := s.status("small"); status.State != jobs.StateDone || status.Done != smallTrials {
		t.Errorf("status at the end: %+v", status)
	}
}
