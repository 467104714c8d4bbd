// Scheduler runs Monte Carlo sweeps of EM-GVAMP, in one process or on a cluster.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func main() { os.Exit(cli.Main(newRoot())) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "scheduler",
		Short: "Run Monte Carlo sweeps of EM-GVAMP, in one process or on a cluster",
		Long: `Run Monte Carlo sweeps of EM-GVAMP, in one process or on a cluster.

A sweep file lists values of the parameters. Each combination is solved once for
each seed, which is a trial. Results are kept in a store, by default the folder
.emgvamp in the working directory. So you can interrupt a sweep, or edit it and
run it again, and only the new trials are computed.

Exit codes: 0 done, 1 failure, 2 bad usage or input, 3 done with failed trials,
130 interrupted.`,
		Example: `  scheduler init             # writes sweep.yaml
  scheduler run sweep.yaml   # tables, figures and a report in results/sweep`,
	}
	o := &options{}
	o.AddServices(root.PersistentFlags())
	o.AddMethods(root.PersistentFlags())
	root.PersistentFlags().BoolVar(&o.json, "json", false, "print the result as one JSON value")
	cobra.EnableCommandSorting = false
	root.AddCommand(newInit(o), newPlan(o), newRun(o), newEnqueue(o), newStatus(o), newServe(o), newCancel(o), newRetry(o), newAggregate(o), newReplay(o), newCompact(o))
	return root
}
