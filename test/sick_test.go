//go:build unix

package test

import (
	"net/http"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

func TestSickWorkerHandsItsTaskBackAndTakesNoMore(t *testing.T) {
	t.Parallel()
	for name, sickness := range map[string]struct {
		fault   testservices.Fault
		applies func(*http.Request) bool
		cause   string
	}{
		"expired token": {testservices.S3Error(http.StatusBadRequest, "ExpiredToken"), testservices.Always, "(ExpiredToken); renew AWS_ACCESS_KEY_ID"},
		"full disk":     {testservices.S3Error(http.StatusInsufficientStorage, "InsufficientStorage"), isPut, "has no room"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, smallSweep)
			remote, proxy := c.throughFaultyS3()
			sick := remote.start("faultworker")
			id := c.workerID(sick)
			proxy.Spoil(sickness.fault, sickness.applies)
			waiting := c.start("scheduler enqueue sweep.yaml --wait --formats csv")
			c.awaitText(&waiting.Stderr, "worker "+id+": taking no tasks")
			s := c.awaitStatus("the task to be handed back", func(s jobs.Status) bool { return s.Running == 0 })
			if s.State != jobs.StateWaiting || s.Queued != smallTrials || s.SecondsLeft != nil || !hasNote(s, id, sickness.cause) {
				t.Errorf("status with only a sick worker: %+v", s)
			}

			before, sound := solved(sick), c.start("faultworker")
			c.await(waiting, 0)
			c.wantTables("", c.path("results", "small"))
			c.wantNoRepeats(sound)
			if s := c.status("small"); solved(sick) != before || !hasNote(s, id, sickness.cause) {
				t.Errorf("the sick worker went from %d trials to %d; status %+v", before, solved(sick), s)
			}

			sound.Stop(syscall.SIGTERM)
			proxy.Mend()
			c.run("scheduler enqueue sweep.yaml --wait --formats csv --set seeds=1:4")
			c.awaitStatus("the note to go", func(s jobs.Status) bool { return len(s.Notes) == 0 })
		})
	}
}

func TestSickWorkerThatIsToldNotToIdleLeavesTheCause(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	c.run("scheduler enqueue sweep.yaml")
	remote, proxy := c.throughFaultyS3()
	proxy.Spoil(testservices.S3Error(http.StatusForbidden, "AccessDenied"), isPut)
	c.wantText(&c.await(remote.start("worker --threads 1 --exit-when-idle 8s"), 1).Stderr, "could do nothing for 8.0s", "AccessDenied")
	if s := c.status("small"); s.Queued != smallTrials || !hasNote(s, "handed a task back", "AccessDenied") {
		t.Errorf("status: %+v", s)
	}
}
