// Package tables hands a sweep's stored results to the aggregator.
package tables

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Report aggregates results.
func Report(results *resultstore.Results) *report.Report {
	rows := make([]report.Row, 0, len(results.Entries))
	for number, e := range results.Entries {
		if e != nil {
			rows = append(rows, report.Row{
				Point: number % len(results.Sweep.Points), Seed: e.Seed, ID: e.ID, Result: e.Result, Build: e.Build, Kernel: e.Kernel,
			})
		}
	}
	return report.New(results.Sweep, rows, report.Theory{NMSE: trial.Theory, Threshold: trial.Threshold})
}

// Store writes the tables, figures and report of a sweep's current revision to the store.
func Store(ctx context.Context, store *resultstore.Store, slug string) error {
	definition, err := store.Find(ctx, slug)
	if err != nil {
		return err
	}
	results, err := store.Results(ctx, definition)
	if err != nil {
		return err
	}
	formats, err := report.ParseFormats(nil)
	if err != nil {
		return err
	}
	return store.ReplaceTables(ctx, slug, func(put func(string, []byte) error) error {
		return Report(results).Write(ctx, formats, put)
	})
}
