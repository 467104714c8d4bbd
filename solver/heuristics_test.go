package solver

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// family is a kind of random problem. The models' values are the truth, and the solver starts
// from those of the fitted ones, if there are any.
type family struct {
	m, n                   int
	field                  vector.Field
	prior, fittedPrior     model.Prior
	channel, fittedChannel model.Channel
	// entry, if not nil, changes an entry of the Gaussian matrix.
	entry     func(value complex128, i, j int) complex128
	variances Variances
}

// cost is what a family's fits came to, in all.
type cost struct{ iterations, failures float64 }

// run solves a family's problems, after strip has taken something from each fit. A failure is a
// fit that did not converge, or has a larger error than worstDB.
func (k family) run(t *testing.T, worstDB float64, strip func(*fit)) (total cost) {
	const seeds = 30
	for seed := range uint64(seeds) {
		a, err := operator.FromRows(t.Context(), k.m, k.n, k.field, func(dst vector.Vector, i int) {
			random.New(seed, "matrix", i).Gaussian(dst, 1/float64(k.n))
			for j := 0; k.entry != nil && j < k.n; j++ {
				dst.Set(j, k.entry(dst.At(j), i, j))
			}
		}, operator.Threads(1))
		if err != nil {
			t.Fatal(err)
		}
		x := vector.New(k.n, k.field)
		k.prior.(model.PriorSampler).Sample(x, model.Theta(k.prior.Parameters()), random.New(seed, "signal", 0))
		y := k.channel.(model.ChannelSampler).Sample(model.Theta(k.channel.Parameters()), newMatrix(a).times(x), random.New(seed, "noise", 0))
		problem := Problem{Y: y, Prior: k.prior, Channel: k.channel, Settings: DefaultSettings()}
		problem.Settings.Variances = k.variances
		if k.fittedPrior != nil {
			problem.Prior = k.fittedPrior
		}
		if k.fittedChannel != nil {
			problem.Channel = k.fittedChannel
		}
		b := newBatch(a, 1)
		if _, err := b.add(t.Context(), 0, problem); err != nil {
			t.Fatal(err)
		}
		strip(b.live[0])
		err = b.solve(t.Context(), func(_ int, r *Result, _ error) {
			total.iterations += float64(r.Iterations)
			if r.Status != Converged || angleDB(x, r.X) > worstDB {
				total.failures++
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return total
}

// angleDB is the NMSE at the best phase and scale.
func angleDB(x, estimate vector.Vector) float64 {
	var overlap complex128
	for j := range x.Len() {
		overlap += cmplx.Conj(x.At(j)) * estimate.At(j)
	}
	return decibels(1 - math.Pow(cmplx.Abs(overlap)/(x.Norm()*estimate.Norm()+math.SmallestNonzeroFloat64), 2))
}

// Each departure from the paper has to earn its place: without it, some family of problems takes
// a fifth more iterations, or fails twice as often.
func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	known, guess := model.Known, model.Guess
	gaussian, guessedGaussian := prior.Gaussian(known(0), known(1)), prior.Gaussian(known(0), guess(1))
	var qam16 []complex128
	for k := range 16 {
		qam16 = append(qam16, complex(float64(k/4)-1.5, float64(k%4)-1.5))
	}
	banded := func(value complex128, i, j int) complex128 {
		return value * complex(4*math.Exp(-math.Abs(float64(i)/8-float64(j))/2), 0)
	}
	phase := family{m: 1024, n: 128, field: vector.Complex, prior: gaussian, channel: channel.Magnitude(guess(0.05))}
	bandedPhase := family{m: 240, n: 30, field: vector.Complex, prior: gaussian, channel: channel.Magnitude(guess(0.003)), entry: banded}
	signs := family{m: 400, n: 20, field: vector.Real, prior: gaussian, fittedPrior: prior.Gaussian(known(0), guess(30)), channel: channel.Probit(known(0.02))}
	wideCounts := family{m: 100, n: 10, field: vector.Real, prior: prior.Gaussian(known(0), guess(9)), channel: channel.Poisson()}

	sparse := prior.BernoulliGaussian(guess(0.05), known(0), guess(1))
	blur := family{m: 80, n: 80, field: vector.Real, prior: sparse, channel: channel.AWGN(guess(1e-4)), variances: EntrywiseVariances,
		entry: func(_ complex128, i, j int) complex128 { return complex(math.Exp(-float64((i-j)*(i-j))/10), 0) }}
	windows := family{m: 192, n: 24, field: vector.Complex, prior: gaussian, channel: channel.Magnitude(guess(1e-6)), variances: EntrywiseVariances,
		entry: func(_ complex128, i, j int) complex128 {
			distance := math.Remainder(float64(j-i/24*3), 24) / 5
			return cmplx.Rect(math.Exp(-distance*distance), -2*math.Pi*float64(i*j)/24)
		}}

	for name, c := range map[string]struct {
		family
		worstDB float64
		strip   func(*fit)
	}{
		"spectral start":                       {phase, -10, func(f *fit) { f.starts.kind = fromRandom }},
		"radial damping":                       {phase, -10, func(f *fit) { f.damping.maxRadial = 1 }},
		"restarts":                             {bandedPhase, -15, func(f *fit) { f.settings.Restarts = 0 }},
		"confirmations under an uneven matrix": {bandedPhase, -15, func(f *fit) { f.a.Uneven = false }},
		"extrapolation":                        {bandedPhase, -15, func(f *fit) { f.aitken = nil }},
		"adaptive damping":                     {wideCounts, -10, func(f *fit) { f.damping.adaptive = false }},
		"scale anchor":                         {signs, -10, func(f *fit) { f.scale.owner, f.z.free[0] = nil, false }},
		"overrelaxation": {
			family{m: 200, n: 64, field: vector.Real, prior: guessedGaussian, channel: channel.Quantized(known(1e-3), 2, 1), fittedChannel: channel.Quantized(guess(0.01), 2, 1)},
			-5, func(f *fit) { f.x.overrelaxation.maxGain, f.z.overrelaxation.maxGain = 1, 1 },
		},
		"resting the sites' variances":   {blur, -10, func(f *fit) { f.damping.varianceCut = 1 }},
		"forming the sites of x in turn": {blur, -10, func(f *fit) { f.x.sites.(*priorSites).inTurn = false }},
		"pooling α": {
			family{m: 120, n: 20, field: vector.Complex, prior: gaussian, channel: channel.Magnitude(guess(0.03)), variances: EntrywiseVariances},
			-8, func(f *fit) { f.z.sites.(*channelSites).pooled = false },
		},
		"Gauss-Newton start": {windows, -40, func(f *fit) { f.restarts.maxContinuations = 0 }},
		"sparse start": {
			family{m: 100, n: 150, field: vector.Complex, prior: prior.BernoulliGaussian(guess(0.025), known(0), guess(1)), channel: channel.Magnitude(guess(1e-5))},
			-20, func(f *fit) { f.sparse, f.starts.kind = false, fromRandom },
		},
		"wide start": {
			family{m: 60, n: 3, field: vector.Real, prior: gaussian, fittedPrior: prior.Gaussian(known(0), guess(1e-8)), channel: channel.Laplace(guess(1e-3)), variances: EntrywiseVariances,
				entry: func(value complex128, _, j int) complex128 { return value * complex(math.Pow(1e4, float64(j/2)), 0) }},
			-20, func(f *fit) { f.restarts.widened = true },
		},
		"scan of a constellation's scale": {
			family{m: 48, n: 24, field: vector.Complex, prior: prior.Discrete(qam16, known(1)), fittedPrior: prior.Discrete(qam16, guess(3)), channel: channel.AWGN(known(1e-3))},
			-30, func(f *fit) { f.scaleSearch = nil },
		},
		"phase search": {
			family{m: 512, n: 64, field: vector.Complex, prior: prior.Discrete(qam16, guess(1)), channel: channel.Magnitude(guess(0.01))},
			-30, func(f *fit) { f.phase = nil },
		},
		"least α of a prior": {
			family{m: 48, n: 48, field: vector.Complex, prior: prior.Discrete(qam16, guess(1)), channel: channel.AWGN(guess(1e-3))},
			-30, func(f *fit) { f.x.minAlpha = 0 },
		},
		"matching the power of phaseless measurements": {
			family{m: 512, n: 64, field: vector.Complex, prior: gaussian, fittedPrior: prior.Gaussian(known(0), guess(1000)), channel: channel.Magnitude(guess(0.02))},
			-15, func(f *fit) { f.x.first[1], f.x.unit, f.zPower = 1000, math.Sqrt(1000), 1000 },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			with, without := c.run(t, c.worstDB, func(*fit) {}), c.run(t, c.worstDB, c.strip)
			t.Logf("with it %+v, without it %+v", with, without)
			faster := without.iterations >= 1.2*with.iterations && without.failures >= with.failures
			if safer := without.failures >= 2*with.failures+2; !faster && !safer {
				t.Error("it does not help")
			}
		})
	}
}
