package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// scheduler runs a command line, checks its exit code, and returns what it printed.
func scheduler(t *testing.T, line string, want int) (stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&log)
	root.SetArgs(strings.Fields(line))
	if code := cli.Execute(t.Context(), root); code != want {
		t.Fatalf("scheduler %s: exit code %d, want %d\n%s", line, code, want, &log)
	}
	return out.String(), log.String()
}

func inNewFolder(t *testing.T) {
	testservices.Setenv(t)
	t.Chdir(t.TempDir())
	scheduler(t, "init", 0)
}

const quickRun = "run sweep.yaml --set seeds=1:2 --set n=16 --formats csv"

func firstTrial(t *testing.T) (id string, nmseDB float64) {
	t.Helper()
	data, err := os.ReadFile("results/sweep/trials.csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err == nil {
		nmseDB, err = strconv.ParseFloat(rows[1][slices.Index(rows[0], "nmse_db")], 64)
	}
	if err != nil {
		t.Fatal(err)
	}
	return rows[1][0], nmseDB
}

func TestJSONIsAllThatGoesToStandardOutput(t *testing.T) {
	inNewFolder(t)
	for _, c := range []struct {
		line, field string
		want        float64
	}{
		{"plan sweep.yaml", "new", 80}, {quickRun, "stored", 16}, {"status sweep", "done", 16},
		{"aggregate sweep --formats csv", "trials", 16}, {"retry sweep --formats csv", "failed", 0},
		{"compact", "merged_packs", 0}, {quickRun + " --set seeds=3:6 --shard 2/4", "stored", 8},
	} {
		var value map[string]any
		stdout, _ := scheduler(t, c.line+" --json", 0)
		if err := json.Unmarshal([]byte(stdout), &value); err != nil || value[c.field] != c.want {
			t.Errorf("%s: %s is %v (%v), want %v", c.line, c.field, value[c.field], err, c.want)
		}
	}
}

func TestReplayRepeatsTheStoredTrial(t *testing.T) {
	inNewFolder(t)
	scheduler(t, quickRun, 0)
	id, want := firstTrial(t)
	var got replayed
	stdout, _ := scheduler(t, "replay sweep "+id[:8]+" --json --out trial --formats csv", 0)
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || got.ID != id || got.NMSEdB != want || len(got.Trace) == 0 {
		t.Errorf("replayed %s at %v dB in %d steps (%v), want %s at %v", got.ID, got.NMSEdB, len(got.Trace), err, id, want)
	}
	if !strings.Contains(stdout, `"warning_codes": [`) {
		t.Errorf("warning_codes is no list in %s", stdout)
	}
	if a, err := arrayio.Read("trial/trial.npz", "A", arrayio.Options{}); err != nil || !slices.Equal(a.Shape, []int{48, 16}) {
		t.Errorf("the saved matrix: %v", err)
	}
	if _, err := os.Stat("trial/trace.csv"); err != nil {
		t.Error(err)
	}
}

func TestReplaySavesAnImage(t *testing.T) {
	inNewFolder(t)
	scheduler(t, quickRun+" --set matrix=subsampled-fourier --set oversampling=1 --set image_rows=2 --set channel=awgn", 0)
	id, _ := firstTrial(t)
	scheduler(t, "replay sweep "+id+" --out x.png", 0)
	if image, err := arrayio.Read("x.png", "", arrayio.Options{}); err != nil || !slices.Equal(image.Shape, []int{2, 8}) {
		t.Errorf("read %v, %v", image, err)
	}
}

