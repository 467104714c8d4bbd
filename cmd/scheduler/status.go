package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

const watchInterval = time.Second

func newStatus(o *options) *cobra.Command {
	var watch bool
	cmd := &cobra.Command{
		Use:   "status [NAME]",
		Short: "Show the progress of one sweep, or of all",
		Long: `Count the trials that are done, running, queued, failed and missing, and show
the live workers and the time left. Without Redis it knows only what is stored,
so a sweep that shards are still computing is shown as incomplete.`,
		Example: `  scheduler status
  scheduler status paper --watch`,
		Args:              cli.Args("[NAME]"),
		ValidArgsFunction: o.completeName,
		RunE: o.withScheduler(func(cmd *cobra.Command, args []string, scheduler *jobs.Scheduler) error {
			read := scheduler.Follow(args...)
			statuses, unread := read(cmd.Context())
			if statuses != nil && watch {
				statuses, unread = watchStatuses(cmd, read, statuses, unread)
			}
			if statuses == nil {
				return unread
			}
			var value any = statuses
			if len(args) == 1 {
				value = statuses[0]
			} else if len(statuses) == 0 && unread == nil {
				cmd.PrintErrf("The store %s has no sweeps.\n", o.config.Store)
			}
			if err := o.print(cmd, value, func() string { return statusTable(statuses, cli.Width(cmd.OutOrStdout())) }); err != nil {
				return err
			}
			if watch && len(args) == 1 && statuses[0].State == jobs.StateDone && statuses[0].Failed > 0 {
				return cli.FailedTrialsf("%s failed", units.Count(statuses[0].Failed, "trial"))
			}
			return unread
		}),
	}
	cmd.Flags().BoolVar(&watch, "watch", false, "keep showing it until nothing is queued or running")
	return cmd
}

// watchStatuses shows the statuses on standard error while any sweep is active, and returns what read gave last.
func watchStatuses(cmd *cobra.Command, read func(context.Context) ([]jobs.Status, error), statuses []jobs.Status, unread error) ([]jobs.Status, error) {
	screen := cli.NewScreen(cmd.ErrOrStderr())
	defer screen.Close()
	active := func(s jobs.Status) bool { return s.State == jobs.StateRunning || s.State == jobs.StateWaiting }
	for outage, pause := "", watchInterval; slices.ContainsFunc(statuses, active); {
		screen.Show(statusTable(statuses, cli.Width(cmd.ErrOrStderr())) + outage)
		select {
		case <-time.After(pause):
		case <-cmd.Context().Done():
			return nil, cmd.Context().Err()
		}
		start := time.Now()
		if latest, err := read(cmd.Context()); latest == nil && errors.Is(err, jobs.ErrBadInput) { // it was deleted
			return nil, err
		} else if latest == nil {
			outage = fmt.Sprintf("note: waiting out an outage: %v\n", err)
		} else {
			statuses, unread, outage, pause = latest, err, "", max(watchInterval, 5*time.Since(start))
		}
	}
	return statuses, unread
}
