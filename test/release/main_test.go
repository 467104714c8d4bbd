//go:build unix

// Package release_test checks the product as users get it: its manual, its archives, and the
// interface that every later release must keep.
package release_test

import (
	"bytes"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

var (
	root     string // of the checkout
	binaries string
	commands = []string{"scheduler", "worker", "gvamp"}
)

func TestMain(m *testing.M) {
	var err error
	if root, err = filepath.Abs("../.."); err != nil {
		log.Fatal(err)
	}
	if binaries, err = os.MkdirTemp("", "emgvamp-bin"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(binaries)
	// Every build here is then the one that `make dist` makes, and they share the build cache.
	os.Setenv("CGO_ENABLED", "0")
	os.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -trimpath")
	build := exec.Command("go", "build", "-o", binaries, "./cmd/...")
	build.Dir, build.Stderr = root, os.Stderr
	if err := build.Run(); err != nil {
		log.Panic(err)
	}
	m.Run()
}

// slow marks a test that builds or runs much. Each works in folders of its own, so they run side by side.
func slow(t *testing.T) {
	t.Helper()
	testservices.SkipIfShort(t, "takes seconds")
	t.Parallel()
}

// shell runs a script in dir with the commands of bin, away from any configured store or queue,
// and returns its standard output.
func shell(t *testing.T, dir, bin, script string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "sh", "-ec", script)
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "GVAMP_") || strings.HasPrefix(setting, "AWS_")
	})
	command.Env = append(command.Env, "PATH="+bin+":"+os.Getenv("PATH"), "GOBIN="+bin, "PYTHONDONTWRITEBYTECODE=1")
	var stderr bytes.Buffer
	command.Dir, command.Stderr = dir, &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s\n%v\n%s%s", script, err, out, &stderr)
	}
	return string(out)
}

// checkout returns a copy of the source as it stands, without what a clone would lack.
func checkout(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	shell(t, root, binaries, "tar -cf - LICENSE README.md Makefile go.mod go.sum bench cmd configs docs examples internal jobs matlab python solver storage tools | tar -xf - -C '"+dir+"'")
	return dir
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(path...), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}
