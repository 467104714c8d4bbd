//go:build unix

// Package test runs the built programs as a user does, against real servers, and breaks things.
package test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// programs is the folder of the built programs.
var programs string

func TestMain(m *testing.M) {
	// The tests mostly wait, so many run side by side, however few the cores.
	if err := flag.Set("test.parallel", "16"); err != nil {
		panic(err)
	}
	// Under nohup the programs would inherit the ignoring of hangups, unless this process takes them itself.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	var err error
	if programs, err = os.MkdirTemp("", "emgvamp-programs-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(programs)
	build := exec.Command("go", "build", "-o", programs, "-ldflags=-s -w", "../cmd/scheduler", "../cmd/worker", "../jobs/internal/faultworker")
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Printf("%s%v\n", output, err)
		return 1
	}
	return m.Run()
}

// patience is for what takes seconds on an idle machine, and recovery for what takes up to a minute.
const (
	patience = 2 * time.Minute
	recovery = 5 * time.Minute
)

// desk is a user's working folder and environment.
type desk struct {
	testing.TB
	dir string
	env []string
}

func newDesk(t testing.TB, sweepFile string) *desk {
	d := &desk{TB: t, dir: t.TempDir(), env: append(os.Environ(), testservices.Isolation()...)}
	d.write("sweep.yaml", sweepFile)
	return d
}

// with returns the same desk under further settings.
func (d *desk) with(settings ...string) *desk {
	return &desk{d.TB, d.dir, slices.Concat(d.env, settings)}
}

func (d *desk) path(elements ...string) string {
	return filepath.Join(append([]string{d.dir}, elements...)...)
}

func (d *desk) write(name, text string) {
	d.Helper()
	if err := os.WriteFile(d.path(name), []byte(text), 0o666); err != nil {
		d.Fatal(err)
	}
}

// start runs a command line, whose words are separated by spaces, in the background.
func (d *desk) start(line string) *testservices.Process {
	d.Helper()
	words := strings.Fields(line)
	return d.launch(exec.Command(filepath.Join(programs, words[0]), words[1:]...))
}

func (d *desk) launch(cmd *exec.Cmd) *testservices.Process {
	d.Helper()
	cmd.Dir, cmd.Env = d.dir, d.env
	return testservices.Start(d, cmd)
}

// await returns p once it has exited with the given code.
func (d *desk) await(p *testservices.Process, code int) *testservices.Process {
	d.Helper()
	if !p.ExitsWithin(recovery) {
		d.Fatalf("waited %v for a program to exit", recovery)
	}
	if got := p.Wait().ExitCode(); got != code {
		d.Fatalf("exit code %d, want %d:\n%s", got, code, &p.Stderr)
	}
	return p
}

func (d *desk) run(line string) *testservices.Process {
	d.Helper()
	return d.await(d.start(line), 0)
}

func runJSON[T any](d *desk, line string) (value T) {
	d.Helper()
	if err := json.Unmarshal([]byte(d.run(line+" --json").Stdout.String()), &value); err != nil {
		d.Fatal(err)
	}
	return value
}

func (d *desk) status(name string) jobs.Status {
	d.Helper()
	return runJSON[jobs.Status](d, "scheduler status "+name)
}

// awaitStatus returns the first status of smallSweep for which the condition holds.
func (d *desk) awaitStatus(what string, holds func(jobs.Status) bool) (s jobs.Status) {
	d.Helper()
	testservices.Eventually(d, patience, what, func() bool { s = d.status("small"); return holds(s) })
	return s
}

// hasNote reports whether one of the notes has all the texts.
func hasNote(s jobs.Status, texts ...string) bool {
	return slices.ContainsFunc(s.Notes, func(note string) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(note, text) })
	})
}

func (d *desk) awaitText(output *testservices.Buffer, text string) {
	d.Helper()
	testservices.Eventually(d, patience, fmt.Sprintf("%q", text), func() bool { return strings.Contains(output.String(), text) })
}

func (d *desk) wantText(output *testservices.Buffer, texts ...string) {
	d.Helper()
	for _, text := range texts {
		if !strings.Contains(output.String(), text) {
			d.Errorf("%q is missing from:\n%s", text, output)
		}
	}
}

// readTable returns a table's lines without the columns that tell of time or of the build.
func readTable(t testing.TB, path string) (lines []string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%s has %d rows: %v", path, len(rows), err)
	}
	for _, row := range rows {
		var kept []string
		for i, name := range rows[0] {
			if !strings.HasPrefix(name, "seconds") && name != "build" {
				kept = append(kept, row[i])
			}
		}
		lines = append(lines, strings.Join(kept, ","))
	}
	return lines
}

// wantTables checks folders against an undisturbed in-process run of sweep.yaml in a new store.
// Equal tables have every trial exactly once, with the same values to the last digit.
func (d *desk) wantTables(flags string, folders ...string) {
	d.Helper()
	reference := d.referenceTables(flags)
	for _, folder := range folders {
		for name, want := range reference {
			if got := readTable(d, filepath.Join(folder, name)); !slices.Equal(got, want) {
				d.Errorf("%s/%s differs from the in-process one:\n%s\nwant:\n%s", folder, name, strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
		}
	}
}

// smallReference has the tables of smallSweep, which most tests compare theirs with.
var smallReference struct {
	sync.Mutex
	tables map[string][]string
}

func (d *desk) referenceTables(flags string) map[string][]string {
	d.Helper()
	if flags != "" || readFile(d, d.path("sweep.yaml")) != smallSweep {
		return d.runInProcess(flags)
	}
	smallReference.Lock()
	defer smallReference.Unlock()
	if smallReference.tables == nil {
		smallReference.tables = d.runInProcess("")
	}
	return smallReference.tables
}

func (d *desk) runInProcess(flags string) (tables map[string][]string) {
	d.Helper()
	d.with("GVAMP_REDIS=", "GVAMP_STORE="+d.TempDir()).run("scheduler run sweep.yaml --formats csv --out reference " + flags)
	tables = map[string][]string{}
	for _, name := range []string{"trials.csv", "summary.csv"} {
		tables[name] = readTable(d, d.path("reference", name))
	}
	return tables
}

func glob(t testing.TB, elements ...string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(elements...))
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

// packs lists the packs of results below a folder.
func packs(t testing.TB, folder string) (paths []string) {
	t.Helper()
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".jsonl" {
			paths = append(paths, path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func readFile(t testing.TB, elements ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elements...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func truncate(t testing.TB, path string) {
	t.Helper()
	info, err := os.Stat(path)
	if err == nil {
		err = os.Truncate(path, info.Size()*2/3)
	}
	if err != nil {
		t.Fatal(err)
	}
}
