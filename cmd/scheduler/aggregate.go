package main

import (
	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/jobs"
)

func newAggregate(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "aggregate NAME",
		Short: "Write tables and figures from the trials stored so far",
		Long: `Write tables, figures and a report from the trials that are stored, and say how
many those are. It computes no trial, and works while the sweep is running.`,
		Example: `  scheduler aggregate paper
  scheduler aggregate paper --out manuscript --formats tex,pdf`,
	}
	o.addOutput(cmd)
	return o.onName(cmd, func(cmd *cobra.Command, sweep *jobs.Sweep) error {
		summary, err := sweep.Aggregate(cmd.Context(), o.output)
		if err != nil {
			return err
		}
		printNotes(cmd, sweep.Notes())
		return o.printSummary(cmd, sweep, summary, sweep.Notes())
	})
}
