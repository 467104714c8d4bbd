package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/jobs"
)

func newEnqueue(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "enqueue FILE",
		Short: "Queue a sweep for workers to compute",
		Long: `Queue the trials that are neither stored nor queued. Run it again to resume,
repair or extend a sweep. When the last task ends, the tables are written to
tables/NAME in the store.`,
		Example: `  export GVAMP_REDIS=redis://localhost:6379 GVAMP_STORE=s3://sweeps
  scheduler enqueue sweep.yaml
  scheduler enqueue sweep.yaml --set seeds=1:1000 --wait`,
	}
	wait := o.addWait(cmd)
	return o.onFile(cmd, func(cmd *cobra.Command, sweep *jobs.Sweep) error {
		if *wait && o.config.Redis != "" {
			return o.run(cmd, sweep)
		}
		return o.enqueue(cmd, sweep)
	})
}

func (o *options) addWait(cmd *cobra.Command) *bool {
	o.addOutput(cmd)
	return cmd.Flags().Bool("wait", false, "follow the sweep to its end, and write its tables to --out as well")
}

func (o *options) enqueue(cmd *cobra.Command, sweep *jobs.Sweep) error {
	if o.config.Redis != "" && (o.output.Dir != "" || o.output.Formats != nil) {
		return cli.BadInputf("--out and --formats need --wait; or fetch the tables later with `scheduler aggregate %s`", sweep.Name())
	}
	plan, err := sweep.Enqueue(cmd.Context())
	if err != nil {
		return err
	}
	status, err := sweep.Status(cmd.Context())
	if err != nil {
		return err
	}
	if err := o.print(cmd, plan, func() string { return fmt.Sprintln(describePlan(plan)) }); err != nil {
		return err
	}
	printNotes(cmd, status.Notes)
	return nil
}
