package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// readFlags returns the flags that say how files are read.
func readFlags(options *arrayio.Options) *pflag.FlagSet {
	flags := openFlags(options)
	flags.Func("missing", "The `action` to take on a table's rows that have an empty cell or NA: drop leaves them out, and refuse stops with an error. Default: refuse.",
		choose(&options.DropMissing, map[string]bool{"drop": true, "refuse": false}))
	flags.Func("factors", "The `names` of columns that hold categories, with commas between. Each category becomes a column of zeros and ones. It may be repeated.", func(names string) error {
		options.Factors.Columns = strings.Trim(options.Factors.Columns+","+names, ",")
		return nil
	})
	return flags
}

// openFlags returns the flags that say how a file is understood.
func openFlags(options *arrayio.Options) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Reading files", pflag.ContinueOnError)
	choiceFlag(flags, &options.Separator, "separator", "The `mark` between the cells of a table.",
		map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "space": ' ', "bar": '|'})
	choiceFlag(flags, &options.Decimal, "decimal", "The decimal `mark` of a table.",
		map[string]byte{"point": '.', "comma": ','})
	choiceFlag(flags, &options.Header, "header", "Whether a table has a row of column names. The `answer` applies to every table.",
		map[string]arrayio.Header{"yes": arrayio.WithHeader, "no": arrayio.NoHeader})
	flags.StringVar(&options.Encoding, "encoding", "", "The `name` of the text encoding of a table that is not Unicode. Default: windows-1252.")
	flags.Func("memory-limit", fmt.Sprintf("The largest `size` that one array may take in memory. Default: %s.", units.Bytes(arrayio.DefaultMemoryLimit)),
		func(text string) (err error) {
			options.MemoryLimit, err = units.ParseBytes(text)
			return err
		})
	return flags
}

func choiceFlag[T any](flags *pflag.FlagSet, value *T, name, help string, choices map[string]T) {
	flags.Func(name, fmt.Sprintf("%s One of %s. Default: detected.", help, namesOf(choices)), choose(value, choices))
}

func namesOf[T any](choices map[string]T) string {
	return strings.Join(slices.Sorted(maps.Keys(choices)), ", ")
}

func choose[T any](value *T, choices map[string]T) func(string) error {
	return func(text string) error {
		chosen, known := choices[strings.ToLower(text)]
		if !known {
			return fmt.Errorf("use one of %s", namesOf(choices))
		}
		*value = chosen
		return nil
	}
}

// badInput marks an error as the user's to fix, and names the flag that would
// settle what a file leaves open.
func badInput(err error) error {
	option, found := fault.Remedy(err)
	if !found {
		return cli.BadInput(err)
	}
	return cli.BadInputf("%w (%s)", err, map[fault.Option]string{
		fault.MemoryLimit: "--memory-limit raises it",
		fault.Decimal:     "or pass --decimal point or --decimal comma",
		fault.Header:      "or pass --header yes or --header no",
		fault.Encoding:    "or pass --encoding",
		fault.Missing:     "or pass --missing drop",
		fault.AllData:     "if it is data, pass --header no",
	}[option])
}
