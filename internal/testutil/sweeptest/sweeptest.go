// Package sweeptest makes sweeps and stores for tests.
package sweeptest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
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
	objects, err := storage.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	store, err := resultstore.Open(t.Context(), objects)
	if err != nil {
		t.Fatal(err)
	}
	return store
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
