//go:build unix

package test

import (
	"encoding/csv"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// python writes the method mine, and returns the flag that names it.
func (d *desk) python(source string) string {
	d.write("mine.py", "import os, time, numpy as np, emgvamp\n"+source+"\nemgvamp.serve(method)\n")
	return d.script("mine", testservices.PythonCommand(d)+" mine.py")
}

// script returns the flag for a command, as one word.
func (d *desk) script(name, command string) string {
	d.write(name+".sh", command)
	return " --method=" + name + "=sh<" + name + ".sh"
}

func (d *desk) column(path, name string) (cells []string) {
	d.Helper()
	rows, err := csv.NewReader(strings.NewReader(readFile(d, d.path(path)))).ReadAll()
	if err != nil || !slices.Contains(rows[0], name) {
		d.Fatalf("%s has no column %s: %v", path, name, err)
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

func queueDesk(t *testing.T, sweepFile string) *desk {
	d := newDesk(t, sweepFile)
	return d.with("GVAMP_STORE="+d.path("store"), "GVAMP_REDIS="+testservices.RedisURL(testservices.StartRedis(t).Address))
}

func TestTheExampleMethodsRunInProcessAndOnTwoWorkers(t *testing.T) {
	t.Parallel()
	examples := filepath.Join(testservices.Root(t), "examples", "methods")
	d := queueDesk(t, readFile(t, examples, "sweep.yaml"))
	python := d.script("iht", testservices.PythonCommand(t)+" "+testservices.Quote(filepath.Join(examples, "hard_thresholding.py")))
	octave := d.script("amp", testservices.OctaveCommand(t)+" --path "+testservices.Quote(examples)+" --eval serve_amp")
	workers := []*testservices.Process{d.start("worker --threads 1" + python), d.start("worker --threads 1" + octave)}
	d.run("scheduler run sweep.yaml --out out --formats csv,svg" + python + octave)
	d.wantTables(python+octave, d.path("out"))
	for _, w := range workers {
		d.awaitText(&w.Stderr, "task done")
	}
	for _, name := range []string{"iht", "amp"} {
		if !slices.Contains(d.column("out/paired.csv", "method"), name) {
			t.Errorf("%s is not in paired.csv", name)
		}
		for _, figure := range []string{"nmse.svg", "time.svg"} {
			if !strings.Contains(readFile(t, d.path("out", "figures", figure)), ">"+name) {
				t.Errorf("%s is not in %s", name, figure)
			}
		}
	}
	if rates := d.column("out/summary.csv", "success_rate"); !slices.Equal(rates[len(rates)-2:], []string{"1", "1"}) {
		t.Errorf("with the most measurements, the two succeed at the rates %v", rates[len(rates)-2:])
	}
}

const mineSweep = "{name: small, seeds: 1:2, n: 8, m: 24, channel: awgn, snr_db: 30, method: [gvamp, mine]}"

const pseudoinverse = "def method(problem): return np.linalg.pinv(problem.A) @ problem.y"

func TestFailedTrialsLeaveTheSweepToGoOnAndAnEditRecomputesOnlyTheMethod(t *testing.T) {
	testservices.SkipIfShort(t, "waits for a method's time limit")
	t.Parallel()
	d := newDesk(t, strings.Replace(mineSweep, "}", ", mine.fault: [crash, hang, shape, nan, none]}", 1))
	flag := d.python(`def method(problem, fault):
    print("told", sorted(vars(problem)), sorted(problem.parameters))
    if fault == "crash": os.abort()
    if fault == "hang": time.sleep(600)
    x = np.linalg.pinv(problem.A) @ problem.y
    return {"shape": problem.y, "nan": x * np.nan}.get(fault, x)`)
	d.await(d.start("scheduler run sweep.yaml --set seeds=1 --out out --formats csv --method-timeout 5s"+flag), 3)
	const told = "told ['A', 'parameters', 'seed', 'y'] ['channel', 'field', 'image_rows', 'm', 'matrix', 'matrix_variance', 'n', " +
		"'noise_variance', 'prior', 'signal_field', 'signal_mean', 'signal_variance']"
	errors := d.column("out/trials.csv", "error")
	for i, want := range []string{"", "ended without an answer", "no answer within 5", "shape [24]", "NaN", ""} {
		if !strings.Contains(errors[i], want) || strings.Contains(errors[i], told) != (want != "") {
			t.Errorf("trial %d: %q, want %q", i, errors[i], want)
		}
	}
	d.wantText(&d.await(d.start("scheduler retry small"), 2).Stderr, "--method 'mine=COMMAND'")
	d.wantText(&d.run("scheduler replay small "+d.column("out/trials.csv", "trial")[5]+flag).Stderr, told)
	if plan := runJSON[jobs.Plan](d, "scheduler plan sweep.yaml --set seeds=1"+flag); plan.Stored != 6 || plan.Failed != 4 {
		t.Errorf("before the edit: %+v", plan)
	}
	if plan := runJSON[jobs.Plan](d, "scheduler plan sweep.yaml --set seeds=1"+d.python("def method(problem, fault): pass")); plan.Stored != 1 || plan.New != 5 {
		t.Errorf("after the edit: %+v", plan)
	}
}

func TestAWorkerLeavesTheTasksOfAMethodThatItLacksOrHasInAnotherVersion(t *testing.T) {
	t.Parallel()
	d := queueDesk(t, mineSweep)
	elsewhere := &desk{t, t.TempDir(), d.env}
	d.start("worker --threads 1")
	elsewhere.start("worker --threads 1" + elsewhere.python(pseudoinverse+" * 2"))
	flag := d.python(pseudoinverse)
	d.run("scheduler enqueue sweep.yaml" + flag)
	s := d.awaitStatus("both workers to leave the tasks", func(s jobs.Status) bool {
		return s.Done == 2 && s.State == jobs.StateWaiting && hasNote(s, "leaving the tasks of mine", "for want of --method") &&
			hasNote(s, "leaving the tasks of mine, which need version") && hasNote(s, "no live worker has version")
	})
	if s.Queued != 2 || s.Failed != 0 {
		t.Errorf("%+v", s)
	}
	elsewhere.python(pseudoinverse) // which the running worker picks up
	d.run("scheduler run sweep.yaml --out out --formats csv" + flag)
	d.wantTables(flag, d.path("out"))
}

func TestOnlyTheCommandLineCanNameACommand(t *testing.T) {
	t.Parallel()
	d := queueDesk(t, mineSweep)
	const command = "touch ran"
	for _, keys := range []string{"method: " + command, `method: "mine=` + command + `"`, "command: " + command, "method: mine, mine.command: " + command, "methods: {mine: " + command + "}"} {
		d.write("forged.yaml", "{n: 8, m: 24, snr_db: 9, "+keys+"}")
		d.with("GVAMP_REDIS=").await(d.with("GVAMP_REDIS=", "GVAMP_METHOD=mine="+command).start("scheduler run forged.yaml"), 2)
	}
	// The queue and the store are forged from within: the stored definition that the tasks name gets commands in its points.
	flag := d.python(pseudoinverse)
	d.run("scheduler enqueue sweep.yaml" + flag)
	store := sweeptest.Store(t, d.path("store"))
	honest, err := store.Find(t.Context(), "small")
	if err != nil {
		t.Fatal(err)
	}
	forged := resultstore.Define(&sweep.Sweep{Name: "forged", Seeds: honest.Sweep.Seeds, Points: honest.Sweep.Points})
	for _, p := range forged.Sweep.Points {
		p["method"], p["method_version"], p[command+".command"] = command, command, command
	}
	if err := store.Publish(t.Context(), forged); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(d.path("store", forged.Key), d.path("store", honest.Key)); err != nil {
		t.Fatal(err)
	}
	d.awaitText(&d.start("worker --threads 1"+flag).Stderr, "task declined")
	d.await(d.with("GVAMP_REDIS=").start("scheduler retry small"+flag), 2)
	if _, err := os.Stat(d.path("ran")); err == nil || len(packs(t, d.path("store", "results"))) > 0 {
		t.Error("something ran")
	}
}

func TestABusyChildDiesWithAKilledScheduler(t *testing.T) {
	t.Parallel()
	d := newDesk(t, mineSweep)
	if err := syscall.Mkfifo(d.path("held"), 0o600); err != nil {
		t.Fatal(err)
	}
	// The method is a grandchild of the shell, ignores polite signals, and holds the pipe for as long as it lives.
	flag := d.python(`import signal
signal.signal(signal.SIGTERM, signal.SIG_IGN), signal.signal(signal.SIGHUP, signal.SIG_IGN)
def method(problem):
    with open("held", "w"): time.sleep(600)`)
	scheduler := d.launch(exec.Command(filepath.Join(programs, "scheduler"), "run", "sweep.yaml", "--threads=1", strings.TrimSpace(flag)+"; true"))
	held, err := os.Open(d.path("held"))
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	scheduler.Stop(os.Kill)
	_ = held.SetReadDeadline(time.Now().Add(patience)) // where pipes have none, the test's own applies
	if _, err := io.ReadAll(held); err != nil {
		t.Errorf("the method lives on: %v", err)
	}
}

func TestAListOfImagesGetsScoresAndPreviewsUnderAnyMethod(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "{name: small, seeds: 1:2, signal: [a.csv, b.csv], oversampling: 3, field: real, channel: awgn, snr_db: 30, method: [gvamp, least-squares]}")
	d.write("a.csv", strings.Repeat("1,2,3,4,5,6,7,8.5\n", 7))
	d.write("b.csv", strings.Repeat("1,9,1,9,1,9,1.5\n", 9))
	d.run("scheduler run sweep.yaml --out out --formats csv,html")
	page := readFile(t, d.path("out", "report.html"))
	if slices.Contains(d.column("out/trials.csv", "ssim"), "") || slices.Contains(d.column("out/summary.csv", "psnr_db_median"), "") ||
		strings.Count(page, "<img") != 4*3 || !strings.Contains(page, d.column("out/trials.csv", "trial")[6]) {
		t.Errorf("the page has %d pictures, and the trials are\n%s", strings.Count(page, "<img"), readFile(t, d.path("out", "trials.csv")))
	}
	var stored string
	for _, pack := range packs(t, d.path(".emgvamp", "results")) {
		stored += readFile(t, pack)
	}
	if previews := strings.Count(stored, `"preview"`); previews != 4 {
		t.Errorf("%d previews are stored for 4 points", previews)
	}
}
