package resultstore_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/storage"
)

// meteredStore counts the objects that are read, and the entries that are listed.
type meteredStore struct {
	storage.Store
	gets, listed atomic.Int64
}

func (s *meteredStore) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	s.gets.Add(1)
	return s.Store.Get(ctx, key)
}

func (s *meteredStore) ListFolder(ctx context.Context, folder string) ([]storage.Object, []string, error) {
	objects, folders, err := s.Store.(interface {
		ListFolder(context.Context, string) ([]storage.Object, []string, error)
	}).ListFolder(ctx, folder)
	s.listed.Add(int64(len(objects) + len(folders)))
	return objects, folders, err
}

// meter reads d from the store in a folder.
func meter(t *testing.T, folder string, d *resultstore.Definition) (*resultstore.Results, *meteredStore) {
	t.Helper()
	metered := &meteredStore{}
	stored := sweeptest.StoreThrough(t, folder, func(directory storage.Store) storage.Store { metered.Store = directory; return metered })
	return sweeptest.Results(t, stored, d), metered
}

// compute stores d as a run does, in packs of that many trials.
func compute(t *testing.T, stored *resultstore.Store, d *resultstore.Definition, each int) {
	t.Helper()
	check(t, sweeptest.Results(t, stored, d).PutIndexes(t.Context()))
	sweeptest.Fill(t, stored, d, d.Places()[0].Folder, each)
}

func TestOtherPointsAndSeedsAreNeitherReadNorListed(t *testing.T) {
	folder := t.TempDir()
	stored := sweeptest.Store(t, folder)
	compute(t, stored, define(t, "snr_db=1:3", "seeds=1:20"), 1)
	compute(t, stored, define(t, "snr_db=100:0.001:103", "seeds=1"), 100) // which fills its filter
	compute(t, stored, define(t, "snr_db=[19, 20]", "seeds=[1, 250:10:2000]"), 4)
	for _, c := range []struct {
		sets         []string
		stored       int
		gets, listed int64
	}{
		{[]string{"snr_db=50", "seeds=1"}, 0, 1, 6},
		{[]string{"snr_db=20", "seeds=1"}, 1, 3, 20},
		{[]string{"snr_db=20", "seeds=1500"}, 1, 3, 35},
		{[]string{"snr_db=[2, 20]", "seeds=[1, 250, 260, 510, 520]"}, 6, 10, 125},
	} {
		r, metered := meter(t, folder, define(t, c.sets...))
		if gets, listed := metered.gets.Load(), metered.listed.Load(); r.Stored() != c.stored || gets > c.gets || listed > c.listed {
			t.Errorf("%v: found %d with %d reads and %d entries listed", c.sets, r.Stored(), gets, listed)
		}
	}
}

func TestIndexThatIsDamagedOrGoneHidesNothing(t *testing.T) {
	folder := t.TempDir()
	stored, wanted := sweeptest.Store(t, folder), define(t)
	compute(t, stored, define(t, "snr_db=[10, 20]"), 1)
	index := only(t, folder, "results", "*", "*.index")
	for _, spoil := range []func() error{func() error { return os.Truncate(index, 50) }, func() error { return os.Remove(index) }} {
		check(t, spoil())
		if r := sweeptest.Results(t, stored, wanted); statuses(t, r) != "cc" || len(r.Damaged()) > 0 {
			t.Errorf("read %s", statuses(t, r))
		}
	}
}

// records returns what a reader takes from the store, leaving out in which pack it was.
func records(t *testing.T, r *resultstore.Results) (all []string) {
	for _, e := range sweeptest.Entries(t, r) {
		if e == nil {
			all = append(all, "none")
		} else {
			record, _ := json.Marshal(e.Record) // it came from JSON
			all = append(all, fmt.Sprintf("%s %+v", record, e.Origin))
		}
	}
	return all
}

func TestCompactionKeepsEveryTrialAndFindsEachInOnePack(t *testing.T) {
	folder := t.TempDir()
	stored, d := sweeptest.Store(t, folder), define(t, "snr_db=0:0.01:25", "seeds=[1, 2, 700]")
	partition := resultstore.Partition(d.Sweep.Points[0], d.Numerics)
	sweeptest.Fill(t, stored, d, partition, 150)
	for i := range 4 { // further copies, of which some count
		fill(t, stored, define(t, "seeds=1:3"), trial.Result{Status: trial.Converged, NMSEdB: float64(i)})
	}
	fill(t, stored, define(t, "seeds=2:5"), failed)
	damaged := filepath.Join(folder, "results", partition, "900_900_0123456789abcdef.jsonl")
	check(t, os.WriteFile(damaged, []byte("{"), 0o666))
	wide := define(t, "snr_db=0:0.01:25", "seeds=[1:5, 700]")
	watcher := sweeptest.Results(t, stored, wide)
	before := records(t, watcher)

	done, err := stored.Compact(t.Context())
	check(t, errors.Join(err, watcher.Refresh(t.Context())))
	if done.Merged != 56 || done.Written != 5 || len(done.Damaged) != 1 || watcher.Loose() != 1 {
		t.Errorf("%+v, leaving %d", done, watcher.Loose())
	}
	if !reflect.DeepEqual(records(t, watcher), before) || !reflect.DeepEqual(records(t, sweeptest.Results(t, stored, wide)), before) {
		t.Error("a reader finds other results than before")
	}
	if again, err := stored.Compact(t.Context()); again.Merged != 0 || err != nil {
		t.Errorf("a second time: %+v, %v", again, err)
	}

	check(t, flag.Set("rapid.seed", "1"))
	rapid.Check(t, func(rt *rapid.T) {
		one := *d.Sweep
		one.Points, one.Seeds = one.Points[rapid.IntRange(0, len(one.Points)-1).Draw(rt, "point"):][:1], []int{rapid.SampledFrom([]int{1, 700}).Draw(rt, "seed")}
		if r, metered := meter(t, folder, resultstore.Define(&one)); r.Stored() != 1 || metered.gets.Load() != 1 {
			rt.Fatalf("found %d with %d reads", r.Stored(), metered.gets.Load())
		}
	})

	check(t, sweeptest.Results(t, stored, define(t, "seeds=4")).ForgetFailures(t.Context()))
	if got := statuses(t, sweeptest.Results(t, stored, define(t, "seeds=1:5"))); got != "ccc-f" {
		t.Errorf("after forgetting a merged failure: %s", got)
	}
}

