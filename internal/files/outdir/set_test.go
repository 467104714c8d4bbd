package outdir

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/errgroup"
)

func contents(t *testing.T, d Dir) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(string(d))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		if data, _ := os.ReadFile(d.path(entry.Name())); entry.Name() != manifestName {
			files[entry.Name()] = string(data)
		}
	}
	return files
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

// write commits a set of twenty common files and one of its own, all of which hold its name.
func write(t *testing.T, d Dir, name string) error {
	set := d.Begin(name)
	defer set.Close()
	err := set.Put(name, text(name))
	for i := range 20 {
		err = errors.Join(err, set.PutSparing(fmt.Sprint(i), fmt.Sprint("other-", i), text(name)))
	}
	_, committing := set.Commit(t.Context())
	return errors.Join(err, committing)
}

func TestFolderIsOneSetsAfterARace(t *testing.T) {
	d := Dir(filepath.Join(t.TempDir(), "out"))
	for round := range 5 {
		var group errgroup.Group
		for writer := range 6 {
			group.Go(func() error { return write(t, d, fmt.Sprintf("set-%d-%d", round, writer)) })
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
		files := contents(t, d)
		for _, text := range files {
			if text != files["0"] || len(files) != 21 {
				t.Fatalf("the folder has %v", files)
			}
		}
	}
}

func TestSetThatIsNotCommittedChangesNothing(t *testing.T) {
	d := Dir(t.TempDir())
	err := write(t, d, "first")
	set := d.Begin("second")
	if err := errors.Join(err, set.Put("0", text("second"))); err != nil {
		t.Fatal(err)
	}
	set.Close()
	if files := contents(t, d); files["0"] != "first" || len(files) != 21 {
		t.Errorf("the folder has %v", files)
	}
}

func TestLockOfADeadProcessIsBroken(t *testing.T) {
	d := Dir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		_, err := d.lock(t.Context())
		start := time.Now()
		if err := errors.Join(err, write(t, d, "next")); err != nil || time.Since(start) < lockLife || len(contents(t, d)) != 21 {
			t.Errorf("%v after %v, leaving %v", err, time.Since(start), contents(t, d))
		}
	})
}
