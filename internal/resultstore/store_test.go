package resultstore_test

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func define(t *testing.T, sets ...string) *resultstore.Definition {
	t.Helper()
	return sweeptest.Define(t, "name: test\nseeds: 1:2\nn: 8\nm: 32\nchannel: awgn\nsnr_db: 20\n", sets...)
}

// fill stores every trial of d in one pack.
func fill(t *testing.T, stored *resultstore.Store, d *resultstore.Definition, result trial.Result) {
	t.Helper()
	var records []resultstore.Record
	for _, seed := range d.Sweep.Seeds {
		for _, p := range d.Sweep.Points {
			records = append(records, resultstore.Record{ID: trial.Trial{Point: p, Seed: seed}.ID(), Seed: seed, Result: result})
		}
	}
	check(t, stored.PutRecords(t.Context(), resultstore.Partition(d.Sweep.Points[0], d.Numerics), resultstore.Origin{Build: "b", Kernel: "k"}, records))
}

// statuses spells out the entries: the first letter of a status, or a dash.
func statuses(t *testing.T, r *resultstore.Results) (text string) {
	for _, entry := range sweeptest.Entries(t, r) {
		if entry == nil {
			text += "-"
		} else {
			text += entry.Status[:1]
		}
	}
	return text
}

func only(t *testing.T, elements ...string) string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(elements...))
	if err != nil || len(paths) != 1 {
		t.Fatalf("want one file at %v: %v, %v", elements, paths, err)
	}
	return paths[0]
}

var converged, failed = trial.Result{Status: trial.Converged, NMSEdB: -20}, trial.Result{Status: trial.Failed, Error: "cause"}

func TestNoDamageGoesUnnoticed(t *testing.T) {
	folder := t.TempDir()
	stored, d := sweeptest.Store(t, folder), define(t)
	fill(t, stored, d, converged)
	path := only(t, folder, "results", "*", "*")
	whole, err := os.ReadFile(path)
	check(t, err)
	for i := range whole {
		flipped := []byte(string(whole))
		flipped[i] ^= 1 << (i % 5)
		for _, damaged := range [][]byte{whole[:i], flipped} {
			check(t, os.WriteFile(path, damaged, 0o600))
			if r := sweeptest.Results(t, stored, d); statuses(t, r) != "--" || len(r.Damaged()) != 1 {
				t.Fatalf("read %s from %q", statuses(t, r), damaged)
			}
		}
	}
	check(t, sweeptest.Results(t, stored, d).SetAsideDamaged(t.Context()))
	only(t, folder, "damaged", "results", "*", "*")
	if damaged := sweeptest.Results(t, stored, d).Damaged(); len(damaged) > 0 {
		t.Errorf("still in the way: %v", damaged)
	}
}

func TestFailuresYieldToResultsAndAreForgottenBySweep(t *testing.T) {
	stored := sweeptest.Store(t, t.TempDir())
	wide := define(t, "seeds=1:4")
	fill(t, stored, wide, failed)
	fill(t, stored, define(t, "seeds=2"), converged)
	watcher := sweeptest.Results(t, stored, wide)
	if got := statuses(t, watcher); got != "fcff" {
		t.Errorf("before: %s", got)
	}
	check(t, sweeptest.Results(t, stored, define(t, "seeds=1:3")).ForgetFailures(t.Context()))
	check(t, watcher.Refresh(t.Context()))
	if got := statuses(t, watcher); got != "-c-f" {
		t.Errorf("after: %s", got)
	}
}

// Copies from different CPU kernels differ in their last digits, and every reader must show the same one.
func TestOfTwoResultsTheOneInTheFirstPackCounts(t *testing.T) {
	folder := t.TempDir()
	stored, d := sweeptest.Store(t, folder), define(t)
	watcher := sweeptest.Results(t, stored, d)
	for copies := range 6 {
		fill(t, stored, d, trial.Result{Status: trial.Converged, NMSEdB: -float64(copies)})
		packs, err := filepath.Glob(filepath.Join(folder, "results", "*", "*"))
		check(t, errors.Join(err, watcher.Refresh(t.Context())))
		for _, reader := range []*resultstore.Results{watcher, sweeptest.Results(t, stored, d)} {
			if got, want := path.Base(sweeptest.Entries(t, reader)[0].Key), filepath.Base(slices.Min(packs)); got != want {
				t.Errorf("of %d packs, %s counts, and not the first, %s", len(packs), got, want)
			}
		}
	}
}

