// Package sweeptest makes sweeps and stores for tests.
package sweeptest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/emgvamp/emgvamp/internal/ledger"
	"github.com/emgvamp/emgvamp/internal/sweep"
	"github.com/emgvamp/emgvamp/storage"
)

// Define loads the text of a sweep file.
func Define(t testing.TB, text string, sets ...string) *ledger.Definition {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sweep.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := sweep.Load(path, sets)
	if err != nil {
		t.Fatal(err)
	}
	return ledger.Define(s)
}

// Ledger opens a directory store.
func Ledger(t testing.TB, folder string) *ledger.Ledger {
	t.Helper()
	store, err := storage.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	l, err := ledger.Open(t.Context(), store)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// Results reads what a store holds of a sweep.
func Results(t testing.TB, l *ledger.Ledger, d *ledger.Definition) *ledger.Results {
	t.Helper()
	results, err := l.Results(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return results
}
