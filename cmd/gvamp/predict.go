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
	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// beyondTheory are the keys that state evolution has no use for.
var beyondTheory = []string{"sampling", "mask_file", "kernel", "kernel_width", "probe", "pupil", "frame_size", "positions", "overlap", "image_rows", "clip_low", "clip_high"}

// unpredictable reports whether state evolution refuses that value of a key, whatever the others are.
func unpredictable(key, choice string) bool {
	switch key {
	case "prior":
		return catalog.Prior(choice).PlugIn
	case "matrix":
		ensemble := catalog.EnsembleOf(choice)
		return ensemble.Window != nil || ensemble.MeanShare != 0
	}
	return false
}

func newPredict() *cobra.Command {
	request := predict.Request{Given: param.Point{}}
	var asJSON bool
	command := &cobra.Command{
		Use:   "predict [flags]",
		Short: "Predict the error of recovery from theory, without any data",
		Long: `Predict how well a signal of length N can be recovered from M measurements. The
answer is the normalized mean squared error (NMSE) in dB, or with --threshold
the least M/N at which the signal is recovered.

It comes from state evolution, a theory that holds for a large random matrix
and a solver that knows the true model. Nothing is simulated.`,
		Example: `  # Phase retrieval with 8 measurements for each unknown, at an SNR of 13 dB
  gvamp predict --oversampling 8 --snr-db 13

  # How many measurements a sparse signal needs when there is no noise
  gvamp predict --field real --channel awgn --prior bernoulli-gaussian \
      --sparsity 0.2 --threshold

  # How many 2-bit measurements bring the error down to -20 dB
  gvamp predict --channel quantized --bits 2 --snr-db 30 --threshold \
      --target-nmse-db -20

  # A random matrix with the size and the singular values of your own
  gvamp predict --matrix data.mat:A --snr-db 20`,
		Args: cli.Args(),
		RunE: func(command *cobra.Command, _ []string) error {
			if command.Flags().Changed("target-nmse-db") && !request.Threshold {
				command.PrintErrln("note: --target-nmse-db is ignored without --threshold")
			}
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
	common := pflag.NewFlagSet("Common flags", pflag.ContinueOnError)
	for _, name := range []string{"oversampling", "snr_db", "channel", "prior", "field"} {
		addKeyFlag(common, predictKey(keyNamed(name)), request.Given)
	}
	common.BoolVar(&request.Threshold, "threshold", false, "Find the least M/N that reaches --target-nmse-db. There is no noise unless you give some.")
	common.Float64Var(&request.TargetDB, "target-nmse-db", -60, "The NMSE, in `dB`, that counts as recovery for --threshold.")
	common.BoolVar(&asJSON, "json", false, "Print the prediction as JSON.")
	others := func(title string, group param.Group) *pflag.FlagSet {
		flags := pflag.NewFlagSet(title, pflag.ContinueOnError)
		for _, key := range param.Keys {
			if key.Group == group && common.Lookup(key.Flag()) == nil && !slices.Contains(beyondTheory, key.Name) {
				addKeyFlag(flags, predictKey(key), request.Given)
			}
		}
		return flags
	}
	addFlagGroups(command, common, others("The matrix", param.MatrixGroup), others("The channel", param.ChannelGroup), others("The prior", param.PriorGroup))
	acceptKeys(command)
	return command
}

// predictKey words a key for predict, and offers only the choices that state evolution covers.
func predictKey(key param.Key) param.Key {
	key.Choices = slices.DeleteFunc(slices.Clone(key.Choices), func(choice string) bool { return unpredictable(key.Name, choice) })
	switch key.Name {
	case "oversampling":
		key.Help, key.AppliesHelp = "M/N, the number of measurements for each unknown. A matrix file or `masks` takes its place.", ""
	case "snr_db":
		key.Help = "The signal-to-noise ratio in dB: the mean of |z|² over the noise variance."
	case "channel":
		key.Help = channelHelp
	case "prior":
		key.Help = priorHelp
	case "field":
		key.Help = "Whether A and x are real or complex."
	case "n":
		key.DefaultHelp = "very large; it matters only with `m` or `matrix_variance`"
	case "m":
		key.Help, key.DefaultHelp = "The number of measurements, in place of `oversampling`. It needs `n`.", "none"
	case "matrix_variance":
		key.Help, key.AppliesHelp = "The mean square of the entries of a random A. It needs `n`.", ""
	}
	return key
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
