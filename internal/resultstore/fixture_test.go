package resultstore_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

var update = flag.Bool("update", false, "rewrite the fixture, which is right only before format 1 is released")

const fixture = "testdata/format1"

var fixtureResult = trial.Result{
	Status: trial.Converged, NMSEdB: -20.5, ReportedNMSEdB: new(-21.25), Estimates: map[string]float64{"noise_variance": 0.125},
	Iterations: 31, Restarts: 1, Seconds: 0.5, Warning: "a warning", Note: "a note",
}

func writeFixture(t *testing.T) {
	check(t, os.RemoveAll(fixture))
	stored := sweeptest.Store(t, fixture)
	load := func(sets ...string) *resultstore.Definition {
		s, err := sweep.Load(filepath.Join("testdata", "fixture.yaml"), sets)
		check(t, err)
		check(t, stored.PutInputs(t.Context(), s))
		return resultstore.Define(s)
	}
	first := load("seeds=1:2")
	check(t, stored.Publish(t.Context(), first))
	fill(t, stored, first, fixtureResult)
	fill(t, stored, load("seeds=3"), failed)
	last := load()
	check(t, stored.Publish(t.Context(), last))
	check(t, stored.MarkCancelled(t.Context(), last.Key))
}

// Users' stores are like this one. If it stops reading, the format or a trial id has changed.
func TestFixtureStillReads(t *testing.T) {
	if *update {
		writeFixture(t)
	}
	stored := sweeptest.Store(t, fixture)
	d, err := stored.Find(t.Context(), "fixture")
	check(t, err)
	r := sweeptest.Results(t, stored, d)
	if got := statuses(t, r); got != "ccccff--" || len(r.Damaged()) > 0 {
		t.Fatalf("read %s, with damage in %v", got, r.Damaged())
	}
	if e := sweeptest.Entries(t, r)[3]; !reflect.DeepEqual(e.Result, fixtureResult) || e.Seed != 2 || e.Kernel != "k" || sweeptest.Entries(t, r)[4].Error != "cause" {
		t.Errorf("read %+v", e)
	}
	if current, err := stored.Current(t.Context(), "fixture"); err != nil || !current.Cancelled {
		t.Errorf("revision %+v, %v", current, err)
	}
	if x, err := stored.Input(t.Context(), d.Sweep.Points[0].File("signal")); err != nil || fmt.Sprint(x.Re) != "[1 -2 3 0.5]" {
		t.Errorf("input %v, %v", x, err)
	}

	// The same file must still mean the same trials.
	s, err := sweep.Load(filepath.Join("testdata", "fixture.yaml"), nil)
	check(t, err)
	if got := statuses(t, sweeptest.Results(t, stored, &resultstore.Definition{Numerics: d.Numerics, Sweep: s})); got != statuses(t, r) {
		t.Errorf("the sweep file now finds %s", got)
	}
}

func TestIDIsAsDocumented(t *testing.T) {
	const text = "emgvamp trial\nnumerics=1\nseed=7\n" +
		"channel=awgn\nfield=complex\nm=32\nmatrix_variance=0.125\nn=8\nnoise_variance=0.01\nsignal_field=complex\nsignal_variance=1\n"
	identity := define(t).Sweep.Points[0].Identity()
	if got, want := trial.ID(identity, 7, 1), fmt.Sprintf("%.12x", sha256.Sum256([]byte(text))); got != want {
		t.Errorf("id %s of\n%s\nwant %s", got, identity, want)
	}
}
