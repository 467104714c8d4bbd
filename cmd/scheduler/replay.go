package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

func newReplay(o *options) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "replay NAME TRIAL",
		Short: "Run one trial again, here, and show every iteration",
		Long: `Run one trial again in this process, and print its error and learned parameters
at every iteration. TRIAL is an id from trials.csv, or its first few characters.
The store is not changed.`,
		Example: `  scheduler replay paper 3f9a1c
  scheduler replay paper 3f9a1c --out trial.mat  # A, x, y and the estimate
  scheduler replay image 77b0e4 --out x.png      # the estimate of an image
  scheduler replay paper 3f9a1c --out trial      # trial.npz and a figure`,
		Args:              cli.Args("NAME", "TRIAL"),
		ValidArgsFunction: o.completeName,
		RunE:              func(cmd *cobra.Command, args []string) error { return o.replay(cmd, args[0], args[1], out) },
	}
	cmd.Flags().StringVar(&out, "out", "", "`path` for A, x, y and the estimate: a .npz or .mat file, or a folder, which gets the trace too; or a .png for the estimate")
	o.addFormats(cmd)
	o.AddLimits(cmd.Flags())
	return cmd
}

// replayed is what --json prints.
type replayed struct {
	ID         string      `json:"trial"`
	Seed       int         `json:"seed"`
	Parameters param.Point `json:"parameters"`
	trial.Result
	WarningCodes []string     `json:"warning_codes"` // hides the result's, which is left out when empty
	Trace        []trial.Step `json:"trace"`
}

func (o *options) replay(cmd *cobra.Command, name, id, out string) error {
	ctx := cmd.Context()
	config, err := o.Config()
	if err != nil {
		return err
	}
	formats, err := report.ParseFormats(o.output.Formats)
	if err := cmp.Or(err, checkReplayOut(out), linalg.CheckKernel()); err != nil {
		return cli.BadInput(err)
	}
	store, err := resultstore.Open(ctx, config.Store)
	if err != nil {
		return err
	}
	definition, err := store.Find(ctx, name)
	if errors.Is(err, resultstore.ErrNoSweep) {
		return cli.BadInput(err)
	} else if err != nil {
		return err
	}
	t, err := findTrial(definition, id)
	if err != nil {
		return cli.BadInput(err)
	}
	methods, err := child.NewMethods(config.Methods, config.MethodTimeout, cli.Verbatim(cmd.ErrOrStderr()))
	if err != nil {
		return cli.BadInput(err)
	}
	defer methods.Close()
	r, err := trial.Replay(ctx, t, trial.Options{Threads: config.Threads, Memory: cmp.Or(config.Memory, machine.Memory()), Load: store.Input, Methods: methods})
	if errors.Is(err, child.ErrUnavailable) {
		return cli.BadInput(err)
	} else if err != nil {
		return err
	}
	shown := replayed{t.ID(), t.Seed, t.Point, r.Result, append([]string{}, r.WarningCodes...), r.Trace}
	if err := o.print(cmd, shown, shown.text); err != nil {
		return err
	}
	if out != "" {
		if err := saveReplay(out, t, r, formats); err != nil {
			return err
		}
		cmd.PrintErrf("Wrote %s.\n", out)
	}
	if r.Status == trial.Failed {
		return cli.FailedTrialsf("the trial failed: %s", r.Error)
	}
	return nil
}

// findTrial returns the one trial of a sweep whose id begins with prefix.
func findTrial(d *resultstore.Definition, prefix string) (found trial.Trial, err error) {
	if err := d.CheckRunnable(); err != nil {
		return found, fmt.Errorf("%w; replay it with the release that ran it", err)
	}
	matches, lower := 0, strings.ToLower(prefix)
	for _, p := range d.Sweep.Points {
		identity := p.Identity()
		for _, seed := range d.Sweep.Seeds {
			if strings.HasPrefix(trial.ID(identity, seed, d.Numerics), lower) {
				found, matches = trial.Trial{Point: p, Seed: seed}, matches+1
			}
		}
	}
	switch matches {
	case 0:
		return found, fmt.Errorf("sweep %q has no trial %q; take an id from the trial column of trials.csv", d.Sweep.Name, prefix)
	case 1:
		return found, nil
	}
	return found, fmt.Errorf("%d trials of sweep %q have ids that begin with %q; give more of it", matches, d.Sweep.Name, prefix)
}
