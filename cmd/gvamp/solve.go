package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/fit"
	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func newSolve() *cobra.Command {
	request := fit.Request{Values: param.Point{}}
	var asJSON bool
	var denoiser string
	command := &cobra.Command{
		Use:   "solve --matrix FILE --y FILE",
		Short: "Fit one problem from your files",
		Long: `Recover x from y = Q(Ax), with error bars. A parameter of the model that you give is
fixed, and one that you leave out is learned.

Files may be NumPy, MAT, HDF5, Matrix Market, TIFF, PNG, Excel or delimited text.
FILE:NAME picks a variable, a sheet or columns of a table, 'img*.tif' stacks a numbered
series, and - is standard input. Each column of y is a problem of its own.`,
		Example: `  # Phase retrieval with an unknown noise level
  gvamp solve --matrix A.npy --y y.npy --channel magnitude --out fit.npz

  # Compressed sensing, from one MAT file to another
  gvamp solve --matrix data.mat:A --y data.mat:y --channel awgn --prior bernoulli-gaussian --out fit.mat

  # Robust regression of one column of a table on the others
  gvamp solve --matrix table.csv --y table.csv:yield --channel outlier --standardize

  # An image from coded diffraction patterns
  gvamp solve --matrix coded-diffraction --mask-file masks.npy --y y.npy --prior image --out x.png`,
		Args: cli.Args(),
		RunE: func(command *cobra.Command, _ []string) error { return runSolve(command, request, denoiser, asJSON) },
	}
	output := pflag.NewFlagSet("Output", pflag.ContinueOnError)
	output.StringArrayVar(&request.Outputs, "out", nil, "Save the fit to this `file`: .npz, .mat, .csv, or for x alone .npy or .png. Repeatable.")
	output.StringVar(&request.PhaseOutput, "out-phase", "", "Save the phase of a complex x to this `file`: .png, or .npy in radians.")
	output.BoolVar(&asJSON, "json", false, "Print one JSON value.")
	model := modelFlags(&request)
	model.StringVar(&denoiser, "denoiser", "", "The `command` of a denoiser of your own, which takes the place of the prior.")
	addFlagGroups(command, inputFlags(&request), output, model, solverFlags(&request), transformFlags(&request), readFlags(&request.Reading))
	acceptKeys(command)
	return command
}

func runSolve(command *cobra.Command, request fit.Request, denoiser string, asJSON bool) error {
	if denoiser != "" {
		program, err := child.StartDenoiser(command.Context(), denoiser)
		if err != nil {
			return badInput(fmt.Errorf("--denoiser: %w", err))
		}
		defer program.Close()
		request.Denoise = program.Denoise
	}
	progress := cli.NewProgress(command.ErrOrStderr(), "solve")
	request.Progress = progress.Update
	answer, err := fit.Run(command.Context(), request)
	progress.Close()
	if err != nil {
		return badInput(err)
	}
	// One file that cannot be written must not cost the others, or the printed answer.
	var failures []error
	write := func(path string, write func(string) error) {
		if err := write(path); err != nil {
			failures = append(failures, err)
		} else {
			fmt.Fprintln(command.ErrOrStderr(), "wrote", path)
		}
	}
	for _, path := range request.Outputs {
		write(path, answer.Write)
	}
	if request.PhaseOutput != "" {
		write(request.PhaseOutput, answer.WritePhase)
	}
	if asJSON {
		err = cli.PrintJSON(command.OutOrStdout(), answer.JSON())
	} else {
		err = printAnswer(command.OutOrStdout(), answer, len(request.Outputs) > 0)
	}
	if err := errors.Join(append(failures, err)...); err != nil {
		return err
	}
	if err := answer.Diverged(); err != nil {
		return cli.FailedTrialsf("%w", err)
	}
	return nil
}
