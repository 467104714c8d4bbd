package model

import "github.com/emgvamp/emgvamp/solver/vector"

// Denoiser is a prior that is known only by a denoiser of the whole signal. It has no parameters. The
// solver calls Denoise in place of Posterior, and takes the scale of x from y in place of Moments.
type Denoiser interface {
	// Denoise overwrites dst with its estimate of a signal, from that signal plus white Gaussian noise
	// of that variance. It may use that many threads. Its error ends the solve.
	Denoise(threads int, dst, noisy vector.Vector, variance float64) error
	DenoiserTraits() DenoiserTraits
}

// DenoiserTraits are facts about a Denoiser that the solver can use.
type DenoiserTraits struct {
	// Rows is that of the image, which is stored row by row, or 1 for a 1-D signal.
	Rows int
	// ScaleFree means that scaling a signal and its noise only scales the answer.
	ScaleFree bool
	// Rough means that the answer is no exact posterior mean, so that a solve can stop sooner.
	Rough bool
}
