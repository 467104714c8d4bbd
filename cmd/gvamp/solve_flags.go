package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/fit"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
)

func commonFlags(request *fit.Request, asJSON *bool) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Common flags", pflag.ContinueOnError)
	flags.StringVar(&request.Matrix, "matrix", "", "The `file` of A, with a row for each measurement. If y is a column of the same table, A is the other columns. "+
		"In place of a file, name a transform: "+strings.Join(fit.TransformNames(), ", ")+".")
	flags.StringVar(&request.Y, "y", "", "The `file` of the measurements. If it has several columns, each is solved as a problem of its own.")
	addSolveKeys(flags, request, "channel", "prior")
	flags.BoolVar(&request.Standardize, "standardize", false, "Centre and scale the columns of A and fit an intercept, as in a regression. x comes back in the original units.")
	flags.StringVar(&request.Truth, "truth", "", "The `file` of the true x. It is used only to report the normalized mean squared error (NMSE).")
	flags.StringArrayVar(&request.Outputs, "out", nil, "Save the fit to this `file`. A .npz or .mat file holds everything, a .csv file x with its variances and the parameters, "+
		"and a .npy or .png file only x. It may be repeated.")
	flags.BoolVar(asJSON, "json", false, "Print the whole fit as JSON, in place of the summary.")
	return flags
}

func fileFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("Other inputs and outputs", pflag.ContinueOnError)
	flags.StringVar(&request.Weights, "weights", "", "The `file` of a weight for each measurement, which divides its noise variance. A weight of 0 leaves it out, as for a dead pixel.")
	flags.StringVar(&request.Offset, "offset", "", "The `file` of a known term that is added to Ax, such as a log exposure or a reference beam.")
	flags.StringVar(&request.Initial, "initial", "", "The `file` of a first guess at x.")
	flags.StringVar(&request.NewMatrix, "new-matrix", "", "The `file` of further rows of A, at which to predict y.")
	flags.BoolVar(&request.Transpose, "transpose", false, "The file holds A transposed (not conjugated). For a transform, the index of the mask or frame comes last in y and in the masks.")
	flags.StringVar(&request.PhaseOutput, "out-phase", "", "Save the phase of a complex x to this `file`: a .png image, or a .npy array in radians.")
	return flags
}

func channelFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("The channel", pflag.ContinueOnError)
	addSolveKeys(flags, request, keysOf(param.ChannelGroup, "channel")...)
	return flags
}

func priorFlags(request *fit.Request, denoiser *string) *pflag.FlagSet {
	flags := pflag.NewFlagSet("The prior", pflag.ContinueOnError)
	addSolveKeys(flags, request, keysOf(param.PriorGroup, "prior")...)
	flags.BoolVar(&request.LearnMean, "learn-mean", false, "Learn the prior's mean, or the mixture's means.")
	flags.StringVar(denoiser, "denoiser", "", "The `command` that runs a denoiser of your own, which takes the place of the prior.")
	addSolveKeys(flags, request, "field")
	return flags
}

func solverFlags(request *fit.Request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("The solver", pflag.ContinueOnError)
	first := []string{"max_iterations", "tolerance", "restarts"}
	addSolveKeys(flags, request, slices.Concat(first, keysOf(param.SolverGroup, first...))...)
	flags.Uint64Var(&request.Seed, "seed", 0, "The `number` that seeds the random starts. Default: 0.")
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
	addSolveKeys(flags, request, "n", "image_rows")
	return flags
}

// keysOf names the keys of a group, but for some.
func keysOf(group param.Group, except ...string) (names []string) {
	for _, key := range param.Keys {
		if key.Group == group && !slices.Contains(except, key.Name) {
			names = append(names, key.Name)
		}
	}
	return names
}

// solveDefaults says what solve does without a key, where that is neither a sweep's default nor to learn it.
var solveDefaults = map[string]string{
	"field":          "complex if A or x is",
	"signal_field":   "complex if A, y or the alphabet is, unless the prior is real",
	"alphabet":       "qpsk for a complex x, else bpsk",
	"signal_mean":    "0, or learned under --learn-mean",
	"mixture_means":  "0, or learned under --learn-mean",
	"clip_low":       "none",
	"clip_high":      "none",
	"bits":           "read off y",
	"quantizer_step": "read off y",
	"variances":      string(solver.AutoVariances),
	"n":              "that of the files",
	"image_rows":     "1, or that of the files",
}

// solveHelp replaces help that speaks of sweeps, or takes the algorithm for known. It says where the key applies.
var solveHelp = map[string]string{
	"channel":       channelHelp,
	"prior":         priorHelp + " For an image, tv suits flat regions with sharp edges, and image suits photographs.",
	"field":         "Whether Ax is real or complex. To choose for x, use `signal_field`.",
	"signal_field":  "Whether x is real or complex.",
	"signal_mean":   "The mean of the nonzero entries. For gaussian, bernoulli-gaussian.",
	"mixture_means": "The mean of each component. For gaussian-mixture.",
	"n":             "The length of x, which for an image is rows × columns.",
	"image_rows":    "The number of rows of x, if it is an image stored row by row. Above 1, a transform is 2-D.",
	"restarts": "How many more times the solver may start afresh while the fit is in doubt. It keeps the start that explains y best. " +
		"In phase retrieval it may also carry on a slow start, up to as many times again.",
	"em": "How expectation-maximization (EM) updates the parameters that are learned. posterior uses the posterior moments, " +
		"paper and paper-exact follow the EM-GVAMP paper, and off keeps the first guesses.",
	"em_schedule": "When EM updates the parameters: in every iteration, or in rounds, after each of `em_rounds` full runs.",
	"em_rounds":   "The number of EM updates under `em_schedule: rounds`.",
	"precision": "The precision in which a dense matrix is stored. single halves its memory, but rounding can show at an NMSE below about -90 dB, " +
		"or with an ill-conditioned matrix. auto tries single, and solves again in double if rounding could matter.",
}

// addSolveKeys adds the flags of keys, worded for solve.
func addSolveKeys(flags *pflag.FlagSet, request *fit.Request, names ...string) {
	for _, name := range names {
		key := keyNamed(name)
		if help, found := solveHelp[name]; found {
			key.Help, key.AppliesHelp = help, ""
		}
		if text, found := solveDefaults[name]; found {
			key.Default, key.DefaultHelp = nil, text
		} else if key.Group != param.SolverGroup && key.Kind != param.Choice {
			key.Default, key.DefaultHelp = nil, "learned"
		}
		addKeyFlag(flags, key, request.Values)
	}
}