// failingStore refuses every change after the first few, as if the process had been killed there.
type failingStore struct {
	storage.Store
	left atomic.Int64
}

func (s *failingStore) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if s.left.Add(-1) < 0 {
		return context.Canceled
	}
	return s.Store.Put(ctx, key, r, size)
}

func (s *failingStore) Delete(ctx context.Context, key string) error {
	if s.left.Add(-1) < 0 {
		return context.Canceled
	}
	return s.Store.Delete(ctx, key)
}

func TestStoreOfTheFirstReleaseIsWholeWhereverCompactionStops(t *testing.T) {
	read := func(folder string) []string {
		r, err := sweeptest.Store(t, folder).FindResults(t.Context(), "fixture")
		check(t, err)
		return records(t, r)
	}
	const released = "testdata/format1"
	for changes := int64(0); ; changes++ {
		folder := t.TempDir()
		check(t, os.CopyFS(folder, os.DirFS(released)))
		stored := sweeptest.StoreThrough(t, folder, func(directory storage.Store) storage.Store {
			failing := &failingStore{Store: directory}
			failing.left.Store(changes)
			return failing
		})
		done, err := stored.Compact(t.Context())
		if got := read(folder); !reflect.DeepEqual(got, read(released)) || !strings.Contains(got[0], "converged") {
			t.Fatalf("after %d changes: %q", changes, got)
		}
		if err == nil {
			if changes != 4 || done.Merged != 2 || done.Trials != 6 {
				t.Errorf("it took %d changes: %+v", changes, done)
			}
			return
		}
	}
}

func TestSurveyAsksOnceForWhatSweepsShare(t *testing.T) {
	const sweeps = 30
	folder := t.TempDir()
	var definitions []*resultstore.Definition
	for i := range sweeps { // each has a copy of its own of the baseline
		d := define(t, fmt.Sprintf("snr_db=[%d, 50]", i), "seeds=1")
		compute(t, sweeptest.Store(t, folder), d, 2)
		definitions = append(definitions, d)
	}
	metered := &meteredStore{}
	stored := sweeptest.StoreThrough(t, folder, func(directory storage.Store) storage.Store { metered.Store = directory; return metered })
	survey := stored.Survey()
	for _, d := range definitions {
		r := stored.NewResults(d)
		check(t, r.RefreshIn(t.Context(), survey))
		if r.Stored() != 2 {
			t.Fatalf("found %d", r.Stored())
		}
	}
	if gets, listed := metered.gets.Load(), metered.listed.Load(); gets > 2*sweeps || listed > 3*sweeps {
		t.Errorf("%d reads and %d entries listed", gets, listed)
	}
}

func TestIndexNamesFitAnEncryptedFolderAndLongerOnesStillServe(t *testing.T) {
	folder := t.TempDir()
	compute(t, sweeptest.Store(t, folder), define(t, "snr_db=[10, 20]"), 1)
	index := only(t, folder, "results", "*", "*.index")
	if name := filepath.Base(index); len(name) > 143 {
		t.Errorf("%s has %d bytes", name, len(name))
	}
	// The name that the second release gave this index.
	const earlier = "_aaaaaaaaaaaaaaaacaaaaaabaaaaaaaaaaaaaaaaaaaaaaaaqaaaaaaaaaqaaiaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaiaaaaaaaaaaiaaaaaaaaaaaaacaaaa.index"
	stem, _, _ := strings.Cut(filepath.Base(index), "_")
	check(t, os.Rename(index, filepath.Join(filepath.Dir(index), stem+earlier)))
	for snr, gets := range map[int]int64{20: 5, 30: 0} {
		if r, metered := meter(t, folder, define(t, fmt.Sprint("snr_db=", snr))); r.Stored() != min(int(gets), 2) || metered.gets.Load() != gets {
			t.Errorf("at %d dB, found %d with %d reads", snr, r.Stored(), metered.gets.Load())
		}
	}
}
