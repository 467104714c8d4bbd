package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// keyValue is a flag that stores a key in a point, which therefore holds just
// the keys that were given.
type keyValue struct {
	key   param.Key
	point param.Point
}

func (v keyValue) String() string { return v.point.Text(v.key.Name) }

func (v keyValue) Type() string {
	return map[param.Kind]string{param.Number: "number", param.Integer: "count", param.Choice: "word", param.Numbers: "numbers"}[v.key.Kind]
}

func (v keyValue) Set(text string) error {
	value, err := v.key.Parse(text)
	if fault, ok := errors.AsType[*param.Error](err); ok {
		return errors.New(fault.Problem)
	}
	v.point[v.key.Name] = value
	return err
}

// addKeyFlag adds the flag of a key, with its help and default.
func addKeyFlag(flags *pflag.FlagSet, key param.Key, point param.Point) {
	help := key.Help
	if key.Kind == param.Choice {
		help += " One of " + strings.Join(key.Choices, ", ") + "."
	}
	if key.AppliesHelp != "" {
		help += " For " + key.AppliesHelp + "."
	}
	if key.Default != nil {
		key.DefaultHelp = param.Format(key.Default)
	}
	// pflag would take a word in backquotes for the name of the value.
	flags.Var(keyValue{key, point}, key.Flag(), strings.ReplaceAll(help+" Default: "+key.DefaultHelp+".", "`", ""))
}

// acceptKeys lets flags be spelt as keys are, with underscores, and has the
// shell complete their choices. Call it once the flags are added.
func acceptKeys(command *cobra.Command) {
	command.Flags().SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "_", "-"))
	})
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if value, isKey := flag.Value.(keyValue); isKey && value.key.Kind == param.Choice {
			// It fails only for a flag that is missing or has a completion already.
			_ = command.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(value.key.Choices, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}
