// Package tables hands a sweep's stored results to the aggregator.
package tables

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/ledger"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/trial"
)

// Report aggregates results.
func Report(results *ledger.Results) *report.Report {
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
func Store(ctx context.Context, l *ledger.Ledger, slug string) error {
	definition, err := l.Find(ctx, slug)
	if err != nil {
		return err
	}
	results, err := l.Results(ctx, definition)
	if err != nil {
		return err
	}
	formats, err := report.ParseFormats(nil)
	if err != nil {
		return err
	}
	return l.ReplaceTables(ctx, slug, func(put func(string, []byte) error) error {
		return Report(results).Write(ctx, formats, put)
	})
}
