package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

func newCompact(o *options) *cobra.Command {
	return &cobra.Command{
		Use:   "compact",
		Short: "Speed up a large store that the first release wrote",
		Long: `Merge the many small files of results that the first release stored into a few
sorted ones, which are quicker to search. Every result is kept, and every
release still reads the store. It is safe to interrupt, to repeat, and to run
while the store is in use.`,
		Example: "  scheduler compact --store /shared/emgvamp",
		Args:    cli.Args(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := o.Config()
			if err != nil {
				return err
			}
			store, err := resultstore.Open(cmd.Context(), config.Store)
			if err != nil {
				return err
			}
			done, err := store.Compact(cmd.Context())
			if err != nil {
				return err
			}
			for _, key := range done.Damaged {
				cmd.PrintErrf("note: %s/%s is damaged and was left alone; run or enqueue its sweep again to recompute it\n", store, key)
			}
			return o.print(cmd, done, func() string {
				if done.Merged == 0 {
					return fmt.Sprintf("%s has nothing to merge\n", store)
				}
				return fmt.Sprintf("%s: merged %s with %s into %d\n", store, units.Count(done.Merged, "pack"), units.Count(done.Trials, "trial"), done.Written)
			})
		},
	}
}
