package storage_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/storage"
)

func TestDirectoryConforms(t *testing.T) {
	conform(t, func(t *testing.T) string { return filepath.Join(t.TempDir(), "not", "there", "yet") })
}

func TestDirectoryListsOnlyValidKeys(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a file's name cannot have a colon")
	}
	root := t.TempDir()
	s := open(t, root)
	put(t, s, "a", "x")
	if err := errors.Join(os.Mkdir(filepath.Join(root, "copy 12:30"), 0o777), os.WriteFile(filepath.Join(root, "a:Zone.Identifier"), nil, 0o666)); err != nil {
		t.Fatal(err)
	}
	if got := list(t, s, ""); !slices.Equal(got, []storage.Object{{Key: "a", Size: 1}}) {
		t.Errorf("listed %v", got)
	}
}

func TestS3Conforms(t *testing.T) {
	testservices.Setenv(t, testservices.S3Environment(testservices.StartS3(t).Address)...)
	buckets := 0
	conform(t, func(*testing.T) string {
		buckets++
		return fmt.Sprintf("s3://bucket-%d/some/prefix/", buckets)
	})
}

// conform runs each check on a store that does not exist yet.
func conform(t *testing.T, location func(*testing.T) string) {
	for name, check := range map[string]func(*testing.T, storage.Store){
		"empty": checkEmpty, "round trip": checkRoundTrip, "listing": checkListing, "long listing": checkLongListing,
		"failed put": checkFailedPut, "racing puts": checkRacingPuts, "bad keys": checkBadKeys, "cancelled": checkCancelled,
		"negative size": checkNegativeSize,
	} {
		t.Run(name, func(t *testing.T) { check(t, open(t, location(t))) })
	}
}

func open(t *testing.T, location string) storage.Store {
	t.Helper()
	store, err := storage.Open(location)
	if err != nil {
		t.Fatal(err)
	}
	return store
}

func put(t *testing.T, s storage.Store, key, text string) {
	t.Helper()
	if err := s.Put(t.Context(), key, strings.NewReader(text), int64(len(text))); err != nil {
		t.Fatal(err)
	}
}

func get(ctx context.Context, s storage.Store, key string) (string, error) {
	r, err := s.Get(ctx, key)
	if err != nil {
		return "", err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	return string(data), err
}

func list(t *testing.T, s storage.Store, prefix string) []storage.Object {
	t.Helper()
	objects, err := s.List(t.Context(), prefix)
	if err != nil {
		t.Fatal(err)
	}
	return objects
}

func checkEmpty(t *testing.T, s storage.Store) {
	if _, err := s.Get(t.Context(), "a/b"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Get: %v", err)
	}
	if err := s.Delete(t.Context(), "a/b"); err != nil {
		t.Errorf("Delete: %v", err)
	}
	if objects := list(t, s, ""); len(objects) > 0 {
		t.Errorf("List: %v", objects)
	}
}

func checkRoundTrip(t *testing.T, s storage.Store) {
	const key = "a b/σ²+1%.csv"
	severalParts := strings.Repeat("0123456789abcdefg", 1<<20)
	for _, want := range []string{"first", "", severalParts, "second"} {
		put(t, s, key, want)
		if got, err := get(t.Context(), s, key); got != want || err != nil {
			t.Errorf("read %d bytes and %v, want %d", len(got), err, len(want))
		}
		if got := list(t, s, ""); !slices.Equal(got, []storage.Object{{Key: key, Size: int64(len(want))}}) {
			t.Errorf("listed %v", got)
		}
	}
	if err := s.Delete(t.Context(), key); err != nil {
		t.Fatal(err)
	}
	checkEmpty(t, s)
}

func checkNegativeSize(t *testing.T, s storage.Store) {
	put(t, s, "a", "old")
	if err := s.Put(t.Context(), "a", strings.NewReader("new"), -1); err == nil {
		t.Error("a size of -1 was accepted")
	}
	if got, err := get(t.Context(), s, "a"); got != "old" || err != nil {
		t.Errorf("read %q and %v, want the old object", got, err)
	}
}

func checkListing(t *testing.T, s storage.Store) {
	keys := []string{"a-1", "a/b/c", "a/bb", "a/c", "ab/d", "b"}
	for _, key := range slices.Backward(keys) {
		put(t, s, key, "x")
	}
	for prefix, want := range map[string][]string{"": keys, "a": keys[:5], "a/": keys[1:4], "a/b": keys[1:3], "b": keys[5:], "c/": nil} {
		var got []string
		for _, object := range list(t, s, prefix) {
			got = append(got, object.Key)
		}
		if !slices.Equal(got, want) {
			t.Errorf("prefix %q: %v, want %v", prefix, got, want)
		}
	}
}

func checkLongListing(t *testing.T, s storage.Store) {
	const count = 1010 // S3 lists 1000 a page
	var group errgroup.Group
	group.SetLimit(8)
	for i := range count {
		group.Go(func() error { return s.Put(t.Context(), fmt.Sprint("many/", i), strings.NewReader("x"), 1) })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if got := len(list(t, s, "many/")); got != count {
		t.Errorf("listed %d of %d", got, count)
	}
}

func checkFailedPut(t *testing.T, s storage.Store) {
	put(t, s, "key", "old")
	for _, source := range []io.Reader{strings.NewReader("short"), io.MultiReader(strings.NewReader("new"), iotest.ErrReader(errors.New("broken")))} {
		if s.Put(t.Context(), "key", struct{ io.Reader }{source}, 100) == nil {
			t.Error("a Put of too few bytes succeeded")
		}
		if got, err := get(t.Context(), s, "key"); got != "old" || len(list(t, s, "")) != 1 {
			t.Errorf("a failed Put left %q, %v", got, err)
		}
	}
}

func checkRacingPuts(t *testing.T, s storage.Store) {
	const size = 200_000
	var group errgroup.Group
	for writer := range 4 {
		group.Go(func() error {
			for range 5 {
				if err := s.Put(t.Context(), "key", bytes.NewReader(bytes.Repeat([]byte{'a' + byte(writer)}, size)), size); err != nil {
					return err
				}
				if got, err := get(t.Context(), s, "key"); err != nil || len(got) != size || strings.Trim(got, got[:1]) != "" {
					return errors.Join(errors.New("read a mixed or partial object"), err)
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		t.Error(err)
	}
}

func checkBadKeys(t *testing.T, s storage.Store) {
	for _, key := range []string{"../up", "/root", "a//b", "a/../b", ".hidden", `a\b`, "C:x"} {
		_, getErr := s.Get(t.Context(), key)
		_, listErr := s.List(t.Context(), key)
		for _, err := range []error{getErr, listErr, s.Put(t.Context(), key, strings.NewReader("x"), 1), s.Delete(t.Context(), key)} {
			if err == nil || !strings.Contains(err.Error(), "not a valid object key") {
				t.Errorf("key %q: %v", key, err)
			}
		}
	}
}

func checkCancelled(t *testing.T, s storage.Store) {
	put(t, s, "key", "x")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, getErr := s.Get(ctx, "key")
	_, listErr := s.List(ctx, "")
	for i, err := range []error{getErr, listErr, s.Put(ctx, "key", strings.NewReader("y"), 1), s.Delete(ctx, "key")} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}
