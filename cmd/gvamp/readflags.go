package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// readFlags returns the flags that say how files are read.
func readFlags(options *arrayio.Options) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Reading files", pflag.ContinueOnError)
	choiceFlag(flags, &options.Separator, "separator", "The `word` for what separates the cells of a table.",
		map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "bar": '|'})
	choiceFlag(flags, &options.Decimal, "decimal", "The `word` for a table's decimal mark.",
		map[string]byte{"point": '.', "comma": ','})
	choiceFlag(flags, &options.Header, "header", "The `answer` to whether a table has a row of column names.",
		map[string]arrayio.Header{"yes": arrayio.WithHeader, "no": arrayio.NoHeader})
	flags.StringVar(&options.Encoding, "encoding", "", "The `name` of the code page of a table that is not Unicode. Default: windows-1252.")
	flags.Func("memory-limit", fmt.Sprintf("The largest `size` that one array may take in memory. Default: %s.", units.Bytes(arrayio.DefaultMemoryLimit)),
		func(text string) (err error) {
			options.MemoryLimit, err = units.ParseBytes(text)
			return err
		})
	return flags
}

func choiceFlag[T any](flags *pflag.FlagSet, value *T, name, help string, choices map[string]T) {
	names := slices.Sorted(maps.Keys(choices))
	flags.Func(name, fmt.Sprintf("%s One of %s. Default: detected.", help, strings.Join(names, ", ")), func(text string) error {
		chosen, known := choices[strings.ToLower(text)]
		if !known {
			return fmt.Errorf("use one of %s", strings.Join(names, ", "))
		}
		*value = chosen
		return nil
	})
}

// badInput marks an error as the user's to fix, and names the flag that would
// settle what a file leaves open.
func badInput(err error) error {
	option, found := arrayio.Remedy(err)
	if !found {
		return cli.BadInput(err)
	}
	return cli.BadInputf("%w (%s)", err, map[arrayio.Option]string{
		arrayio.MemoryLimitOption: "--memory-limit raises it",
		arrayio.DecimalOption:     "or pass --decimal point or --decimal comma",
		arrayio.HeaderOption:      "or pass --header yes or --header no",
		arrayio.EncodingOption:    "or pass --encoding",
	}[option])
}

// addFlagGroups adds flags to a command, and lists them in its help under the
// name of their set.
func addFlagGroups(command *cobra.Command, groups ...*pflag.FlagSet) {
	for _, group := range groups {
		group.SortFlags = false
		command.Flags().AddFlagSet(group)
	}
	command.SetUsageFunc(func(command *cobra.Command) error {
		const width = 110
		out := command.OutOrStderr()
		fmt.Fprintf(out, "Usage:\n  %s\n\nExamples:\n%s\n", command.UseLine(), command.Example)
		for _, group := range groups {
			fmt.Fprintf(out, "\n%s:\n%s", group.Name(), group.FlagUsagesWrapped(width))
		}
		return nil
	})
}
