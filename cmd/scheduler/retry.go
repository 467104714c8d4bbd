package main

import (
	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/jobs"
)

func newRetry(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "retry NAME",
		Short: "Try a sweep's failed trials again",
		Long: `Compute a sweep's failed trials again, together with any that are missing. They
are queued, or without Redis they run in this process. "run" and "enqueue" never
repeat a failed trial.`,
		Example: "  scheduler retry paper --wait",
	}
	wait := o.addWait(cmd)
	o.AddLimits(cmd.Flags())
	return o.onName(cmd, func(cmd *cobra.Command, sweep *jobs.Sweep) error {
		if err := sweep.ForgetFailures(cmd.Context()); err != nil {
			return err
		}
		if *wait || o.config.Redis == "" {
			return o.run(cmd, sweep)
		}
		return o.enqueue(cmd, sweep)
	})
}
