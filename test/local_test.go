//go:build unix

package test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

func TestInterruptedRunResumes(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	const points, command = 6, "scheduler run sweep.yaml --formats csv --threads 1 "
	for signal, code := range map[os.Signal]int{os.Interrupt: 130, syscall.SIGHUP: 130, os.Kill: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			d := newDesk(t, "name: resumed\nseeds: 1:10000\nn: 128\nm: 1024\nchannel: magnitude\nsnr_db: [10, 15, 20]\nem: [off, posterior]\n")
			results, victim := d.path(".emgvamp/results"), d.start(command)
			testservices.Eventually(t, patience, "a result", func() bool { return len(packs(t, results)) > 0 })
			victim.Stop(signal)
			d.await(victim, code)

			// The whole would take minutes, so it is resumed up to a little past where it was.
			last := 0
			for _, path := range packs(t, results) {
				seed, _ := strconv.Atoi(strings.Split(filepath.Base(path), "_")[1])
				last = max(last, seed+2)
			}
			seeds := fmt.Sprint("--set seeds=1:", last)
			stored := fmt.Sprintf(" %d stored", storedRecords(t, results))
			d.wantText(&d.run(command+seeds).Stderr, stored)
			d.wantTables(seeds, d.path("results", "resumed"))
			if count := storedRecords(t, results); count != points*last {
				t.Errorf("the store has %d records of %d trials", count, points*last)
			}
		})
	}
}

// storedRecords counts every copy of every trial below a folder.
func storedRecords(t testing.TB, folder string) (count int) {
	for _, path := range packs(t, folder) {
		count += strings.Count(readFile(t, path), `{"trial":`)
	}
	return count
}

func TestOnlyNewTrialsAreComputed(t *testing.T) {
	t.Parallel()
	d := newDesk(t, smallSweep)
	d.run("scheduler run sweep.yaml --formats csv --set seeds=1:5")
	d.wantText(&d.run("scheduler run sweep.yaml --formats csv --set seeds=1:6").Stderr, "120 stored, 24 new")
	d.wantTables("--set seeds=1:6", d.path("results", "small"))
	d.wantText(&d.run("scheduler run sweep.yaml --formats csv --set name=other --set n=[12,9] --set snr_db=2e1").Stderr, "12 stored, 0 new")
	if count := storedRecords(t, d.path(".emgvamp/results")); count != 144 {
		t.Errorf("the store has %d records of 144 trials", count)
	}
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	d := newDesk(t, smallSweep)
	d.run("scheduler run sweep.yaml --formats csv --set seeds=1")
	d.write(".emgvamp/format/2", "")
	before := sweeptest.Snapshot(t, d.dir)
	redis := " --redis redis://" + testservices.FreeAddress(t)
	for _, line := range []string{
		"scheduler run sweep.yaml", "scheduler plan sweep.yaml", "scheduler status", "scheduler aggregate small", "scheduler retry small",
		"scheduler replay small 0", "scheduler enqueue sweep.yaml" + redis, "scheduler cancel small" + redis, "worker" + redis,
	} {
		d.wantText(&d.await(d.start(line), 1).Stderr, "has format 2", "upgrade")
	}
	if !maps.Equal(sweeptest.Snapshot(t, d.dir), before) {
		t.Error("files changed")
	}
}
