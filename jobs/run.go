package jobs

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/outdir"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/terminal"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
)

// Output says which tables and figures to write, and where.
type Output struct {
	Dir     string   // defaults to results/NAME
	Formats []string // such as csv and pdf; defaults to the usual ones
}

// Observer follows a Run. Either function may be nil, and they are never called concurrently.
type Observer struct {
	Planned  func(Plan)   // once, before any trial
	Progress func(Status) // a few times a second at most
}

func (o Observer) orSilent() Observer {
	if o.Planned == nil {
		o.Planned = func(Plan) {}
	}
	if o.Progress == nil {
		o.Progress = func(Status) {}
	}
	return o
}

// Summary describes the tables that were written.
type Summary struct {
	Dir                    string
	Trials, Stored, Failed int // Failed is part of Stored
	name                   string
	report                 *stats.Results // nil if no tables were written
}

// String returns the sweep's main results, to fit on a screen.
func (s *Summary) String() string {
	if s.report == nil {
		return fmt.Sprintf("%s: %d of %s stored so far\n", s.name, s.Stored, units.Count(s.Trials, "trial"))
	}
	return terminal.Summary(s.report)
}

// MarshalJSON gives the counts, the failures by cause and a row for each point. Without tables it gives only the counts.
func (s *Summary) MarshalJSON() ([]byte, error) {
	if s.report == nil {
		return json.Marshal(map[string]any{"name": s.name, "trials": s.Trials, "stored": s.Stored, "failed": s.Failed, "out": s.Dir})
	}
	return json.Marshal(struct {
		stats.Summary
		Dir string `json:"out"`
	}{s.report.Summary(), s.Dir})
}

// Run computes the trials that the store lacks, through the queue if there is one, and then
// aggregates. Failed trials are counted in the Summary, and are not an error.
//
// When ctx ends, the trials finished in this process are stored, and workers carry on.
func (s *Sweep) Run(ctx context.Context, out Output, o Observer) (*Summary, error) {
	o = o.orSilent()
	dir, formats, err := s.checkOutput(out)
	if err != nil {
		return nil, err
	}
	if s.scheduler.queue == nil {
		if err := s.runHere(ctx, o, everyTrial); err != nil {
			return nil, err
		}
		return s.aggregate(ctx, dir, formats)
	}
	plan, err := s.Enqueue(ctx)
	if err != nil {
		return nil, err
	}
	o.Planned(plan)
	if err := s.wait(ctx, o.Progress); err != nil {
		return nil, err
	}
	summary, err := s.aggregate(ctx, dir, formats)
	if err != nil {
		return nil, err
	}
	return summary, s.awaitTables(ctx)
}

// Aggregate writes tables and figures from whatever the store holds, complete or not.
func (s *Sweep) Aggregate(ctx context.Context, out Output) (*Summary, error) {
	dir, formats, err := s.checkOutput(out)
	if err != nil {
		return nil, err
	}
	if err := s.results.Refresh(ctx); err != nil {
		return nil, err
	}
	return s.aggregate(ctx, dir, formats)
}

func (s *Sweep) checkOutput(out Output) (outdir.Dir, report.Formats, error) {
	dir := outdir.Dir(cmp.Or(out.Dir, filepath.Join("results", s.Name())))
	formats, err := report.ParseFormats(out.Formats)
	if err != nil {
		return dir, formats, badInput{fmt.Errorf("--formats: %w", err)}
	}
	if err := dir.Check(); err != nil {
		return dir, formats, badInput{err}
	}
	return dir, formats, nil
}

func (s *Sweep) summary() *Summary {
	counts := s.plan(nil, everyTrial)
	return &Summary{Trials: counts.Trials, Stored: counts.Stored, Failed: counts.Failed, name: counts.Name}
}

func (s *Sweep) aggregate(ctx context.Context, dir outdir.Dir, formats report.Formats) (*Summary, error) {
	snapshot, err := s.results.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	defer snapshot.Close()
	summary := s.summary()
	summary.Dir = string(dir)
	if summary.report, err = tables.Report(ctx, snapshot); err != nil {
		return nil, err
	}
	files := dir.Begin(fmt.Sprintln(s.grid.Sweep.Resolved, s.grid.Numerics, summary.Stored, summary.Failed))
	defer files.Close()
	err = report.Write(ctx, summary.report, formats, func(name string, fill func(io.Writer) error) error {
		if name == "sweep.yaml" { // it may be the very file that was run
			return files.PutSparing(name, "sweep.resolved.yaml", fill)
		}
		return files.Put(name, fill)
	})
	if err != nil {
		return nil, err
	}
	removed, err := files.Commit(ctx)
	if err != nil {
		return nil, err
	}
	if len(removed) > 0 {
		s.notes = append(s.notes, describeRemoval(dir, removed))
	}
	return summary, nil
}

// describeRemoval names the page first, if that went.
func describeRemoval(dir outdir.Dir, removed []string) string {
	what := removed[max(slices.Index(removed, "report.html"), 0)]
	if len(removed) > 1 {
		what += " and " + units.Count(len(removed)-1, "other file")
	}
	return fmt.Sprintf("removed %s from %s, which showed earlier results; to keep two sets of results, give each its own --out", what, dir)
}
