package scratch

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFileGivesBackWhatItGotAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	for _, size := range []int{0, memoryBytes, memoryBytes + 1, 3 * memoryBytes} {
		want := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(want)
		var f File
		for part := range slices.Chunk(want, 100_003) {
			if _, err := f.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := io.ReadAll(f.Reader()); err != nil || !bytes.Equal(got, want) || len(f.memory) > memoryBytes {
			t.Errorf("of %d bytes, %d came back and %d are in memory: %v", size, len(got), len(f.memory), err)
		}
		f.Close()
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestOnlyALargeFileNeedsTheFolder(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	var f File
	if _, err := f.Write(make([]byte, memoryBytes)); err != nil {
		t.Fatal(err)
	}
	if _, err := f.Write([]byte{0}); !strings.Contains(fmt.Sprint(err), missing) || !strings.Contains(fmt.Sprint(err), "TMPDIR") {
		t.Errorf("got %v", err)
	}
}
