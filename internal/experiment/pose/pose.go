// Package pose turns keys and arrays into problems for the solver. It is the one place that decides
// which model is fitted, what the solver is told of it and what it has to learn, so that a key means
// the same in a sweep and in gvamp solve.
package pose

import (
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Request is what the problems of one model share.
type Request struct {
	// Keys name the model and set the solver. A parameter that is among them is known, and one that
	// is not is learned. A sweep's keys are the truth, of which fit_prior, fit_channel, learn and the
	// initial ratios withhold a part.
	Keys param.Point
	// LearnMean learns a mean that is left out. Otherwise it is 0.
	LearnMean bool
	// Denoise, if not nil, is the prior. It is told the rows of the image, or 1.
	Denoise func(dst, noisy vector.Vector, rows int, variance float64) error
	// Levels are outputs of a quantizer, which show what the keys do not say of it. They may be empty.
	Levels vector.Vector

	// Signal is the field of x, and ImageRows is above 1 if x is an image of that many rows.
	Signal    vector.Field
	ImageRows int

	// These go to the solver as they are.
	Seed                 uint64
	Intercept, ErrorBars bool
	NewRows              []vector.Vector
}

// Data is the arrays of one problem. All but Y may be empty.
type Data struct {
	Y, Offset vector.Vector
	Weights   []float64
	// Initial is a first guess at x.
	Initial vector.Vector
}

// Problems returns a problem for each of data. They share a model and their Settings. It also names the
// parameters that the solver is not told, which under em: off keep their first guesses.
func Problems(r Request, data ...Data) (problems []solver.Problem, unknown []string) {
	shared := solver.Problem{Intercept: r.Intercept, NewRows: r.NewRows, Settings: settings(r.Keys)}
	shared.Settings.Seed, shared.Settings.ErrorBars = r.Seed, r.ErrorBars
	shared.ClipLow, shared.ClipHigh = catalog.Limits(r.Keys.Values())
	shared.Prior, shared.Channel = r.prior(), r.channel(r.ratio("init_ratio"))
	for _, parameter := range slices.Concat(shared.Channel.Parameters(), shared.Prior.Parameters()) {
		if parameter.Value.Learned() {
			unknown = append(unknown, parameter.Name)
		}
	}
	if shared.Settings.EM == solver.EMOff && r.Keys["init_ratio"] == 1.0 { // the solver may trust a guess that is the truth
		shared.Channel = r.channel(nil)
	}
	for _, d := range data {
		problem := shared
		problem.Y, problem.Weights, problem.Offset, problem.Initial = d.Y, d.Weights, d.Offset, start(d.Initial)
		problems = append(problems, problem)
	}
	return problems, unknown
}

func (r Request) prior() model.Prior {
	if r.Denoise != nil {
		rows := max(r.ImageRows, 1)
		return prior.Denoiser(rows, func(dst, noisy vector.Vector, variance float64) error { return r.Denoise(dst, noisy, rows, variance) })
	}
	entry, told := r.Keys.Prior(), catalog.Request{Values: r.Keys.Values(), LearnMean: r.LearnMean, Signal: r.Signal, ImageRows: r.ImageRows}
	if r.differs("fit_prior", "same") {
		entry, told.Values = catalog.Prior(r.Keys.Text("fit_prior")), nil
	} else if r.differs("learn", "noise") {
		told.Guess = r.ratio("prior_init_ratio")
	}
	return entry.Build(told)
}

// channel takes the parameters among the keys to be guesses that many times off, or if guess is nil to be known.
func (r Request) channel(guess *float64) model.Channel {
	entry, told := r.Keys.Channel(), catalog.Request{Values: r.Keys.Values(), Guess: guess, Y: r.Levels}
	if r.differs("fit_channel", "same") {
		entry = catalog.Channel(r.Keys.Text("fit_channel"))
		if r.Keys.Number("noise_variance") == 0 { // the misfit itself is noise to another model
			told.Values = nil
		}
	}
	return entry.Build(told)
}

// differs reports whether the key is there, with a value other than usual.
func (r Request) differs(key, usual string) bool { return r.Keys.Has(key) && r.Keys[key] != usual }

// ratio returns nil if the key is not there.
func (r Request) ratio(key string) *float64 {
	if !r.Keys.Has(key) {
		return nil
	}
	return new(r.Keys.Number(key))
}

// start takes a first guess to be no further from x than 0 is. The data tell how much nearer.
func start(x vector.Vector) *solver.Estimate {
	norm := x.Norm()
	if norm == 0 { // it says no more than the prior does
		return nil
	}
	return &solver.Estimate{X: x, Variance: norm * norm / float64(x.Len()), LearnVariance: true}
}
