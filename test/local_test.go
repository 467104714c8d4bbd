//go:build unix

package test

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// snapshot returns the contents of every file below a folder.
func snapshot(t testing.TB, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestInterruptedRunResumes(t *testing.T) {
	const trials = 600
	for signal, code := range map[os.Signal]int{os.Interrupt: 130, os.Kill: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			d := newDesk(t, "name: resumed\nseeds: 1:100\nn: 64\nm: 512\nchannel: magnitude\nsnr_db: [10, 15, 20]\nem: [off, posterior]\n")
			const command = "scheduler run sweep.yaml --formats csv --threads 1"
			victim := d.start(command)
			testservices.Eventually(t, patience, "a result", func() bool { return len(glob(t, d.path(".emgvamp/results/*/*.jsonl"))) > 0 })
			victim.Stop(signal)
			d.await(victim, code)
			plan := runJSON[jobs.Plan](d, "scheduler plan sweep.yaml")
			if plan.Stored == 0 || plan.New == 0 {
				t.Fatalf("the run was not stopped midway: %+v", plan)
			}
			d.run(command)
			d.wantTables("", d.path("results", "resumed"))
			if count := storedRecords(d); count != trials {
				t.Errorf("the store has %d records of %d trials", count, trials)
			}
		})
	}
}

// storedRecords counts every stored copy of every trial.
func storedRecords(d *desk) (count int) {
	for path, text := range snapshot(d, d.path(".emgvamp", "results")) {
		if filepath.Ext(path) == ".jsonl" {
			count += strings.Count(text, `{"trial":`)
		}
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
	if count := storedRecords(d); count != 144 {
		t.Errorf("the store has %d records of 144 trials", count)
	}
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	d := newDesk(t, smallSweep)
	d.run("scheduler run sweep.yaml --formats csv --set seeds=1")
	d.write(".emgvamp/format/2", "")
	before := snapshot(t, d.dir)
	redis := " --redis redis://" + testservices.FreeAddress(t)
	for _, line := range []string{
		"scheduler run sweep.yaml", "scheduler plan sweep.yaml", "scheduler status", "scheduler aggregate small", "scheduler retry small",
		"scheduler replay small 0", "scheduler enqueue sweep.yaml" + redis, "scheduler cancel small" + redis, "worker" + redis,
	} {
		d.wantText(&d.await(d.start(line), 1).Stderr, "has format 2", "upgrade")
	}
	if !maps.Equal(snapshot(t, d.dir), before) {
		t.Error("files changed")
	}
}
