package main

import (
	"os"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

func TestRunningASweepOfTheFirstReleaseSaysSoAndKeepsItsResults(t *testing.T) {
	testservices.Setenv(t)
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../../internal/resultstore/testdata")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	t.Setenv("GVAMP_STORE", "format1")
	stored := sweeptest.Snapshot(t, "format1")
	says := func(line string, code int, want string) {
		t.Helper()
		if out, log := scheduler(t, line, code); !strings.Contains(out+log, want) {
			t.Errorf("scheduler %s does not say %q:\n%s%s", line, want, out, log)
		}
	}
	says("status", 0, "from an earlier release")
	says("aggregate fixture --out before --formats csv", cli.ExitFailedTrials, "computes all 8 trials anew")
	says("plan fixture.yaml --set seeds=3:9", 0, "an earlier release stored 2 of the 14 trials")
	says("run fixture.yaml --formats csv", 0, "is now named fixture-numerics-1")
	says("aggregate fixture-numerics-1 --out after --formats csv", cli.ExitFailedTrials, "6 of 8 trials")
	if _, log := scheduler(t, "run fixture.yaml --formats csv", 0); strings.Contains(log, "earlier") {
		t.Errorf("a second run says\n%s", log)
	}
	if before, after := sweeptest.Snapshot(t, "before")["trials.csv"], sweeptest.Snapshot(t, "after")["trials.csv"]; before != after || !strings.Contains(after, "-20.5") {
		t.Errorf("the earlier trials were\n%s\nand now are\n%s", before, after)
	}
	now := sweeptest.Snapshot(t, "format1")
	for name, data := range stored {
		if now[name] != data {
			t.Errorf("%s was changed or deleted", name)
		}
	}
}
