package test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// cpuTime returns what a running process has used, to the kernel's tick.
func cpuTime(t testing.TB, p *testservices.Process) time.Duration {
	t.Helper()
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID()))
	if err != nil {
		t.Fatal(err)
	}
	fields := strings.Fields(string(stat))
	user, _ := strconv.Atoi(fields[13])
	system, _ := strconv.Atoi(fields[14])
	return time.Duration(user+system) * 10 * time.Millisecond
}

// This one is not parallel: it needs to see the real solver use the CPU, and then leave it.
func TestCancelFreesTheCPU(t *testing.T) {
	c := newCluster(t, "name: long\nseeds: 1:50\nn: 1024\nm: 8192\nchannel: magnitude\nsnr_db: 5:0.1:20\n")
	worker := c.start("worker --threads 1")
	c.run("scheduler enqueue sweep.yaml")
	testservices.Eventually(t, patience, "the worker to be busy", func() bool { return cpuTime(t, worker) > 1500*time.Millisecond })

	c.run("scheduler cancel long")
	time.Sleep(2 * time.Second)
	before := cpuTime(t, worker)
	time.Sleep(time.Second)
	if used := cpuTime(t, worker) - before; used > 100*time.Millisecond {
		t.Errorf("the worker used %v of CPU in the third second after cancel", used)
	}
	c.wantText(&worker.Stderr, "task withdrawn")
}
