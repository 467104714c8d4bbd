package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

func newRun(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Run a sweep, and write its tables, figures and report",
		Long: `Compute the trials that are not stored yet, and then write tables, figures and a
report. After an interruption, the same command carries on from where it was.

The trials run in this process, or on workers if --redis names a queue.

With --shard I/N it computes only part I of N, for a job array whose jobs share
a store and need no Redis. The last of them to finish writes the tables.`,
		Example: `  scheduler run sweep.yaml
  scheduler run sweep.yaml --set seeds=1:100 --set 'em=[off, posterior]'
  scheduler run sweep.yaml --method 'mine=python3 mine.py' --set method=mine
  scheduler run sweep.yaml --out study --formats csv --json
  scheduler run sweep.yaml --store /shared/emgvamp --shard 3/8`,
	}
	o.addOutput(cmd)
	o.AddLimits(cmd.Flags())
	cmd.Flags().Var(&o.shard, "shard", "compute only part `I/N` of the sweep, with I from 1 to N")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if o.shard.count > 0 && cmd.Flags().Changed("redis") {
			return cli.BadInputf("--shard computes here and uses no queue; leave out either it or --redis")
		}
		o.WithoutQueue = o.shard.count > 0
		return nil
	}
	return o.onFile(cmd, o.run)
}

// shard is the value of --shard. Its zero value is the whole sweep.
type shard struct{ index, count int }

func (s *shard) Type() string { return "I/N" }

func (s *shard) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

func (s *shard) Set(text string) error {
	first, second, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(first)
	count, badCount := strconv.Atoi(second)
	switch {
	case badIndex != nil || badCount != nil || count < 1:
		return errors.New("write the part and the number of parts, such as 3/8")
	case index < 1 || index > count:
		return fmt.Errorf("the parts are numbered from 1 to %d; under Slurm, use --array=1-%[1]d", count)
	}
	*s = shard{index, count}
	return nil
}

func (o *options) run(cmd *cobra.Command, sweep *jobs.Sweep) error {
	run, prefix := sweep.Run, ""
	if o.shard.count > 0 {
		prefix = fmt.Sprintf("shard %s of ", &o.shard)
		run = func(ctx context.Context, out jobs.Output, observer jobs.Observer) (*jobs.Summary, error) {
			return sweep.RunShard(ctx, o.shard.index, o.shard.count, out, observer)
		}
	}
	view := newProgressView(cmd, prefix+sweep.Name())
	summary, err := run(cmd.Context(), o.output, jobs.Observer{
		Planned:  func(p jobs.Plan) { view.Printf("%s%s", prefix, describePlan(p)) },
		Progress: view.show,
	})
	if err == nil {
		view.note(sweep.Notes())
	}
	view.Close()
	switch {
	case err == nil:
		return o.printSummary(cmd, sweep, summary, view.notes)
	case cmd.Context().Err() == nil:
		return err
	case o.config.Redis != "":
		return cli.Interruptedf("interrupted; queued tasks carry on, unless you run `scheduler cancel %s`", sweep.Name())
	}
	return cli.Interruptedf("interrupted; the same command resumes from the trials that are stored")
}

// notedSummary adds to a summary's JSON the notes that went to standard error.
type notedSummary struct {
	summary *jobs.Summary
	notes   []string
}

func (s notedSummary) MarshalJSON() ([]byte, error) {
	object, err := s.summary.MarshalJSON()
	if err != nil {
		return nil, err
	}
	notes, err := json.Marshal(append([]string{}, s.notes...))
	return fmt.Appendf(object[:len(object)-1], `,"sweep_notes":%s}`, notes), err
}

func (o *options) printSummary(cmd *cobra.Command, sweep *jobs.Sweep, summary *jobs.Summary, notes []string) error {
	if err := o.print(cmd, notedSummary{summary, notes}, summary.String); err != nil {
		return err
	}
	if summary.Dir != "" {
		cmd.PrintErrf("Wrote %s, from %d of %s.\n", summary.Dir, summary.Stored, units.Count(summary.Trials, "trial"))
	}
	if summary.Failed > 0 {
		return cli.FailedTrialsf("%s failed; `scheduler replay %s TRIAL` looks into one, and `scheduler retry %[2]s` tries again", units.Count(summary.Failed, "trial"), sweep.Name())
	}
	return nil
}
