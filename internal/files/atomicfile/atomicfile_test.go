package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReplacedWholeOrLeftAlone(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "file")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	before, _ := os.Stat(path)
	holds := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Errorf("the file holds %q (%v), want %q", got, err, want)
		}
	}
	for _, outcome := range []error{errors.New("the disk is full"), nil} {
		err := Write(path, Durable, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			holds("old")
			return errors.Join(err, outcome)
		})
		if entries, _ := os.ReadDir(folder); !errors.Is(err, outcome) || len(entries) != 1 {
			t.Errorf("got %v, and %d files", err, len(entries))
		}
	}
	holds("new")
	if after, _ := os.Stat(path); after.Mode() != before.Mode() {
		t.Errorf("the mode went from %v to %v", before.Mode(), after.Mode())
	}
}

func TestProbeLeavesNothingAndFindsAMissingFolder(t *testing.T) {
	folder := t.TempDir()
	err := Probe(folder)
	if entries, _ := os.ReadDir(folder); err != nil || len(entries) != 0 {
		t.Errorf("got %v, and %d files", err, len(entries))
	}
	if err := Probe(filepath.Join(folder, "missing")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
