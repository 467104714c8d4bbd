package main

import (
	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

func newRun(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Compute what the store lacks of a sweep, and write its tables and figures",
		Long: `Compute the trials that the store lacks, then write tables, figures and a report.

The trials run in this process, or on workers when Redis is configured. After an interruption,
the same command carries on from what is stored.`,
		Example: `  scheduler run sweep.yaml
  scheduler run sweep.yaml --set seeds=1:100 --set 'em=[off, posterior]' --out study
  scheduler run sweep.yaml --formats csv --json`,
	}
	o.addOutput(cmd)
	o.AddLimits(cmd.Flags())
	return o.onFile(cmd, o.run)
}

func (o *options) run(cmd *cobra.Command, sweep *jobs.Sweep) error {
	view := newProgressView(cmd, sweep.Name())
	summary, err := sweep.Run(cmd.Context(), o.output, jobs.Observer{
		Planned:  func(p jobs.Plan) { view.Printf("%s", describePlan(p)) },
		Progress: view.show,
	})
	view.Close()
	switch {
	case err == nil:
		return o.printSummary(cmd, sweep, summary)
	case cmd.Context().Err() == nil:
		return err
	case o.config.Redis != "":
		return cli.Interruptedf("interrupted; queued tasks carry on, unless you run `scheduler cancel %s`", sweep.Name())
	}
	return cli.Interruptedf("interrupted; the finished trials are stored, and the same command resumes")
}

func (o *options) printSummary(cmd *cobra.Command, sweep *jobs.Sweep, summary *jobs.Summary) error {
	if err := o.print(cmd, summary, summary.String); err != nil {
		return err
	}
	cmd.PrintErrf("Wrote %s, from %d of %s.\n", summary.Dir, summary.Stored, units.Count(summary.Trials, "trial"))
	if summary.Failed > 0 {
		return cli.FailedTrialsf("%s failed; `scheduler replay %s TRIAL` looks into one, and `scheduler retry %[2]s` tries again", units.Count(summary.Failed, "trial"), sweep.Name())
	}
	return nil
}
