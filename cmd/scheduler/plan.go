package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

func newPlan(o *options) *cobra.Command {
	return o.onFile(&cobra.Command{
		Use:   "plan FILE",
		Short: "Check a sweep file and say what running it would take",
		Long: `Check a sweep file, count its trials and those that are stored already, and
estimate the time and memory that the rest need. Nothing is computed or written.`,
		Example: `  scheduler plan sweep.yaml
  scheduler plan sweep.yaml --set seeds=1:100 --set n=1024`,
	}, func(cmd *cobra.Command, sweep *jobs.Sweep) error {
		printNotes(cmd, sweep.Notes())
		p := sweep.Plan()
		return o.print(cmd, p, func() string {
			text := fmt.Sprintf("sweep    %s\ntrials   %d (%s × %s)\nstored   %d%s\nnew      %d\ntasks    %d\n",
				p.Name, p.Trials, units.Count(p.Points, "point"), units.Count(p.Seeds, "seed"), p.Stored, ofWhichFailed(p), p.New, p.Tasks)
			if p.New > 0 {
				text += fmt.Sprintf("memory   up to %s per task\nwork     roughly %s on one core\n", units.Bytes(p.TaskBytes), units.Seconds(p.CoreSeconds))
			}
			return text
		})
	})
}

// describePlan is a plan on one line.
func describePlan(p jobs.Plan) string {
	text := fmt.Sprintf("%s: %s, %d stored%s, ", p.Name, units.Count(p.Trials, "trial"), p.Stored, ofWhichFailed(p))
	if p.Queued > 0 {
		text += fmt.Sprintf("%d already queued, ", p.Queued)
	}
	if p.New == 0 {
		return text + "0 new"
	}
	return text + fmt.Sprintf("%d new in %s", p.New, units.Count(p.Tasks, "task"))
}

func ofWhichFailed(p jobs.Plan) string {
	if p.Failed == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d failed)", p.Failed)
}
