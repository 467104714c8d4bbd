package main

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/fit"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
)

func inputFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Input", pflag.ContinueOnError)
	flags.StringVar(&request.Matrix, "matrix", "", "The `file` of A, with a row for each measurement. The table that y comes from means its other columns. "+
		"Or a transform: "+strings.Join(fit.TransformNames(), ", ")+".")
	flags.StringVar(&request.Y, "y", "", "The `file` of measurements.")
	flags.StringVar(&request.Weights, "weights", "", "The `file` of each measurement's relative precision. 0 leaves it out, as for a dead pixel.")
	flags.StringVar(&request.Offset, "offset", "", "The `file` of a known term that is added to Ax, such as a log exposure or a reference beam.")
	flags.StringVar(&request.Initial, "initial", "", "The `file` of a first guess at x.")
	flags.StringVar(&request.NewMatrix, "new-matrix", "", "The `file` of further rows of A, at which to predict y.")
	flags.StringVar(&request.Truth, "truth", "", "The `file` of the true x, to report the NMSE. The fit never sees it.")
	flags.BoolVar(&request.Transpose, "transpose", false, "The file holds A transposed (not conjugated), or y and any masks have the index of the mask or frame last.")
	flags.BoolVar(&request.Standardize, "standardize", false, "Centre and scale the columns of A and fit an intercept. x comes back in the original units.")
	return flags
}

// inferredKeys are those that solve settles from the files, and how.
var inferredKeys = map[string]string{
	"field":          "complex if A or x is",
	"signal_field":   "complex if A, y or the alphabet is, unless the prior is real",
	"alphabet":       "qpsk for a complex x, else bpsk",
	"signal_mean":    "0, or learned under --learn-mean",
	"mixture_means":  "0, or learned under --learn-mean",
	"clip_low":       "none",
	"clip_high":      "none",
	"bits":           "read off y",
	"quantizer_step": "read off y",
}

func modelFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Model", pflag.ContinueOnError)
	for _, group := range []param.Group{param.ChannelGroup, param.PriorGroup, param.MatrixGroup} {
		for _, key := range param.Keys {
			inferred, isInferred := inferredKeys[key.Name]
			switch {
			case key.Group != group, group == param.MatrixGroup && !isInferred:
				continue
			case isInferred:
				key.Default, key.DefaultHelp = nil, inferred
			case key.Kind != param.Choice:
				key.Default, key.DefaultHelp = nil, "learned"
			}
			addKeyFlag(flags, key, request.Values)
		}
	}
	flags.BoolVar(&request.LearnMean, "learn-mean", false, "Learn the prior's mean, or the mixture's means.")
	return flags
}

func solverFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Solver", pflag.ContinueOnError)
	for _, key := range param.Keys {
		if key.Name == "variances" {
			key.Default = string(solver.AutoVariances)
		}
		if key.Group == param.SolverGroup {
			addKeyFlag(flags, key, request.Values)
		}
	}
	flags.Uint64Var(&request.Seed, "seed", 0, "The `number` that decides the random starts.")
	return flags
}

func transformFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Transforms and images", pflag.ContinueOnError)
	flags.StringVar(&request.MaskFile, "mask-file", "", "The `file` of masks for coded-diffraction: masks × n, or masks × rows × columns.")
	flags.StringVar(&request.Frequencies, "frequencies", "", "The `file` of the rows that a subsampled transform keeps: indices, or for an image pairs of row and column.")
	flags.StringVar(&request.Kernel, "kernel", "", "The `file` of the kernel of a circular convolution. Its first entry is its origin.")
	flags.BoolVar(&request.CentreKernel, "centre-kernel", false, "The kernel's origin is its middle entry, as in a point spread function.")
	flags.StringVar(&request.Probe, "probe", "", "The `file` of the probe, for ptychography.")
	flags.StringVar(&request.Pupil, "pupil", "", "The `file` of the pupil, with zero frequency first, for fourier-ptychography.")
	flags.StringVar(&request.Positions, "positions", "", "The `file` of a row and a column for each frame: the probe's top left corner, or the pupil's shift.")
	flags.IntVar(&request.IndexBase, "index-base", 0, "The first `index` of frequencies and of a probe's positions: 0 as in NumPy, or 1 as in MATLAB. Default: 0.")
	for _, key := range param.Keys {
		if key.Name == "n" || key.Name == "image_rows" {
			key.AppliesHelp = ""
			key.DefaultHelp = map[string]string{"n": "that of the files", "image_rows": "1, or that of the files"}[key.Name]
			addKeyFlag(flags, key, request.Values)
		}
	}
	return flags
}
