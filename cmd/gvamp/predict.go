package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/fit"
	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/predict"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// beyondTheory are the keys that state evolution has no use for.
var beyondTheory = []string{"sampling", "mask_file", "kernel", "kernel_width", "probe", "pupil", "frame_size", "positions", "overlap", "image_rows", "clip_low", "clip_high"}

func newPredict() *cobra.Command {
	request := predict.Request{Given: param.Point{}}
	var asJSON bool
	command := &cobra.Command{
		Use:   "predict [flags]",
		Short: "Predict a model's error by state evolution, with no simulation",
		Long: `Predict the NMSE of a solver that knows the true model, in the limit of large M and N.
With --threshold, find the least M/N at which the signal is recovered.`,
		Example: `  gvamp predict --oversampling 8 --snr-db 13.1
  gvamp predict --field real --channel awgn --prior bernoulli-gaussian --sparsity 0.2 --threshold
  gvamp predict --channel quantized --bits 2 --snr-db 30 --threshold --target-nmse-db -20
  gvamp predict --matrix data.mat:A --snr-db 20 --json`,
		Args: cli.Args(),
		RunE: func(command *cobra.Command, _ []string) error {
			answer, err := predict.Run(command.Context(), request)
			switch {
			case errors.Is(err, context.Canceled):
				return err
			case err != nil:
				return cli.BadInput(fit.AsFlag(err))
			case asJSON:
				return cli.PrintJSON(command.OutOrStdout(), answer)
			}
			printPrediction(command.OutOrStdout(), answer)
			return nil
		},
	}
	model, output := pflag.NewFlagSet("Model", pflag.ContinueOnError), pflag.NewFlagSet("Output", pflag.ContinueOnError)
	for _, key := range param.Keys {
		if key.Name == "n" {
			key.DefaultHelp = "large; it matters only with m or matrix_variance"
		}
		if key.Name == "snr_db" || key.Group <= param.ChannelGroup && !slices.Contains(beyondTheory, key.Name) {
			addKeyFlag(model, key, request.Given)
		}
	}
	output.BoolVar(&request.Threshold, "threshold", false, "Find the least M/N that reaches --target-nmse-db. The model is noiseless unless noise is given.")
	output.Float64Var(&request.TargetDB, "target-nmse-db", -60, "The NMSE that counts as recovery, for --threshold.")
	output.BoolVar(&asJSON, "json", false, "Print one JSON value.")
	addFlagGroups(command, model, output)
	acceptKeys(command)
	return command
}

func printPrediction(out io.Writer, answer *predict.Answer) {
	if e := answer.Error; e != nil {
		perfect := ""
		if e.NMSEdB <= theory.PerfectDB {
			perfect = " or less (perfect recovery)"
		}
		fmt.Fprint(out, cli.Wrap(fmt.Sprintf("NMSE %.2f dB%s at M/N = %.6g, after about %s\n",
			e.NMSEdB, perfect, e.Oversampling, units.Count(e.Iterations, "iteration"))))
	}
	if t := answer.Threshold; t != nil {
		fmt.Fprintf(out, "NMSE reaches %g dB from M/N = %.4g\n", t.TargetDB, t.Oversampling)
	}
}
