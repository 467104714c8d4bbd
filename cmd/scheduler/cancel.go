package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

func newCancel(o *options) *cobra.Command {
	return o.onName(&cobra.Command{
		Use:   "cancel NAME",
		Short: "Stop a queued sweep, keeping what is done",
		Long: `Stop a sweep's queued and running tasks. Finished trials stay in the store, and
"enqueue" or "retry" carries on from them.`,
		Example: "  scheduler cancel paper",
	}, func(cmd *cobra.Command, sweep *jobs.Sweep) error {
		tasks, err := sweep.Cancel(cmd.Context())
		if err != nil {
			return err
		}
		return o.print(cmd, map[string]any{"name": sweep.Name(), "cancelled_tasks": tasks}, func() string {
			return fmt.Sprintf("%s: cancelled %s; finished trials are kept\n", sweep.Name(), units.Count(tasks, "task"))
		})
	})
}
