// Package sweeptest makes sweeps and stores for tests.
package sweeptest

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/storage"
)

// Define loads the text of a sweep file.
func Define(t testing.TB, text string, sets ...string) *resultstore.Definition {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sweep.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := sweep.Load(path, sets)
	if err != nil {
		t.Fatal(err)
	}
	return resultstore.Define(s)
}

// Store opens a directory store.
func Store(t testing.TB, folder string) *resultstore.Store {
	t.Helper()
	return StoreThrough(t, folder, func(directory storage.Store) storage.Store { return directory })
}

// StoreThrough opens a directory store behind a wrapper of the test's own.
func StoreThrough(t testing.TB, folder string, wrap func(storage.Store) storage.Store) *resultstore.Store {
	t.Helper()
	objects, err := storage.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	store, err := resultstore.Open(t.Context(), wrap(objects))
	if err != nil {
		t.Fatal(err)
	}
	return store
}

// Fill stores a made-up result for each of d's trials in a folder for PutRecords, in packs of that many.
func Fill(t testing.TB, store *resultstore.Store, d *resultstore.Definition, folder string, each int) {
	t.Helper()
	var records []resultstore.Record
	for _, seed := range d.Sweep.Seeds {
		for _, place := range d.Places() {
			result := trial.Result{Status: trial.Converged, NMSEdB: -float64(len(records))}
			records = append(records, resultstore.Record{ID: trial.ID(place.Identity, seed, d.Numerics), Seed: seed, Result: result})
		}
	}
	var group errgroup.Group
	group.SetLimit(32) // so that they share their waits for the disk
	for pack := range slices.Chunk(records, each) {
		group.Go(func() error {
			return store.PutRecords(t.Context(), folder, resultstore.Origin{Build: "b", Kernel: "k"}, pack)
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
}

// Results reads what a store holds of a sweep.
func Results(t testing.TB, store *resultstore.Store, d *resultstore.Definition) *resultstore.Results {
	t.Helper()
	results, err := store.Results(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// Entries reads results in full, by trial number. It has nil where nothing is stored.
func Entries(t testing.TB, r *resultstore.Results) []*resultstore.Entry {
	t.Helper()
	snapshot, err := r.Snapshot(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer snapshot.Close()
	entries := make([]*resultstore.Entry, r.Sweep.Trials())
	for point := range r.Sweep.Points {
		stored := make([]*resultstore.Entry, snapshot.Count(point))
		if err := snapshot.Read(point, func(i int, e *resultstore.Entry) { stored[i] = e }); err != nil {
			t.Fatal(err)
		}
		for _, e := range stored {
			number := slices.Index(r.Sweep.Seeds, e.Seed)*len(r.Sweep.Points) + point
			if entries[number] != nil || e.ID != r.ID(number) || !r.Has(number) || e.Failure() != r.Failure(number) {
				t.Fatalf("trial %d is read twice, or as %+v", number, e)
			}
			entries[number] = e
		}
	}
	return entries
}

// Snapshot returns the contents of every file below a folder, by its name there.
func Snapshot(t testing.TB, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(folder, name))
		files[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}
