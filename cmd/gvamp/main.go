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
		Short: "Recover x from y = Q(Ax) without knowing the noise level",
		Example: `  gvamp info data.mat
  gvamp solve --matrix data.mat:A --y data.mat:y --channel magnitude --out fit.mat`,
	}
	root.AddCommand(newSolve(), newPredict(), newInfo())
	return root
}
