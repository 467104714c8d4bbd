package main

import (
	"errors"
	"regexp"
	"slices"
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
	// A choice that the command does not offer gets through, to be refused with a reason.
	if withheld, unknown := keyNamed(v.key.Name).Parse(text); unknown == nil {
		value, err = withheld, nil
	}
	if fault, ok := errors.AsType[*param.Error](err); ok {
		return errors.New(fault.Problem)
	}
	v.point[v.key.Name] = value
	return err
}

// keyNamed returns the definition of a key that is known to exist.
func keyNamed(name string) param.Key {
	key, err := param.Lookup(name)
	if err != nil {
		panic(err)
	}
	return key
}

// channelHelp and priorHelp explain the choices that solve and predict share.
const (
	channelHelp = "How y comes from z = Ax and the noise w: magnitude is |z + w|, intensity is |z|² + w, and awgn is z + w. " +
		"laplace and outlier are z + w with heavy-tailed noise, probit and logistic give two classes, quantized rounds z + w, " +
		"poisson gives counts, and camera is |z|² with shot noise and read noise."
	priorHelp = "The distribution of the entries of x: gaussian, bernoulli-gaussian for a sparse x, gaussian-mixture, nonnegative, " +
		"or discrete for the symbols of an alphabet."
)

// addKeyFlag adds the flag of a key, with its help and default. It lists the choices unless the help names them all.
func addKeyFlag(flags *pflag.FlagSet, key param.Key, point param.Point) {
	help := key.Help
	words := strings.FieldsFunc(help, func(r rune) bool { return strings.ContainsRune(" ,.:`", r) })
	if slices.ContainsFunc(key.Choices, func(choice string) bool { return !slices.Contains(words, choice) }) {
		help += " One of " + strings.Join(key.Choices, ", ") + "."
	}
	if key.AppliesHelp != "" {
		help += " For " + key.AppliesHelp + "."
	}
	if key.Default != nil {
		key.DefaultHelp = param.Format(key.Default)
	}
	// Backquotes must go, since pflag would take the word in them for the name of the value.
	help = quotedWords.ReplaceAllStringFunc(help+" Default: "+key.DefaultHelp+".", func(quoted string) string {
		text := strings.Trim(quoted, "`")
		if strings.HasPrefix(text, "[") { // the shell would cut a list at its spaces
			return strings.ReplaceAll(strings.Trim(text, "[]"), " ", "")
		}
		name, value, _ := strings.Cut(text, ":")
		if slices.ContainsFunc(param.Keys, func(k param.Key) bool { return k.Name == name }) && !slices.Contains(key.Choices, name) {
			return "--" + keyNamed(name).Flag() + value
		}
		return text
	})
	flags.Var(keyValue{key, point}, key.Flag(), help)
}

// quotedWords finds a key, a value or "key: value" in the help of a key.
var quotedWords = regexp.MustCompile("`[^`]*`")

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
