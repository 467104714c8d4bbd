package param

import (
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

var modelKeys = []Key{
	{Name: "signal", Group: ExperimentGroup, Kind: Choice, Choices: []string{"random"}, TakesFile: true, Default: "random", Label: "Signal",
		Help: "`random` draws x from the prior. A file gives x as a vector or an image, and any parameters of the prior that you leave out are then learned."},
	{Name: "signal_phase", Group: ExperimentGroup, Kind: Choice, Choices: []string{"none"}, TakesFile: true, Default: "none", Label: "Signal phase",
		Help:        "File of phases to add to the entries of the signal, as fractions of 2π. In an image, black is 0 and white is 2π.",
		AppliesHelp: "a signal file", applies: func(p Point) bool { return p.IsFile("signal") }},
	{Name: "signal_field", Group: PriorGroup, Kind: Choice, Choices: []string{"complex", "real"}, Label: "Signal field",
		Help: "Whether x is real or complex. `real` tells the solver that x is real even if A is complex.", DefaultHelp: "`field`, or `real` for a prior that is real"},
	{Name: "prior", Group: PriorGroup, Kind: Choice, Choices: catalog.FitPriorNames(), Default: defaultPrior, Label: "Prior",
		Help: "Distribution of the entries of x. `tv` and `image` are for images: the solver can assume them, but no signal can be drawn from them."},
	priorKey(Key{Name: "signal_mean", Range: signed, Default: 0.0, Label: "Signal mean",
		Help: "Mean of the nonzero entries. A mean of 0 is never learned."}),
	priorKey(Key{Name: "signal_variance", Range: positive, Label: "Signal variance", DefaultHelp: "1",
		Help: "Variance of the nonzero entries. For `nonnegative` and `discrete` it is their mean square."}),
	priorKey(Key{Name: "sparsity", Range: Range{Max: 1, OpenMin: true}, Label: "Sparsity (nonzero fraction)",
		Help: "Fraction of entries that are not zero.", DefaultHelp: "0.1, or 1 for `nonnegative`"}),
	priorKey(Key{Name: "mixture_weights", Kind: Numbers, Range: Range{Max: 1, OpenMin: true}, Label: "Mixture weights",
		Help: "Weight of each component, as in `[0.9, 0.1]`; they add up to 1.", DefaultHelp: "0.9 0.1"}),
	priorKey(Key{Name: "mixture_means", Kind: Numbers, Range: signed, Label: "Mixture means",
		Help: "Mean of each component. If all are 0 they are never learned.", DefaultHelp: "all 0"}),
	priorKey(Key{Name: "mixture_variances", Kind: Numbers, Range: positive, Label: "Mixture variances",
		Help: "Variance of each component.", DefaultHelp: "0.01 1"}),
	priorKey(Key{Name: "alphabet", Kind: Choice, Choices: catalog.AlphabetNames(),
		Label: "Alphabet", Help: "The symbols that an entry of x can be, all equally likely. `bpsk`, `pam4` and `pam8` are real.", DefaultHelp: "`qpsk` for a complex signal, else `bpsk`"}),

	{Name: "channel", Group: ChannelGroup, Kind: Choice, Choices: catalog.ChannelNames(), Default: defaultChannel, Label: "Channel",
		Help: "How y comes from z = Ax."},
	channelKey(Key{Name: "noise_variance", Range: Range{Max: 1e60}, Label: "Noise variance σ²",
		Help: "Variance E|w|² of the noise w. 0 means no noise.", DefaultHelp: "required, unless `snr_db` gives it"}),
	{Name: "snr_db", Group: ExperimentGroup, Range: Range{Min: -100, Max: 300}, Spelling: true, Label: "SNR (dB)",
		Help: "Signal-to-noise ratio 10·log10(E|z|² / noise_variance), given in place of `noise_variance`.", DefaultHelp: "none",
		AppliesHelp: "a channel with noise", applies: func(p Point) bool { return p.Channel().Uses("noise_variance") }},
	channelKey(Key{Name: "outlier_rate", Range: Range{Max: 1, OpenMax: true}, Default: 0.1, Label: "Outlier rate",
		Help: "Fraction of measurements whose noise has `outlier_variance`."}),
	channelKey(Key{Name: "outlier_variance", Range: positive, Label: "Outlier variance",
		Help: "Variance of the noise on an outlier.", DefaultHelp: "E|z|², or 100 × noise_variance if that is more"}),
	channelKey(Key{Name: "bits", Kind: Integer, Range: Range{Min: 1, Max: 16}, Default: 3.0, Label: "Bits",
		Help: "Bits of the uniform quantizer. Real and imaginary parts each get this many."}),
	channelKey(Key{Name: "quantizer_step", Range: positive, Label: "Quantizer step",
		Help: "Spacing of the quantizer's levels. Each is the centre of its interval, and they are symmetric about 0.", DefaultHelp: "the best for a Gaussian input"}),
	channelKey(Key{Name: "gain", Range: Range{Max: 1e60}, Default: 1.0, Label: "Camera gain",
		Help: "Camera counts per photon. The shot noise has the variance gain × |z|²."}),
	channelKey(Key{Name: "dark_level", Range: signed, Default: 0.0, Label: "Dark level",
		Help: "The mean of y where no light falls."}),
	channelKey(Key{Name: "clip_low", Range: signed, Label: "Lower limit of y", DefaultHelp: "none",
		Help: "Level at which y is clipped from below. A measurement at or below it says only that the unclipped value was no higher."}),
	channelKey(Key{Name: "clip_high", Range: signed, Label: "Upper limit of y", DefaultHelp: "none",
		Help: "Level at which y is clipped from above, as when a detector saturates. A measurement at or above it says only that the unclipped value was no lower."}),
}

// fitKeys say what the solver is told of the model.
var fitKeys = []Key{
	{Name: "fit_prior", Group: ExperimentGroup, Kind: Choice, Choices: append([]string{"same"}, catalog.FitPriorNames()...), Default: "same", Label: "Fitted prior",
		Help: "Prior that the solver assumes. If it differs from `prior`, its parameters are learned from the data."},
	{Name: "fit_channel", Group: ExperimentGroup, Kind: Choice, Choices: append([]string{"same"}, catalog.ChannelNames()...), Default: "same", Label: "Fitted channel",
		Help: "Channel that the solver assumes. Parameters that `channel` lacks are learned from the data."},
	{Name: "learn", Group: ExperimentGroup, Kind: Choice, Choices: []string{"noise", "prior", "all"}, Default: "noise", Label: "Learned",
		Help: "Which parameters the solver learns: the channel's (`noise`), the prior's, or both. It is told the true values of the others."},
	{Name: "init_ratio", Group: ExperimentGroup, Range: ratio, Default: 1.0, Label: "Initial / true noise variance",
		Help:        "Ratio of the solver's initial noise variance to the true one. It scales the channel's other parameters too: a mean by its square root, and a rate p through the odds p/(1 − p).",
		AppliesHelp: "`learn: noise` or `all`", applies: func(p Point) bool { return p.Text("learn") != "prior" && p.Channel().Uses("noise_variance") }},
	{Name: "prior_init_ratio", Group: ExperimentGroup, Range: ratio, Default: 1.0, Label: "Initial / true prior parameters",
		Help:        "Like `init_ratio`, for the initial values of the prior's parameters.",
		AppliesHelp: "`learn: prior` or `all`", applies: func(p Point) bool { return slices.Contains([]string{"prior", "all"}, p.Text("learn")) }},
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
