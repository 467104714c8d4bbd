package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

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
		Short: "Recover x from the matrix and the measurements in your files",
		Long: `Recover a signal x, with error bars, from measurements y of z = Ax. Say how y
was measured with --channel, and what x is like with --prior. A parameter that
you leave out, such as the noise variance, is learned from the data.

Files may be NumPy, MAT, HDF5, Matrix Market, TIFF, PNG, .xlsx or text such as
CSV. FILE:NAME picks a variable, a sheet or columns of a table, 'img*.tif'
stacks a numbered series of images, and - is standard input.`,
		Example: `  # Phase retrieval with an unknown noise level
  gvamp solve --matrix A.npy --y y.npy --channel magnitude --out fit.npz

  # Compressed sensing, from one MAT file to another
  gvamp solve --matrix data.mat:A --y data.mat:y --channel awgn \
      --prior bernoulli-gaussian --out fit.mat

  # Robust regression of one column of a table on the others
  gvamp solve --matrix table.csv --y table.csv:yield --channel outlier \
      --standardize

  # An image from coded diffraction patterns
  gvamp solve --matrix coded-diffraction --mask-file masks.npy --y y.npy \
      --prior image --out x.png`,
		Args: cli.Args(),
		RunE: func(command *cobra.Command, _ []string) error { return runSolve(command, request, denoiser, asJSON) },
	}
	addFlagGroups(command, commonFlags(&request, &asJSON), fileFlags(&request), channelFlags(&request), priorFlags(&request, &denoiser),
		transformFlags(&request), readFlags(&request.Reading), solverFlags(&request))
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
