// Package tables hands a sweep's stored results to the aggregator.
package tables

import (
	"context"
	"fmt"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Report aggregates a snapshot. Its tables and figures can be made until that is closed.
func Report(ctx context.Context, snapshot *resultstore.Snapshot) (*stats.Results, error) {
	most := 0
	for point := range snapshot.Sweep.Points {
		most = max(most, snapshot.Count(point))
	}
	what := fmt.Sprintf("making the tables of %s, with up to %s at each,", units.Count(len(snapshot.Sweep.Points), "point"), units.Count(most, "trial"))
	if err := fault.CheckRoom(what, sweep.TableBytes(len(snapshot.Sweep.Points), most)); err != nil {
		return nil, err
	}
	source := func(point int) ([]stats.Row, error) {
		rows := make([]stats.Row, snapshot.Count(point))
		return rows, snapshot.Read(point, func(i int, e *resultstore.Entry) {
			rows[i] = stats.Row{Point: point, Seed: e.Seed, ID: e.ID, Result: e.Result, Build: e.Build, Kernel: e.Kernel}
		})
	}
	return stats.New(ctx, snapshot.Sweep, source, stats.Theory{NMSE: trial.Theory, Threshold: trial.Threshold})
}

// lagPoll is how often Store looks for results that have yet to show.
const lagPoll = 2 * time.Second

// Store writes the tables, figures and report of a sweep to the store. The sweep
// is known to have ended, so results that are missing get some time to show.
func Store(ctx context.Context, store *resultstore.Store, results *resultstore.Results) error {
	err := results.Refresh(ctx)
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
	snapshot, err := results.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Close()
	summed, err := Report(ctx, snapshot)
	if err != nil {
		return err
	}
	return store.ReplaceTables(ctx, results.Sweep.Slug(), func(put report.Put) error { return report.Write(ctx, summed, report.Formats{}, put) })
}
