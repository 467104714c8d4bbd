package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/files/outdir"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/report/stats"
)

func checkReplayOut(out string) error {
	if out == "" {
		return nil
	}
	switch strings.ToLower(filepath.Ext(out)) {
	case ".npz", ".mat", ".png":
		return arrayio.CheckWritable(out)
	case ".npy", ".csv":
		return fmt.Errorf("--out %s cannot hold A, x and y together; name a .npz or .mat file, or a folder", out)
	}
	return outdir.Dir(out).Check()
}

func saveReplay(out string, t trial.Trial, r *trial.Replayed, formats report.Formats) error {
	arrays := r.Arrays()
	switch strings.ToLower(filepath.Ext(out)) {
	case ".npz", ".mat":
		return arrayio.Write(out, arrays...)
	case ".png":
		i := slices.IndexFunc(arrays, func(a *arrayio.Array) bool { return a.Name == "x_est" && len(a.Shape) == 2 })
		if i < 0 {
			return cli.BadInputf("--out %s: the trial has no estimate with rows and columns; name a .npz or .mat file, or a folder", out)
		}
		return arrayio.Write(out, arrays[i])
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	if err := arrayio.Write(filepath.Join(out, "trial.npz"), arrays...); err != nil || len(r.Trace) == 0 {
		return err
	}
	return report.WriteTrace(t, r.Trace, stats.Theory{NMSE: trial.Theory}, formats, outdir.Dir(out).Put)
}
