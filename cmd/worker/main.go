// Worker runs the tasks that the scheduler queues.
package main

import (
	"cmp"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/cmd/internal/settings"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/jobs"
)

func main() { os.Exit(cli.Main(newRoot())) }

func newRoot() *cobra.Command {
	var shared settings.Settings
	var listen, level, idle string
	root := &cobra.Command{
		Use:   "worker",
		Short: "Run queued tasks until stopped",
		Long: `Run the tasks that "scheduler enqueue" queues, and store their results.

Workers may join, leave or die at any moment. On SIGTERM, SIGHUP or Ctrl-C a
worker stores the trials that it has finished, and hands the rest back. Logs go
to standard error, as JSON lines unless that is a terminal.`,
		Example: `  worker --redis redis://localhost:6379 --store /shared/emgvamp
  worker --redis rediss://queue.example.org --store s3://sweeps/lab \
      --threads 8 --exit-when-idle 2m --listen :9090`,
		Args: cli.Args(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := shared.Config()
			if err != nil {
				return err
			}
			if config.Log, err = newLog(cmd.ErrOrStderr(), cmp.Or(level, os.Getenv("GVAMP_LOG_LEVEL"), "info")); err != nil {
				return err
			}
			if cmd.Flags().Changed("exit-when-idle") {
				if config.ExitWhenIdle, err = time.ParseDuration(idle); err != nil || config.ExitWhenIdle <= 0 {
					return cli.BadInputf("--exit-when-idle: %q is not a length of time above zero; write one with its unit, such as 90s or 5m", idle)
				}
			}
			return settings.Classify(jobs.Work(cmd.Context(), config, cmp.Or(listen, os.Getenv("GVAMP_LISTEN"))))
		},
	}
	shared.AddServices(root.Flags())
	shared.AddLimits(root.Flags())
	shared.AddMethods(root.Flags())
	root.Flags().StringVar(&listen, "listen", "", "serve /healthz and /metrics on this `host:port` (GVAMP_LISTEN; default none)")
	root.Flags().StringVar(&level, "log-level", "", "debug, info, warn or error (GVAMP_LOG_LEVEL; default info)")
	root.Flags().StringVar(&idle, "exit-when-idle", "", "exit after this `duration` with nothing to do, such as 5m (default never)")
	root.AddCommand(newHealth())
	return root
}

func newLog(w io.Writer, levelName string) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, cli.BadInputf("--log-level (GVAMP_LOG_LEVEL): unknown level %q; use debug, info, warn or error", levelName)
	}
	options := &slog.HandlerOptions{Level: level}
	if cli.IsTerminal(w) {
		return slog.New(slog.NewTextHandler(cli.Verbatim(w), options)), nil
	}
	return slog.New(slog.NewJSONHandler(w, options)), nil
}