func TestBadInputIsRefusedBeforeAnyWork(t *testing.T) {
	inNewFolder(t)
	for line, want := range map[string]string{
		"init":                                                   "sweep.yaml exists",
		"run":                                                    "FILE is missing",
		"run absent.yaml":                                        "absent.yaml",
		"run sweep.yaml --set chanel=awgn":                       `"channel"`,
		"run sweep.yaml --formats xls":                           "--formats",
		"run sweep.yaml --out sweep.yaml/a":                      "--out",
		"run sweep.yaml --threads 0":                             "--threads",
		"run sweep.yaml --memory lots":                           "--memory",
		"run sweep.yaml --memory 100kB":                          "the limit is 100 kB",
		"run sweep.yaml --store ftp://a":                         "--store",
		"run sweep.yaml --redis 127.0.0.1:1":                     "--redis",
		"run sweep.yaml --shard 0/8":                             "from 1 to 8",
		"run sweep.yaml --shard 9/8":                             "from 1 to 8",
		"run sweep.yaml --shard 1/0":                             "such as 3/8",
		"run sweep.yaml --shard 3":                               "such as 3/8",
		"run sweep.yaml --shard /8":                              "such as 3/8",
		"run sweep.yaml --shard=":                                "such as 3/8",
		"run sweep.yaml --shard 1/2/3":                           "such as 3/8",
		"run sweep.yaml --shard 1.5/3":                           "such as 3/8",
		"run sweep.yaml --shard 1/99999999999":                   "at most",
		"run sweep.yaml --shard 1/2 --redis redis://127.0.0.1:1": "uses no queue",
		"serve --listen 127.0.0.1":                               "--listen",
		"serve --listen :70000":                                  "--listen",
		"enqueue sweep.yaml":                                     "--redis",
		"enqueue sweep.yaml --wait":                              "--redis",
		"aggregate sweep":                                        "is empty",
		"replay sweep 00 --out x.npy":                            ".npz",
	} {
		if _, stderr := scheduler(t, line, 2); !strings.Contains(stderr, want) {
			t.Errorf("%s: %q does not mention %s", line, stderr, want)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestUnknownNamesAndCompletion(t *testing.T) {
	inNewFolder(t)
	scheduler(t, quickRun, 0)
	for line, want := range map[string]string{"status swep": `the nearest is "sweep"`, "replay sweep xyz": "trials.csv", "cancel sweep": "--redis"} {
		if _, stderr := scheduler(t, line, 2); !strings.Contains(stderr, want) {
			t.Errorf("%s: %q does not mention %s", line, stderr, want)
		}
	}
	if stdout, _ := scheduler(t, "__complete aggregate s", 0); !strings.HasPrefix(stdout, "sweep\n") {
		t.Errorf("completion: %q", stdout)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		if !strings.Contains(cmd.Example, "scheduler "+cmd.Name()) {
			t.Errorf("%s has no example", cmd.Name())
		}
	}
}

func TestOutputFolderKeepsUsersFilesAndNoStaleOnes(t *testing.T) {
	inNewFolder(t)
	read := func(name string) string {
		data, _ := os.ReadFile(name)
		return string(data)
	}
	original := read("sweep.yaml")
	scheduler(t, quickRun+" --out .", 0)
	scheduler(t, "aggregate sweep --out . --formats md", 0)
	if read("paired.csv") == "" || read("paired.md") == "" {
		t.Fatal("two formats of the same results do not stand side by side")
	}
	if err := os.WriteFile("summary.md", []byte("edited"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, said := scheduler(t, quickRun+" --out . --set em=off", 0); !strings.Contains(said, "note: removed paired.csv and 1 other file from .") {
		t.Errorf("it does not say what it removed:\n%s", said)
	}
	if read("paired.csv") != "" || read("paired.md") != "" {
		t.Error("tables of the earlier sweep remain")
	}
	if read("sweep.yaml") != original || read("summary.md") != "edited" || read("sweep.resolved.yaml") == "" {
		t.Error("a file of the user's was touched, or the resolved sweep is missing")
	}
}

func TestALongNameGetsALineOfItsOwnOnlyOnANarrowTerminal(t *testing.T) {
	statuses := []jobs.Status{{Name: "methods-phase-retrieval", State: jobs.StateRunning, Trials: 640, Queued: 640}, {Name: "paper", State: jobs.StateDone}}
	for width, lines := range map[int]int{0: 3, 120: 3, 80: 4} {
		text := countTable(statuses, width)
		if strings.Count(text, "\n") != lines || width > 0 && cli.Widest(strings.Split(text, "\n")) > width {
			t.Errorf("in %d columns it prints\n%s", width, text)
		}
	}
	statuses[0].Queued = 0
	if text := countTable(statuses, 80); strings.Count(text, "\n") != 3 || !strings.Contains(countTable(statuses, 0), "QUEUED") {
		t.Errorf("with an idle queue it prints\n%s", text)
	}
}

func TestOnlyAWorkersNoteIsSaidOnce(t *testing.T) {
	notes := []string{"worker 7: the disk is full", "workers.yaml:3: bits applies to no point"}
	text := statusTable([]jobs.Status{{Name: "a", Notes: notes, WorkerNotes: notes[:1]}, {Name: "b", Notes: notes, WorkerNotes: notes[:1]}}, 0)
	if strings.Count(text, notes[0]) != 1 || strings.Count(text, notes[1]) != 2 {
		t.Error(text)
	}
}
