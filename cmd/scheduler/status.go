package main

import (
	"context"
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
			b := &board{scheduler: scheduler, names: args, sweeps: map[string]*jobs.Sweep{}}
			statuses, err := b.read(cmd.Context())
			if err == nil && watch {
				statuses, err = b.watch(cmd, statuses)
			}
			if err != nil {
				return err
			}
			var value any = statuses
			if len(args) == 1 {
				value = statuses[0]
			} else if len(statuses) == 0 {
				cmd.PrintErrf("The store %s has no sweeps.\n", o.config.Store)
			}
			if err := o.print(cmd, value, func() string { return statusTable(statuses, cli.Width(cmd.OutOrStdout())) }); err != nil {
				return err
			}
			if watch && len(args) == 1 && statuses[0].State == jobs.StateDone && statuses[0].Failed > 0 {
				return cli.FailedTrialsf("%s failed", units.Count(statuses[0].Failed, "trial"))
			}
			return nil
		}),
	}
	cmd.Flags().BoolVar(&watch, "watch", false, "keep showing it until nothing is queued or running")
	return cmd
}

// board reads the status of the named sweeps, or of all.
type board struct {
	scheduler *jobs.Scheduler
	names     []string
	sweeps    map[string]*jobs.Sweep // kept, so that only new results are read
}

func (b *board) read(ctx context.Context) (statuses []jobs.Status, err error) {
	names := b.names
	if len(names) == 0 {
		if names, err = b.scheduler.Names(ctx); err != nil {
			return nil, err
		}
	}
	statuses = []jobs.Status{}
	for _, name := range names {
		if b.sweeps[name] == nil {
			if b.sweeps[name], err = b.scheduler.Find(ctx, name); err != nil {
				return nil, err
			}
		}
		status, err := b.sweeps[name].Status(ctx)
		if err != nil {
			return nil, err
		}
		statuses = append(statuses, status)
	}
	return statuses, nil
}

// watch shows the board on standard error while any sweep is active, and returns its last state.
func (b *board) watch(cmd *cobra.Command, statuses []jobs.Status) ([]jobs.Status, error) {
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
		if latest, err := b.read(cmd.Context()); err != nil {
			outage = fmt.Sprintf("note: waiting out an outage: %v\n", err)
		} else {
			statuses, outage, pause = latest, "", max(watchInterval, 5*time.Since(start))
		}
	}
	return statuses, nil
}
