// Command gvamp recovers x from y = Q(Ax) in the user's own files.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func main() { os.Exit(cli.Main(newRoot())) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "gvamp",
		Short: "Recover a signal x from noisy measurements y of Ax",
		Long: `Recover a signal x from noisy measurements y of Ax, where the matrix A is known.
They may be linear, or only magnitudes, signs, quantized values or counts.
The noise level need not be known: it is learned with x, by EM-GVAMP.`,
		Example: `  # See what a file holds
  gvamp info data.mat

  # Recover x from the magnitudes of Ax, and save it
  gvamp solve --matrix data.mat:A --y data.mat:y --channel magnitude \
      --out fit.mat`,
	}
	root.AddCommand(newSolve(), newPredict(), newInfo())
	return root
}
