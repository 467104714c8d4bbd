package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

// addFlagGroups adds flags to a command, and lists them in its help under the
// name of their set. A flag whose help calls its value a `file` may be given only once, unless it is a list.
func addFlagGroups(command *cobra.Command, groups ...*pflag.FlagSet) {
	for _, group := range groups {
		group.SortFlags = false
		group.VisitAll(func(flag *pflag.Flag) {
			if name, _ := pflag.UnquoteUsage(flag); name == "file" && flag.Value.Type() == "string" {
				flag.Value = inputFile{flag.Value}
			}
		})
		command.Flags().AddFlagSet(group)
	}
	command.SetUsageFunc(func(command *cobra.Command) error {
		out := command.OutOrStderr()
		fmt.Fprintf(out, "Usage:\n  %s\n\nExamples:\n%s\n", command.UseLine(), command.Example)
		for _, group := range groups {
			fmt.Fprintf(out, "\n%s:\n%s", group.Name(), group.FlagUsagesWrapped(cli.Columns))
		}
		return nil
	})
}

// inputFile is the value of a flag that names one file. A second would replace the first without a word.
type inputFile struct{ pflag.Value }

func (f inputFile) Set(spec string) error {
	if first := f.String(); first != "" && first != spec {
		return fmt.Errorf("it is given twice, first as %q; give it once (several sets of measurements go in the columns of one file)", first)
	}
	return f.Value.Set(spec)
}
