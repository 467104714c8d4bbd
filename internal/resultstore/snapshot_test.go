package resultstore_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

func TestSnapshotLargerThanItsMemoryHasEveryTrialOnce(t *testing.T) {
	stored, d := sweeptest.Store(t, t.TempDir()), define(t, "snr_db=1:7", "seeds=1:300")
	var records []resultstore.Record
	for number := range d.Sweep.Trials() {
		result := trial.Result{Status: trial.Converged, NMSEdB: float64(number), ReportedNMSEdB: new(0.0), Note: strings.Repeat(d.ID(number), 500)}
		records = append(records, resultstore.Record{ID: d.ID(number), Seed: d.Sweep.Seeds[number/7], Result: result})
	}
	for _, each := range []int{100, 330} { // so that each is stored twice
		for pack := range slices.Chunk(records, each) {
			check(t, stored.PutRecords(t.Context(), d.Places()[0].Folder, resultstore.Origin{}, pack))
		}
	}
	for number, e := range sweeptest.Entries(t, sweeptest.Results(t, stored, d)) {
		if e == nil || e.NMSEdB != float64(number) || e.ReportedNMSEdB == nil || e.Note != records[number].Note {
			t.Fatalf("trial %d is wrong or missing", number)
		}
	}
}

func TestSnapshotFollowsPacksThatChangedSinceTheRefresh(t *testing.T) {
	folder := t.TempDir()
	stored := sweeptest.Store(t, folder)
	fill(t, stored, define(t), converged)
	r := sweeptest.Results(t, stored, define(t))
	_, err := stored.Compact(t.Context())
	check(t, err)
	if got := statuses(t, r); got != "cc" {
		t.Errorf("after they were moved: %s", got)
	}
	check(t, os.Truncate(only(t, folder, "results", "*", "merged", "*"), 100))
	if got := statuses(t, r); got != "--" || len(r.Damaged()) != 1 || filepath.Ext(r.Damaged()[0]) != ".jsonl" {
		t.Errorf("after they were damaged: %s, with damage in %v", got, r.Damaged())
	}
}

func TestNumberTakesNoOtherIDThatBeginsAlike(t *testing.T) {
	d := define(t, "snr_db=1:5", "seeds=1:40")
	for number := range d.Sweep.Trials() {
		id := d.ID(number)
		got, found := d.Number(id)
		if _, alike := d.Number(id[:len(id)-1] + "g"); got != number || !found || alike {
			t.Fatalf("trial %d: %d, %t, %t", number, got, found, alike)
		}
	}
	if _, found := d.Number(""); found {
		t.Error("no id is a trial")
	}
}
