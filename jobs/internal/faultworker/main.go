// Faultworker is the real worker around a solver that is slow or broken on request. The fault
// suite builds it, and it is not shipped. It prints the id of each trial that it finishes.
package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/queue"
	"github.com/emgvamp/emgvamp/jobs/internal/redisconn"
	"github.com/emgvamp/emgvamp/jobs/internal/worker"
	"github.com/emgvamp/emgvamp/storage"
)

type faults struct {
	delay   time.Duration
	panicAt int
}

func main() {
	var f faults
	config := worker.Config{Threads: 1, Memory: 1 << 30, Log: slog.New(slog.NewTextHandler(os.Stderr, nil))}
	root := &cobra.Command{Use: "faultworker", RunE: func(cmd *cobra.Command, _ []string) error {
		store, err := storage.Open(os.Getenv("GVAMP_STORE"))
		if err != nil {
			return err
		}
		if config.Store, err = resultstore.Open(cmd.Context(), store); err != nil {
			return err
		}
		conn, err := redisconn.Open(os.Getenv("GVAMP_REDIS"))
		if err != nil {
			return err
		}
		config.Queue, config.Solve = queue.New(conn), f.solve
		return worker.Run(cmd.Context(), config)
	}}
	root.Flags().DurationVar(&f.delay, "delay", 0, "idle time before each trial ends")
	root.Flags().DurationVar(&config.ExitWhenIdle, "exit-when-idle", 0, "as the worker's")
	root.Flags().IntVar(&f.panicAt, "panic-at", 0, "panic in every batch with this n")
	root.Flags().IntVar(&config.Numerics, "numerics", trial.NumericsVersion, "the version to claim")
	os.Exit(cli.Main(root))
}

func (f faults) solve(ctx context.Context, trials []trial.Trial, o trial.Options) ([]trial.Result, error) {
	if trials[0].Point.Int("n") == f.panicAt {
		panic("injected fault")
	}
	results, err := trial.Run(ctx, trials, trial.Options{Threads: o.Threads, Load: o.Load})
	for i, result := range results {
		select {
		case <-time.After(f.delay):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		fmt.Println(trials[i].ID())
		o.Done(i, result)
	}
	return results, err
}
