package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/cmd/internal/settings"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/jobs"
)

// options holds the flags that several commands share.
type options struct {
	settings.Settings
	json   bool
	sets   []string
	shard  shard
	output jobs.Output

	config jobs.Config // what the Settings came to
}

type runFunc = func(*cobra.Command, []string) error

// withScheduler makes a command's RunE.
func (o *options) withScheduler(do func(*cobra.Command, []string, *jobs.Scheduler) error) runFunc {
	return func(cmd *cobra.Command, args []string) (err error) {
		if o.config, err = o.Config(); err != nil {
			return err
		}
		scheduler, err := jobs.Open(cmd.Context(), o.config)
		if err != nil {
			return settings.Classify(err)
		}
		defer scheduler.Close()
		return settings.Classify(do(cmd, args, scheduler))
	}
}

// onFile makes cmd act on the sweep in the file that is its argument.
func (o *options) onFile(cmd *cobra.Command, do func(*cobra.Command, *jobs.Sweep) error) *cobra.Command {
	cmd.Args = cli.Args("FILE")
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	cmd.Flags().StringArrayVar(&o.sets, "set", nil, "replace a `key=value` of the file, in the file's syntax (repeatable)")
	keys := []string{"name=", "seeds="}
	for _, k := range param.Keys {
		keys = append(keys, k.Name+"=")
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("set", cobra.FixedCompletions(keys, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveNoSpace)))
	cmd.RunE = o.withScheduler(func(cmd *cobra.Command, args []string, scheduler *jobs.Scheduler) error {
		sweep, err := cli.Await(cmd.Context(), func() (*jobs.Sweep, error) { return scheduler.Load(cmd.Context(), args[0], o.sets...) })
		if err != nil {
			return err
		}
		return do(cmd, sweep)
	})
	return cmd
}

// onName makes cmd act on the stored sweep that its argument names.
func (o *options) onName(cmd *cobra.Command, do func(*cobra.Command, *jobs.Sweep) error) *cobra.Command {
	cmd.Args = cli.Args("NAME")
	cmd.ValidArgsFunction = o.completeName
	cmd.RunE = o.withScheduler(func(cmd *cobra.Command, args []string, scheduler *jobs.Scheduler) error {
		sweep, err := scheduler.Find(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return do(cmd, sweep)
	})
	return cmd
}

func (o *options) completeName(cmd *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	list := o.withScheduler(func(cmd *cobra.Command, _ []string, scheduler *jobs.Scheduler) (err error) {
		names, err = scheduler.Names(cmd.Context())
		return err
	})
	if len(args) > 0 || list(cmd, args) != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (o *options) addOutput(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.output.Dir, "out", "", "`folder` for the tables and figures (default results/NAME)")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	o.addFormats(cmd)
}

func (o *options) addFormats(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&o.output.Formats, "formats", nil, report.FormatHelp)
}

// print writes a command's result to standard output, as JSON or as text.
func (o *options) print(cmd *cobra.Command, value any, text func() string) error {
	if o.json {
		return cli.PrintJSON(cmd.OutOrStdout(), value)
	}
	_, err := fmt.Fprint(cli.Fitted(cmd.OutOrStdout()), text())
	return err
}

func printNotes(cmd *cobra.Command, notes []string) {
	for _, note := range notes {
		cmd.PrintErrln("note:", note)
	}
}
