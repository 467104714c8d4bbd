package solver

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const (
	beliefEntries  = 60
	beliefVariance = 0.08
)

// fitWithBelief returns a fit whose beliefs about x and z are both N(mean, beliefVariance).
func fitWithBelief(t *testing.T, rule Rule, p model.Prior, c model.Channel, mean vector.Vector) *fit {
	t.Helper()
	a, err := operator.FromRows(t.Context(), beliefEntries, beliefEntries, mean.Field(), func(dst vector.Vector, i int) { random.New(1, "A", i).Gaussian(dst, 1) })
	if err != nil {
		t.Fatal(err)
	}
	settings := DefaultSettings()
	settings.EM = rule
	y := c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), mean, rand.New(rand.NewPCG(1, 1)))
	b := newBatch(a, 1)
	if _, err := b.add(t.Context(), 0, Problem{Y: y, Prior: p, Channel: c, Settings: settings}); err != nil {
		t.Fatal(err)
	}
	f := b.live[0]
	for _, s := range []*message.Side{f.x, f.z} {
		s.Posterior = message.Message{Mean: mean, Variance: beliefVariance}
	}
	return f
}

// overBelief averages g over the entries and the belief, on a fine even grid.
func overBelief(mean vector.Vector, g func(i int, value complex128) float64) float64 {
	step, heights := 0.02, []float64{0}
	if mean.Im != nil {
		step, heights = 0.3, nil
		for h := -5.1; h < 5.2; h += step {
			heights = append(heights, h)
		}
	}
	var total, mass float64
	for i := range mean.Len() {
		for w := -5.1; w < 5.2; w += step {
			for _, h := range heights {
				weight := math.Exp(-(w*w + h*h) / 2)
				total += weight * g(i, mean.At(i)+complex(w, h)*complex(math.Sqrt(beliefVariance/float64(mean.Field())), 0))
				mass += weight
			}
		}
	}
	return total / mass
}

func beliefMean(field vector.Field) vector.Vector {
	mean := vector.New(beliefEntries, field)
	random.New(1, "mean", 0).Gaussian(mean, 1)
	return mean
}

func checkMaximum(t *testing.T, s *message.Side, objective func(theta []float64) float64) {
	t.Helper()
	b := belief{Side: s}
	copy(s.Proposed, s.Theta)
	for k := range s.Theta {
		if s.Free[k] {
			b.moving = append(b.moving, k)
		}
	}
	best, err := optimize.Minimize(optimize.Problem{Func: func(offset []float64) float64 { return -objective(b.shifted(offset)) }},
		make([]float64, len(b.moving)), &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-8, Iterations: 12}}, &optimize.NelderMead{})
	if err != nil {
		t.Fatal(err)
	}
	if want := b.shifted(best.X); !slices.EqualFunc(s.Theta, want, func(a, b float64) bool { return math.Abs(a-b) <= 5e-3*math.Abs(b) }) {
		t.Errorf("the M step gave %v, but the maximum is at %v", s.Theta, want)
	}
}

func TestGaussianBeliefStepMaximisesTheExpectedLogDensity(t *testing.T) {
	guess, known := model.Guess, model.Known
	channels := map[string]model.Channel{
		"magnitude": channel.Magnitude(guess(0.3)), "intensity": channel.Intensity(guess(0.3)), "awgn": channel.AWGN(guess(0.3)),
		"laplace": channel.Laplace(guess(0.3)), "outlier": channel.Outlier(guess(0.3), guess(0.2), guess(20)),
		"probit": channel.Probit(guess(0.3)), "logistic": channel.Logistic(guess(0.3)), "quantized": channel.Quantized(guess(0.3), 3, 0.5),
	}
	mixture := prior.GaussianMixture(prior.Component{Weight: guess(0.5), Mean: known(-0.5), Variance: guess(0.1)}, prior.Component{Weight: guess(0.5), Mean: known(1), Variance: known(0.3)})
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		mean := beliefMean(field)
		for name, c := range channels {
			t.Run(fmt.Sprint(name, "/", field), func(t *testing.T) {
				t.Parallel()
				f := fitWithBelief(t, EMPaperExact, prior.Gaussian(known(0.1), known(1)), c, mean)
				f.em.maximise(1, 1, false)
				checkMaximum(t, f.z, func(theta []float64) float64 {
					return overBelief(mean, func(i int, z complex128) float64 {
						return c.(model.ChannelDensity).LogDensity(theta, f.Y.At(i), z, field)
					})
				})
			})
		}
		for name, p := range map[string]model.Prior{"gaussian": prior.Gaussian(guess(1), guess(5)), "mixture": mixture} {
			t.Run(fmt.Sprint(name, "/", field), func(t *testing.T) {
				t.Parallel()
				f := fitWithBelief(t, EMPaperExact, p, channel.AWGN(known(1)), mean)
				f.em.maximise(1, 1, false)
				checkMaximum(t, f.x, func(theta []float64) float64 {
					return overBelief(mean, func(_ int, x complex128) float64 { return p.(model.PriorDensity).LogDensity(theta, x, field) })
				})
			})
		}
	}
}

func TestMagnitudeStepsSolveThePapersEquations(t *testing.T) {
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		mean := beliefMean(field)
		f := fitWithBelief(t, EMPaper, prior.Gaussian(model.Known(0), model.Known(1)), channel.Magnitude(model.Guess(0.3)), mean)
		f.em.maximise(1, 1, false)
		want := float64(field) * overBelief(mean, func(i int, z complex128) float64 { return math.Pow(f.Y.Re[i]-cmplx.Abs(z), 2) })
		if math.Abs(f.z.Theta[0]/want-1) > 1e-4 {
			t.Errorf("%v: the high-SNR step gave %v, want %v", field, f.z.Theta[0], want)
		}
	}

	mean := beliefMean(vector.Complex)
	f := fitWithBelief(t, EMPaperExact, prior.Gaussian(model.Known(0), model.Known(1)), channel.Magnitude(model.Guess(0.3)), mean)
	f.em.maximise(1, 1, false)
	noise := f.z.Theta[0]
	want := overBelief(mean, func(i int, z complex128) float64 { // E|y·exp(iθ) − z|² over the hidden phase
		var total, mass float64
		for k := range 128 {
			square := math.Pow(cmplx.Abs(cmplx.Rect(f.Y.Re[i], 2*math.Pi*float64(k)/128)-z), 2)
			total, mass = total+square*math.Exp(-square/noise), mass+math.Exp(-square/noise)
		}
		return total / mass
	})
	if math.Abs(noise/want-1) > 5e-4 {
		t.Errorf("the exact step gave %v, where the equation's right side is %v", noise, want)
	}
}
