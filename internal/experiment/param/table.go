package param

import (
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

// Variances are bounded so that their products and squares stay inside float64.
var (
	size     = Range{Min: 1, Max: 1e9}
	positive = Range{Min: 1e-60, Max: 1e60}
	signed   = Range{Min: -1e30, Max: 1e30}
	ratio    = Range{Min: 1e-12, Max: 1e12}
)

var defaultMatrix, defaultPrior, defaultChannel = catalog.EnsembleNames()[0], catalog.PriorNames()[0], catalog.ChannelNames()[0]

// Keys lists every parameter, in the order of a table's columns.
var Keys = []Key{
	{Name: "n", Kind: Integer, Range: size, Label: "Signal length N",
		Help: "Length of the signal.", DefaultHelp: "required, unless a file gives it"},
	{Name: "m", Kind: Integer, Range: size, Label: "Measurements M",
		Help: "Number of measurements.", DefaultHelp: "required, unless `oversampling`, `masks` or a file gives it"},
	{Name: "oversampling", Range: Range{Max: 1e6, OpenMin: true}, Spelling: true, Label: "Oversampling M/N",
		Help: "M/N, in place of `m`, which is rounded.", DefaultHelp: "none",
		AppliesHelp: usersOf("oversampling"), applies: matrixUses("oversampling")},
	{Name: "field", Kind: Choice, Choices: []string{"complex", "real"}, Label: "Field",
		Help: "Field of Ax, and of a generated matrix that can have either. A real matrix and a real signal make it `real`.", DefaultHelp: "`complex`, or that of the matrix file"},
	{Name: "matrix", Kind: Choice, TakesFile: true, Default: defaultMatrix, Label: "Matrix",
		Choices: catalog.EnsembleNames(),
		Help:    "How A is drawn, or the file that holds it."},
	{Name: "matrix_variance", Range: positive, Label: "Matrix variance",
		Help: "Mean square of the entries of A. A `binary` matrix is exactly 0/1 at 0.5.", DefaultHelp: "1/n",
		AppliesHelp: "a generated matrix", applies: func(p Point) bool { return !p.IsFile("matrix") && !usesMaskFile(p) }},
	{Name: "condition_number", Range: Range{Min: 1, Max: 1e8}, Default: 10.0, Label: "Condition number",
		Help:        "Largest singular value over the smallest; those between fall geometrically.",
		AppliesHelp: usersOf("condition_number"), applies: matrixUses("condition_number")},
	{Name: "masks", Kind: Integer, Range: Range{Min: 1, Max: 1000}, Default: 6.0, Label: "Masks",
		Help:        "Number of random phase masks; M is masks × N.",
		AppliesHelp: usersOf("masks"), applies: func(p Point) bool { return p.Ensemble().Uses("masks") && !usesMaskFile(p) }},
	{Name: "mask_file", Kind: Choice, Choices: []string{"none"}, TakesFile: true, Default: "none", Label: "Masks",
		Help:        "File of masks, masks × n or masks × rows × columns, in place of random ones.",
		AppliesHelp: usersOf("mask_file"), applies: matrixUses("mask_file")},
	{Name: "image_rows", Kind: Integer, Range: size, Label: "Image rows",
		Help: "Rows of the signal seen as an image, stored row by row. Above 1 the transform is 2-D.", DefaultHelp: "1, or that of the signal or mask file",
		AppliesHelp: usersOf("image_rows"), applies: matrixUses("image_rows")},

	{Name: "signal", Group: ExperimentGroup, Kind: Choice, Choices: []string{"random"}, TakesFile: true, Default: "random", Label: "Signal",
		Help: "`random` draws x from the prior. A file holds a vector or an image; the prior's parameters left out are then learned."},
	{Name: "signal_phase", Group: ExperimentGroup, Kind: Choice, Choices: []string{"none"}, TakesFile: true, Default: "none", Label: "Signal phase",
		Help:        "File of phases in turns, which multiply the signal: in an image, black is 0 and white 2π.",
		AppliesHelp: "a signal file", applies: func(p Point) bool { return p.IsFile("signal") }},
	{Name: "signal_field", Group: PriorGroup, Kind: Choice, Choices: []string{"complex", "real"}, Label: "Signal field",
		Help: "Field of x. `real` under a complex matrix tells the solver that x is real.", DefaultHelp: "`field`, or `real` for a prior that is real"},
	{Name: "prior", Group: PriorGroup, Kind: Choice, Choices: catalog.PriorNames(), Default: defaultPrior, Label: "Prior",
		Help: "Distribution of the entries of x."},
	priorKey(Key{Name: "signal_mean", Range: signed, Default: 0.0, Label: "Signal mean",
		Help: "Mean of the nonzero entries. A mean of 0 is never learned."}),
	priorKey(Key{Name: "signal_variance", Range: positive, Label: "Signal variance", DefaultHelp: "1",
		Help: "Variance of the nonzero entries; their mean square for `nonnegative` and `discrete`."}),
	priorKey(Key{Name: "sparsity", Range: Range{Max: 1, OpenMin: true}, Label: "Sparsity (nonzero fraction)",
		Help: "Fraction of entries that are not zero.", DefaultHelp: "0.1, or 1 for `nonnegative`"}),
	priorKey(Key{Name: "mixture_weights", Kind: Numbers, Range: Range{Max: 1, OpenMin: true}, Label: "Mixture weights",
		Help: "Weight of each component, as in `[0.9, 0.1]`; they add up to 1.", DefaultHelp: "0.9 0.1"}),
	priorKey(Key{Name: "mixture_means", Kind: Numbers, Range: signed, Label: "Mixture means",
		Help: "Mean of each component. If all are 0 they are never learned.", DefaultHelp: "all 0"}),
	priorKey(Key{Name: "mixture_variances", Kind: Numbers, Range: positive, Label: "Mixture variances",
		Help: "Variance of each component.", DefaultHelp: "0.01 1"}),
	priorKey(Key{Name: "alphabet", Kind: Choice, Choices: catalog.AlphabetNames(),
		Label: "Alphabet", Help: "Equally likely symbols. `bpsk` and `pam` are real.", DefaultHelp: "`qpsk` for a complex signal, else `bpsk`"}),

	{Name: "channel", Group: ChannelGroup, Kind: Choice, Choices: catalog.ChannelNames(), Default: defaultChannel, Label: "Channel",
		Help: "How y comes from z = Ax."},
	channelKey(Key{Name: "noise_variance", Range: Range{Max: 1e60}, Label: "Noise variance σ²",
		Help: "E|w|² of the noise; 0 is noiseless.", DefaultHelp: "required, unless `snr_db` gives it"}),
	{Name: "snr_db", Group: ExperimentGroup, Range: Range{Min: -100, Max: 300}, Spelling: true, Label: "SNR (dB)",
		Help: "10·log10(E|z|² / noise_variance), in place of `noise_variance`.", DefaultHelp: "none",
		AppliesHelp: "a channel with noise", applies: func(p Point) bool { return p.Channel().Uses("noise_variance") }},
	channelKey(Key{Name: "outlier_rate", Range: Range{Max: 1, OpenMax: true}, Default: 0.1, Label: "Outlier rate",
		Help: "Fraction of measurements whose noise has `outlier_variance`."}),
	channelKey(Key{Name: "outlier_variance", Range: positive, Label: "Outlier variance",
		Help: "Variance of the noise on an outlier.", DefaultHelp: "E|z|², or 100 × noise_variance if that is more"}),
	channelKey(Key{Name: "bits", Kind: Integer, Range: Range{Min: 1, Max: 16}, Default: 3.0, Label: "Bits",
		Help: "Bits of the uniform quantizer, for each real part."}),
	channelKey(Key{Name: "quantizer_step", Range: positive, Label: "Quantizer step",
		Help: "Width of a cell. Outputs are cell centres, symmetric about 0.", DefaultHelp: "the best for a Gaussian input"}),
	channelKey(Key{Name: "clip_low", Range: signed, Label: "Lower limit of y", DefaultHelp: "none",
		Help: "A measurement at or below this value is known only to lie there."}),
	channelKey(Key{Name: "clip_high", Range: signed, Label: "Upper limit of y", DefaultHelp: "none",
		Help: "A measurement at or above this value is known only to lie there, as when a detector saturates."}),

	{Name: "fit_prior", Group: ExperimentGroup, Kind: Choice, Choices: append([]string{"same"}, catalog.PriorNames()...), Default: "same", Label: "Fitted prior",
		Help: "Prior that the solver assumes. If it differs from `prior`, its parameters are learned from the data."},
	{Name: "fit_channel", Group: ExperimentGroup, Kind: Choice, Choices: append([]string{"same"}, catalog.ChannelNames()...), Default: "same", Label: "Fitted channel",
		Help: "Channel that the solver assumes. Parameters that `channel` lacks are learned from the data."},
	{Name: "learn", Group: ExperimentGroup, Kind: Choice, Choices: []string{"noise", "prior", "all"}, Default: "noise", Label: "Learned",
		Help: "What is unknown: the channel's parameters, the prior's, or both. The rest is given at its true value."},
	{Name: "init_ratio", Group: ExperimentGroup, Range: ratio, Default: 1.0, Label: "Initial / true noise variance",
		Help:        "The solver's first noise variance over the true one. It scales the channel's other parameters too, a rate by its odds.",
		AppliesHelp: "`learn: noise` or `all`", applies: func(p Point) bool { return p.Text("learn") != "prior" && p.Channel().Uses("noise_variance") }},
	{Name: "prior_init_ratio", Group: ExperimentGroup, Range: ratio, Default: 1.0, Label: "Initial / true prior parameters",
		Help:        "The same for the prior's parameters.",
		AppliesHelp: "`learn: prior` or `all`", applies: func(p Point) bool { return slices.Contains([]string{"prior", "all"}, p.Text("learn")) }},

	{Name: "em", Group: SolverGroup, Kind: Choice, Choices: []string{"posterior", "paper", "paper-exact", "off"}, Default: "posterior", Label: "EM rule",
		Help: "The M step. `off` keeps every parameter at its first value."},
	{Name: "em_schedule", Group: SolverGroup, Kind: Choice, Choices: []string{"iteration", "rounds"}, Default: "iteration", Label: "EM schedule",
		Help:        "An M step in every iteration, or one after each of `em_rounds` full runs, as the paper's authors do.",
		AppliesHelp: "`em` not `off`", applies: func(p Point) bool { return p.Text("em") != "off" }},
	{Name: "em_rounds", Group: SolverGroup, Kind: Integer, Range: Range{Min: 1, Max: 1000}, Default: 3.0, Label: "EM rounds",
		Help:        "Number of M steps.",
		AppliesHelp: "`em_schedule: rounds`", applies: func(p Point) bool { return p.Text("em") != "off" && p.Text("em_schedule") == "rounds" }},
	{Name: "variances", Group: SolverGroup, Kind: Choice, Choices: []string{"shared", "entrywise", "auto"}, Default: "shared", Label: "Variances",
		Help: "`shared` gives each message one variance, as the paper does. `entrywise` gives each entry its own, which suits any matrix and costs a factorization in each iteration. `auto` is `entrywise` where the problem needs it and can afford it."},
	{Name: "start", Group: SolverGroup, Kind: Choice, Choices: []string{"auto", "spectral", "random", "prior"}, Default: "auto", Label: "Start",
		Help: "First guess at x. `auto` is `spectral` for a phaseless channel, else `prior`, the prior's mean."},
	{Name: "restarts", Group: SolverGroup, Kind: Integer, Range: Range{Max: 1000}, Default: 7.0, Label: "Restarts",
		Help: "Most further starts to try while a fit looks bad. The best is chosen without the truth."},
	{Name: "damping", Group: SolverGroup, Range: Range{Min: 0.01, Max: 1}, Default: 0.9, Label: "Damping weight",
		Help: "Weight of the new message in each iteration; 1 is undamped."},
	{Name: "damping_rule", Group: SolverGroup, Kind: Choice, Choices: []string{"adaptive", "fixed"}, Default: "adaptive", Label: "Damping rule",
		Help: "`adaptive` lowers the weight while the iteration oscillates."},
	{Name: "tolerance", Group: SolverGroup, Range: Range{Min: 1e-15, Max: 0.1}, Default: 1e-4, Label: "Tolerance",
		Help: "Relative change in x at which to stop. A solve whose error is smaller runs on until that error settles."},
	{Name: "max_iterations", Group: SolverGroup, Kind: Integer, Range: Range{Min: 1, Max: 1e6}, Default: 200.0, Label: "Iteration limit",
		Help: "Most iterations of one start or EM round."},
	{Name: "precision", Group: SolverGroup, Kind: Choice, Choices: []string{"double", "single"}, Default: "double", Label: "Precision",
		Help:        "Precision of the stored matrix and its products.",
		AppliesHelp: "a matrix that is stored", applies: matrixUses("precision")},
}

func priorKey(k Key) Key {
	k.Group, k.AppliesHelp = PriorGroup, usersOf(k.Name)
	k.applies = func(p Point) bool { return p.Prior().Uses(k.Name) }
	return k
}

func channelKey(k Key) Key {
	k.Group, k.AppliesHelp = ChannelGroup, usersOf(k.Name)
	k.applies = func(p Point) bool { return p.Channel().Uses(k.Name) }
	return k
}

func usersOf(key string) string { return "`" + strings.Join(catalog.Users(key), "`, `") + "`" }

func matrixUses(key string) func(Point) bool {
	return func(p Point) bool { return p.Ensemble().Uses(key) }
}

func usesMaskFile(p Point) bool { return p.Ensemble().Uses("mask_file") && p.IsFile("mask_file") }