func TestSmallSweepReadsLittleOfALargeStore(t *testing.T) {
	folder := t.TempDir()
	stored := sweeptest.Store(t, folder)
	for i := range 25 {
		fill(t, stored, define(t, fmt.Sprint("n=", 8+i%5), fmt.Sprintf("seeds=%d1:%d9", i/5+1, i/5+1)), converged)
	}
	r, metered := meter(t, folder, define(t, "seeds=[19, 20, 41]"))
	check(t, r.Refresh(t.Context()))
	if gets := metered.gets.Load(); statuses(t, r) != "c-c" || gets != 2 {
		t.Errorf("found %s with %d reads", statuses(t, r), gets)
	}
}

func TestRevisions(t *testing.T) {
	stored := sweeptest.Store(t, t.TempDir())
	publish := func(seeds string, revision int) string {
		t.Helper()
		d := define(t, "name=../a <b>", seeds)
		check(t, stored.Publish(t.Context(), d))
		found, err := stored.Find(t.Context(), "../a <b>")
		check(t, err)
		if found.Key != d.Key || !strings.Contains(d.Key, fmt.Sprintf("/%06d-", revision)) || found.Sweep.Trials() != d.Sweep.Trials() {
			t.Errorf("published %s and found %s, want revision %d", d.Key, found.Key, revision)
		}
		return d.Key
	}
	publish("seeds=1", 1)
	publish("seeds=1", 1)
	publish("seeds=1:2", 2)
	check(t, stored.MarkCancelled(t.Context(), publish("seeds=1", 3)))
	publish("seeds=1", 4)
	if _, err := stored.Find(t.Context(), "other"); !errors.Is(err, resultstore.ErrNoSweep) {
		t.Errorf("an unknown name: %v", err)
	}
}

func TestObjectOfANewerFormatIsNotTakenForDamage(t *testing.T) {
	folder := t.TempDir()
	stored, d := sweeptest.Store(t, folder), define(t)
	fill(t, stored, d, converged)
	check(t, os.WriteFile(only(t, folder, "results", "*", "*"), []byte(`{"format":2,"blake3":"00"}`+"\n"), 0o600))
	check(t, os.WriteFile(filepath.Join(folder, "format", "2"), nil, 0o600))
	if _, err := stored.Results(t.Context(), d); !errors.Is(err, resultstore.ErrNewerFormat) {
		t.Errorf("got %v", err)
	}
}

func TestInputsAreVerifiedBothWays(t *testing.T) {
	const original, altered = "1 2\n3 4\n5 7\n", "1 2\n3 4\n5 8\n"
	folder, path := t.TempDir(), filepath.Join(t.TempDir(), "A.csv")
	check(t, os.WriteFile(path, []byte(original), 0o600))
	stored, s := sweeptest.Store(t, folder), sweeptest.Define(t, "name: own\nseeds: 1\nchannel: awgn\nsnr_db: 20\nmatrix: "+path).Sweep
	file := s.Points[0].File("matrix")

	check(t, os.WriteFile(path, []byte(altered), 0o600))
	if err := stored.PutInputs(t.Context(), s); !strings.Contains(fmt.Sprint(err), "changed") {
		t.Errorf("storing a file that changed: %v", err)
	}
	check(t, os.WriteFile(path, []byte(original), 0o600))
	check(t, stored.PutInputs(t.Context(), s))
	check(t, os.WriteFile(only(t, folder, "inputs", "*"), []byte(altered), 0o600))
	if _, err := stored.Input(t.Context(), file); !errors.Is(err, resultstore.ErrBadInput) {
		t.Errorf("reading a damaged copy: %v", err)
	}
	check(t, stored.PutInputs(t.Context(), s))
	if a, err := stored.Input(t.Context(), file); err != nil || fmt.Sprint(a.Re) != "[1 2 3 4 5 7]" {
		t.Errorf("after the repair: %v, %v", a, err)
	}
}
