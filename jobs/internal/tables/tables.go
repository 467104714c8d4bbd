// Package tables hands a sweep's stored results to the aggregator.
package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Report aggregates results.
func Report(results *resultstore.Results) *stats.Results {
	rows := make([]stats.Row, 0, len(results.Entries))
	for number, e := range results.Entries {
		if e != nil {
			rows = append(rows, stats.Row{
				Point: number % len(results.Sweep.Points), Seed: e.Seed, ID: e.ID, Result: e.Result, Build: e.Build, Kernel: e.Kernel,
			})
		}
	}
	return stats.New(results.Sweep, rows, stats.Theory{NMSE: trial.Theory, Threshold: trial.Threshold})
}

// ErrUnmade is wrapped by an error in making the tables, as against one in storing them.
var ErrUnmade = errors.New("the tables could not be made")

// lagPoll is how often Store looks for results that have yet to show.
const lagPoll = 2 * time.Second

// Store writes the tables, figures and report of a sweep's current revision to the store. The sweep
// is known to have ended, so results that are missing get some time to show.
func Store(ctx context.Context, store *resultstore.Store, slug string) error {
	results, err := store.FindResults(ctx, slug)
	for end := time.Now().Add(store.Lag()); err == nil && results.MayLag() && time.Now().Before(end); {
		select {
		case <-time.After(lagPoll):
		case <-ctx.Done():
		}
		err = results.Refresh(ctx)
	}
	if err != nil {
		return err
	}
	return store.ReplaceTables(ctx, slug, func(put func(string, []byte) error) error {
		var storing error
		err := report.Write(ctx, Report(results), report.Formats{}, func(name string, data []byte) error {
			storing = cmp.Or(storing, put(name, data))
			return storing
		})
		if err != nil && storing == nil && ctx.Err() == nil {
			return fmt.Errorf("%w: %w", ErrUnmade, err)
		}
		return err
	})
}
