package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
	"github.com/emgvamp/emgvamp/storage"
)

// The commands never have more threads than the machine, so only this runs several slots on a small one.
func TestWorkerOfSeveralSlotsStoresEachTrialOfSeveralSweepsOnce(t *testing.T) {
	const sweeps, trials = 3, 24
	folder := t.TempDir()
	file := filepath.Join(folder, "sweep.yaml")
	store, err := storage.Open(filepath.Join(folder, "store"))
	if err := errors.Join(err, os.WriteFile(file, []byte("{n: 4:15, m: 32, channel: awgn, seeds: 1:2}"), 0o666)); err != nil {
		t.Fatal(err)
	}
	config := jobs.Config{Store: store, Redis: testservices.RedisURL(testservices.StartRedis(t).Address), Threads: 12}
	working, stop := context.WithCancel(t.Context())
	var worker, schedulers errgroup.Group
	worker.Go(func() error { return jobs.Work(working, config, "") })
	for i := range sweeps {
		schedulers.Go(func() error {
			scheduler, err := jobs.Open(t.Context(), config)
			if err != nil {
				return err
			}
			defer scheduler.Close()
			sweep, err := scheduler.Load(t.Context(), file, fmt.Sprint("name=sweep", i), fmt.Sprint("snr_db=", 10+i))
			if err == nil {
				_, err = sweep.Run(t.Context(), jobs.Output{Dir: filepath.Join(folder, sweep.Name()), Formats: []string{"csv"}}, jobs.Observer{})
			}
			return err
		})
	}
	err = schedulers.Wait()
	stop()
	stored := strings.Count(fmt.Sprint(sweeptest.Snapshot(t, filepath.Join(folder, "store", "results"))), `{"trial":`)
	tables, _ := filepath.Glob(filepath.Join(folder, "store", "tables", "*", "trials.csv"))
	if err := errors.Join(err, worker.Wait()); err != nil || stored != sweeps*trials || len(tables) != sweeps {
		t.Errorf("%d trials and %d tables are stored: %v", stored, len(tables), err)
	}
}
