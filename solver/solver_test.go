package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const phaseNoise = 0.02

// phaseProblem is phase retrieval at 17 dB, with the noise unknown.
func phaseProblem(t testing.TB, m, n int, options ...operator.Option) (operator.Operator, vector.Vector, solver.Problem) {
	t.Helper()
	a, x := gaussianMatrix(t, m, n, vector.Complex, options...), gaussianVector(n, vector.Complex, 1, "x")
	y := measure(multiply(a, x), channel.Magnitude(model.Known(phaseNoise)))
	return a, x, solver.Problem{Y: y, Prior: unitGaussian, Channel: channel.Magnitude(model.Unknown())}
}

func TestUnitsOfAAndYDoNotMatter(t *testing.T) {
	const m, n = 200, 30
	entries, x := gaussianVector(m*n, vector.Complex, 1.0/n, "matrix"), gaussianVector(n, vector.Complex, 1, "x")
	z := multiply(dense(t, m, n, entries), x)
	for name, build := range map[string]func(model.Value) model.Channel{"magnitude": channel.Magnitude, "awgn": channel.AWGN, "laplace": channel.Laplace} {
		y := measure(z, build(model.Known(phaseNoise)))
		for k, options := range [][]operator.Option{nil, {operator.SinglePrecision()}, nil} {
			variances := []solver.Variances{solver.SharedVariances, solver.SharedVariances, solver.EntrywiseVariances}[k]
			nmse := func(ofA, ofY float64) float64 {
				r := solve(t, dense(t, m, n, scaled(entries, ofA), options...), solver.Problem{
					Y: scaled(y, ofY), Prior: prior.BernoulliGaussian(model.Unknown(), model.Known(0), model.Unknown()), Channel: build(model.Unknown()),
					Settings: settings(func(s *solver.Settings) { s.Variances = variances }),
				})
				return phaselessDB(scaled(x, ofY/ofA), r.X)
			}
			want := nmse(1, 1)
			if want > -18 {
				t.Errorf("%s: NMSE %.1f dB", name, want)
			}
			for _, units := range [][2]float64{{1e12, 1e12}, {1e-12, 1e-12}, {1e12, 1e-12}, {1e-12, 1e12}} {
				within(t, name+" NMSE", nmse(units[0], units[1]), want, 1e-3)
			}
		}
	}
}

func TestResultsDoNotDependOnBatchOrThreads(t *testing.T) {
	const m, n = 4500, 40 // several chunks
	a, _, base := phaseProblem(t, m, n, operator.Threads(1))
	var problems []solver.Problem
	for _, rule := range []solver.Rule{solver.EMPosterior, solver.EMPaper, solver.EMOff} {
		for _, start := range []solver.Start{solver.StartSpectral, solver.StartRandom} {
			base.Settings = settings(func(s *solver.Settings) { s.EM, s.Start = rule, start })
			problems = append(problems, base)
		}
	}
	for _, p := range []model.Prior{unitGaussian, prior.BernoulliGaussian(model.Unknown(), model.Known(0), model.Unknown())} {
		base.Prior, base.Settings = p, settings(func(s *solver.Settings) { s.Variances, s.MaxIterations, s.Restarts = solver.EntrywiseVariances, 12, 0 })
		problems = append(problems, base)
	}
	measured := base.Y.Clone()
	together, err := solver.SolveBatch(t.Context(), a, problems)
	if err != nil {
		t.Fatal(err)
	}
	threaded, _, _ := phaseProblem(t, m, n, operator.Threads(3))
	for k, problem := range problems {
		if !reflect.DeepEqual(solve(t, threaded, problem), together[k]) {
			t.Errorf("problem %d differs when solved alone on three threads", k)
		}
	}
	if !slices.Equal(measured.Re, base.Y.Re) {
		t.Error("the solver changed y")
	}
}

func TestEveryStartFindsTheSameFit(t *testing.T) {
	a, x, problem := phaseProblem(t, 800, 100)
	spectral := solve(t, a, problem)
	problem.Settings = settings(func(s *solver.Settings) { s.Start = solver.StartRandom })
	random := solve(t, a, problem)
	problem.Initial = &solver.Estimate{X: x, Variance: 0.01}
	guessed := solve(t, a, problem)
	if nmseDB(x, guessed.X) > -20 {
		t.Errorf("the initial estimate's phase was not kept: NMSE %.1f dB", nmseDB(x, guessed.X))
	}
	for _, other := range []*solver.Result{random, guessed} {
		if distance := phaselessDB(spectral.X, other.X); distance > -60 {
			t.Errorf("fits differ by %.1f dB", distance)
		}
	}
	if spectral.Iterations >= random.Iterations {
		t.Errorf("%d iterations from the spectral start, %d from a random one", spectral.Iterations, random.Iterations)
	}
}

func TestRoundsMakeThatManyMSteps(t *testing.T) {
	a, _, problem := phaseProblem(t, 800, 100)
	problem.Channel = channel.Magnitude(model.Guess(10 * phaseNoise))
	var noises []float64
	problem.Settings = settings(func(s *solver.Settings) {
		s.EM, s.Schedule, s.Rounds = solver.EMPaper, solver.InRounds, 4
		s.Trace = func(step solver.Step) { noises = append(noises, step.Parameters["noise_variance"]) }
	})
	r := solve(t, a, problem)
	if len(noises) != r.Iterations {
		t.Errorf("%d steps traced in %d iterations", len(noises), r.Iterations)
	}
	if noises = slices.Compact(noises); len(noises) != 5 || noises[0] != 10*phaseNoise || noises[4] != r.Parameters["noise_variance"] {
		t.Errorf("the noise variance went %v", noises)
	}
	within(t, "learned over true noise", r.Parameters["noise_variance"]/phaseNoise, 1.1, 0.25)
}

func TestNoiselessRecoveryGoesFarBelowTheTolerance(t *testing.T) {
	a, x, problem := phaseProblem(t, 400, 80)
	problem.Y = measure(multiply(a, x), channel.Magnitude(model.Known(0)))
	for _, noise := range []model.Value{model.Known(0), model.Unknown()} {
		problem.Channel = channel.Magnitude(noise)
		if r := solve(t, a, problem); phaselessDB(x, r.X) > -120 || r.Status != solver.Converged || r.Warning != "" {
			t.Errorf("NMSE %.0f dB, %s, %q", phaselessDB(x, r.X), r.Status, r.Warning)
		}
	}
	single, _, _ := phaseProblem(t, 400, 80, operator.SinglePrecision())
	if r := solve(t, single, problem); phaselessDB(x, r.X) > -100 || !strings.Contains(r.Warning, "single precision") {
		t.Errorf("in single precision: NMSE %.0f dB, reported %.0f, %q", phaselessDB(x, r.X), r.ReportedNMSEdB, r.Warning)
	}
}

func TestIllConditioningInSinglePrecisionIsNotBlamedOnTheChannel(t *testing.T) {
	const m, n = 400, 40
	entries := gaussianVector(m*n, vector.Real, 1, "e")
	for k := 0; k < m*n; k += n { // two like columns make the condition number about 2000
		entries.Re[k] = entries.Re[k+1] + entries.Re[k]/1000
	}
	single, err := operator.FromEntries(t.Context(), m, n, entries, operator.SinglePrecision())
	if err != nil {
		t.Fatal(err)
	}
	double, noise := dense(t, m, n, entries), channel.AWGN(model.Known(1e-6))
	problem := solver.Problem{Y: measure(multiply(double, gaussianVector(n, vector.Real, 1, "x")), noise), Prior: unitGaussian, Channel: noise}
	if r := solve(t, single, problem); !strings.Contains(r.Warning, "single precision") {
		t.Errorf("in single precision the warning is %q", r.Warning)
	}
	if r := solve(t, double, problem); r.Warning != "" {
		t.Errorf("in double precision the warning is %q", r.Warning)
	}
}

func TestBadFitsNameTheirCause(t *testing.T) {
	a, _, good := phaseProblem(t, 800, 100)
	tooSure, cutShort := good, good
	tooSure.Channel = channel.Magnitude(model.Known(phaseNoise / 50))
	cutShort.Settings = settings(func(s *solver.Settings) { s.MaxIterations, s.Restarts = 15, 0 })
	wide := gaussianMatrix(t, 40, 200, vector.Real)
	lopsided := dense(t, 100, 200, unevenEntries(100, 200, vector.Real))
	sparse := vector.New(200, vector.Real)
	sparse.Re[3], sparse.Re[40] = 1, -2
	identity, err := operator.FromRows(t.Context(), 100, 100, vector.Real, func(dst vector.Vector, i int) { clear(dst.Re); dst.Re[i] = 1 })
	if err != nil {
		t.Fatal(err)
	}
	unknown, unknownNoise := model.Unknown(), channel.AWGN(model.Unknown())
	for want, r := range map[string]*solver.Result{
		"noise variance may be set too low": solve(t, a, tooSure),
		"differ widely in length":           solve(t, lopsided, solver.Problem{Y: measure(multiply(lopsided, sparse), channel.AWGN(model.Known(0.01))), Prior: prior.BernoulliGaussian(unknown, model.Known(0), unknown), Channel: unknownNoise}),
		"cannot be told apart":              solve(t, identity, solver.Problem{Y: gaussianVector(100, vector.Real, 1, "y"), Prior: prior.Gaussian(model.Known(0), unknown), Channel: unknownNoise}),
		"too few measurements to learn":     solve(t, dense(t, 3, 1, vector.FromReal([]float64{1, 1, 1})), solver.Problem{Y: vector.FromReal([]float64{2, 2.5, 1.5}), Prior: prior.Gaussian(model.Known(0), unknown), Channel: channel.AWGN(model.Known(0.4))}),
		"raise max_iterations":              solve(t, a, cutShort),
		"too few or too noisy":              solve(t, wide, solver.Problem{Y: gaussianVector(40, vector.Real, 1, "y"), Prior: unitGaussian, Channel: channel.AWGN(model.Known(0.01))}),
	} {
		if !strings.Contains(r.Warning, want) {
			t.Errorf("the warning is %q, want %q", r.Warning, want)
		}
	}
	if r := solve(t, a, good); r.Warning != "" || math.Abs(r.Misfit-1) > 0.05 {
		t.Errorf("a good fit has misfit %v and the warning %q", r.Misfit, r.Warning)
	}
}

func TestRepeatedColumnsAreNamedWhereTheyMatter(t *testing.T) {
	const m, n, original, repeated = 40, 60, 4, 17
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		entries := gaussianVector(m*n, field, 1.0/n, "repeats")
		for i := range m {
			entries.Set(i*n+repeated, -entries.At(i*n+original))
		}
		a := dense(t, m, n, entries)
		for active, want := range map[int]string{original: "columns 5 and 18", 9: ""} {
			x := vector.New(n, field)
			x.Re[active], x.Re[30], x.Re[44] = 2, -1, 1.5
			noise := channel.AWGN(model.Known(1e-5))
			r := solve(t, a, solver.Problem{Y: measure(multiply(a, x), noise), Prior: prior.BernoulliGaussian(model.Known(0.05), model.Known(0), model.Known(2)), Channel: noise})
			if want == "" && r.Warning != "" || !strings.Contains(r.Warning, want) {
				t.Errorf("%v, entry %d in use: NMSE %.1f dB, reported %.1f, warning %q, want %q", field, active, nmseDB(x, r.X), r.ReportedNMSEdB, r.Warning, want)
			}
		}
	}
}

// broken gives NaN once the cavity has become narrow.
type broken struct{ model.Channel }

func (b broken) Statistics() int       { return 1 }
func (b broken) Update(_, _ []float64) {}

func (b broken) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	if b.Channel.Posterior(dst, theta, y, p, v); v < 0.5 {
		dst.Mean.Re[0] = math.NaN()
	}
}

func TestDivergenceLeavesThePriorsMeanAndSparesTheBatch(t *testing.T) {
	a := gaussianMatrix(t, 90, 30, vector.Real)
	sound := solver.Problem{Y: gaussianVector(90, vector.Real, 1, "y"), Prior: prior.Gaussian(model.Known(0.5), model.Known(1)), Channel: channel.AWGN(model.Known(0.1))}
	unsound := sound
	unsound.Channel = broken{sound.Channel}
	results, err := solver.SolveBatch(t.Context(), a, []solver.Problem{unsound, sound})
	if err != nil {
		t.Fatal(err)
	}
	r := results[0]
	if r.Status != solver.Diverged || r.Warning == "" || r.Restarts == 0 || slices.ContainsFunc(r.X.Re, func(x float64) bool { return x != 0.5 }) || math.IsNaN(r.Z.Norm()) {
		t.Errorf("%+v", r)
	}
	if !reflect.DeepEqual(results[1], solve(t, a, sound)) {
		t.Error("the other problem was disturbed")
	}
}

func TestSignsFixOneScaleAndSaySo(t *testing.T) {
	a, x := gaussianMatrix(t, 4000, 20, vector.Real), gaussianVector(20, vector.Real, 4, "x")
	y := measure(multiply(a, x), channel.Probit(model.Known(1)))
	r := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), model.Unknown()), Channel: channel.Probit(model.Unknown())})
	if r.Parameters["noise_variance"] != 1 || !slices.Equal(r.Learned, []string{"signal_variance"}) || !strings.Contains(r.Note, "noise_variance was fixed") {
		t.Errorf("parameters %v, learned %v, note %q", r.Parameters, r.Learned, r.Note)
	}
	if nmse := nmseDB(x, r.X); nmse > -17 || r.Status != solver.Converged {
		t.Errorf("%s with NMSE %.1f dB, scale included", r.Status, nmse)
	}
}

// Nearly separate blocks leave false minima, in which the blocks' phases disagree.
func TestRestartsRescueAnUnevenMatrix(t *testing.T) {
	const m, n, signals = 240, 30, 100
	entries := gaussianVector(m*n, vector.Complex, 1, "matrix")
	for k := range m * n {
		entries.Set(k, entries.At(k)*complex(math.Exp(-math.Abs(float64(k/n)*n/m-float64(k%n))/1.5), 0))
	}
	a := dense(t, m, n, entries)
	failures := func(restarts int) (count int) {
		for k := range signals {
			x := gaussianVector(n, vector.Complex, 1, strings.Repeat("x", k))
			r := solve(t, a, solver.Problem{
				Y: measure(multiply(a, x), channel.Magnitude(model.Known(0.005))), Prior: unitGaussian, Channel: channel.Magnitude(model.Unknown()),
				Settings: settings(func(s *solver.Settings) { s.Restarts = restarts }),
			})
			if phaselessDB(x, r.X) > -15 {
				count++
			}
		}
		return count
	}
	if without, with := failures(0), failures(7); without < 5 || with > without/2 {
		t.Errorf("of %d signals, %d fail from one start and %d from eight", signals, without, with)
	}
}

func TestPhaseRetrievalFindsTheConstellationsPhase(t *testing.T) {
	const m, n = 640, 64
	a := gaussianMatrix(t, m, n, vector.Complex)
	var symbols []complex128
	for k := range 16 {
		symbols = append(symbols, complex(float64(k/4)-1.5, float64(k%4)-1.5))
	}
	source := rand.New(rand.NewPCG(5, 6))
	for range 12 {
		x := vector.New(n, vector.Complex)
		prior.Discrete(symbols, model.Known(1)).(model.PriorSampler).Sample(x, []float64{1}, source)
		r := solve(t, a, solver.Problem{
			Y: measure(multiply(a, x), channel.Magnitude(model.Known(0.01))), Prior: prior.Discrete(symbols, model.Guess(3)), Channel: channel.Magnitude(model.Guess(0.03)),
			Settings: settings(func(s *solver.Settings) { s.Restarts = 0 }),
		})
		if nmse := phaselessDB(x, r.X); nmse > -30 {
			t.Errorf("NMSE %.1f dB: %s", nmse, r.Warning)
		}
	}
}

func TestCancellationStopsWithinAnIteration(t *testing.T) {
	a, _, problem := phaseProblem(t, 400, 50)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last int
	problem.Settings = settings(func(s *solver.Settings) {
		s.Trace = func(step solver.Step) {
			if last = step.Iteration; last == 3 {
				cancel()
			}
		}
	})
	if r, err := solver.Solve(ctx, a, problem); r != nil || !errors.Is(err, context.Canceled) || last != 3 {
		t.Errorf("after %d iterations: %v", last, err)
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	a, _, problem := phaseProblem(t, 300, 100, operator.Threads(1))
	problem.Prior = prior.BernoulliGaussian(model.Guess(0.5), model.Known(0), model.Guess(1))
	allocations := func(iterations int) float64 {
		problem.Settings = settings(func(s *solver.Settings) {
			s.MaxIterations, s.Restarts, s.Tolerance, s.AdaptDamping = iterations, 0, 1e-12, false
			s.Start = solver.StartRandom // gonum's pools make the spectral start's count vary
		})
		return testing.AllocsPerRun(3, func() { solve(t, a, problem) })
	}
	if short, long := allocations(5), allocations(45); long > short+10 { // the wording of a warning takes a few
		t.Errorf("%v allocations in 5 iterations, %v in 45", short, long)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a, x, good := phaseProblem(t, 40, 5)
	withEntry := func(value float64) func(*solver.Problem) {
		return func(p *solver.Problem) { p.Y.Re[2] = value }
	}
	withWeight := func(value float64) func(*solver.Problem) {
		return func(p *solver.Problem) { p.Weights = make([]float64, 40); p.Weights[2] = value }
	}
	for want, spoil := range map[string]func(*solver.Problem){
		"y has 39 entries, but the matrix has 40 rows":    func(p *solver.Problem) { p.Y = p.Y.Slice(0, 39) },
		"entry 3 (counting from 1) of y":                  withEntry(math.NaN()),
		"measurement 3 (counting from 1) is -1":           withEntry(-1),
		"there are 3 weights, but the matrix has 40 rows": func(p *solver.Problem) { p.Weights = make([]float64, 3) },
		"weight 3 (counting from 1) is -1":                withWeight(-1),
		"weight 3 (counting from 1) is NaN":               withWeight(math.NaN()),
		"every weight is 0":                               withWeight(0),
		"is no model.ChannelWeigher":                      func(p *solver.Problem) { withWeight(2)(p); p.Channel = attenuated{} },
		"the offset has 5 entries":                        func(p *solver.Problem) { p.Offset = x },
		"entry 1 (counting from 1) of the offset":         func(p *solver.Problem) { p.Offset = scaled(p.Y, math.NaN()) },
		"new row 2 (counting from 1) has 40 entries":      func(p *solver.Problem) { p.NewRows = []vector.Vector{x, p.Y} },
		"clip_low is 2 and clip_high is 1":                func(p *solver.Problem) { p.ClipLow, p.ClipHigh = new(2.0), new(1.0) },
		"is a model.ChannelForecaster":                    func(p *solver.Problem) { p.ClipHigh, p.Channel = new(1.0), attenuated{} },
		"one of the Variances constants":                  func(p *solver.Problem) { p.Settings = settings(func(s *solver.Settings) { s.Variances = "each" }) },
		"both a Prior and a Channel":                      func(p *solver.Problem) { p.Prior = nil },
		"noise_variance is -1":                            func(p *solver.Problem) { p.Channel = channel.Magnitude(model.Known(-1)) },
		"y is real, but the awgn channel makes complex":   func(p *solver.Problem) { p.Channel = channel.AWGN(model.Known(1)) },
		"the nonnegative prior is real":                   func(p *solver.Problem) { p.Prior = prior.Nonnegative(model.Known(1), model.Known(1)) },
		"is no model.Learner": func(p *solver.Problem) {
			p.Prior = struct{ model.Prior }{prior.Gaussian(model.Known(0), model.Guess(1))}
		},
		"has 0 components":                                func(p *solver.Problem) { p.Prior = prior.GaussianMixture() },
		"begin from DefaultSettings":                      func(p *solver.Problem) { p.Settings = &solver.Settings{} },
		"the initial estimate has variance 0":             func(p *solver.Problem) { p.Initial = &solver.Estimate{X: x} },
		"an intercept needs a channel that sees the sign": func(p *solver.Problem) { p.Intercept = true },
		"cannot start it from the data; give it a Guess":  func(p *solver.Problem) { p.Channel = broken{p.Channel} },
	} {
		bad := good
		bad.Y = good.Y.Clone()
		spoil(&bad)
		if _, err := solver.SolveBatch(t.Context(), a, []solver.Problem{good, bad}); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "problem 1") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// flipped is a channel of signs, some of which are wrong. Its one parameter is no variance.
type flipped struct{}

func (flipped) Parameters() []model.Parameter {
	return []model.Parameter{{Name: "flip_rate", Kind: model.Fraction, Value: model.Guess(0.3)}}
}

func (flipped) Traits(vector.Field) model.Traits { return model.Traits{SignOnly: true} }
func (flipped) Statistics() int                  { return 1 }
func (flipped) Update(theta, means []float64)    { theta[0] = means[0] }

func (flipped) Posterior(dst *model.Posterior, theta []float64, y, p vector.Vector, v float64) {
	for i, label := range y.Re {
		t := label * p.Re[i] / math.Sqrt(v)
		right := math.Erfc(-t/math.Sqrt2) / 2
		evidence := (1-theta[0])*right + theta[0]*(1-right)
		slope := (1 - 2*theta[0]) * math.Exp(-t*t/2) / math.Sqrt(2*math.Pi) / evidence
		dst.Mean.Re[i], dst.Variance[i] = p.Re[i]+label*math.Sqrt(v)*slope, v*(1-slope*(slope+t))
		dst.Sums[0] += theta[0] * (1 - right) / evidence
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = math.Log(evidence)
		}
	}
}

func TestARateOfASignChannelIsLearned(t *testing.T) {
	a, x := gaussianMatrix(t, 2000, 20, vector.Real), gaussianVector(20, vector.Real, 1, "x")
	y := measure(multiply(a, x), channel.Probit(model.Known(0)))
	for i := 0; i < y.Len(); i += 10 {
		y.Re[i] *= -1
	}
	r := solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), model.Guess(1)), Channel: flipped{}})
	within(t, "the learned rate of flips", r.Parameters["flip_rate"], 0.1, 0.01)
}

// Neither of these models knows of entrywise variances, and onOff gives no evidence.
func TestModelsOfOnesOwnTakeEntrywiseVariances(t *testing.T) {
	const m, n = 60, 80
	a, x := dense(t, m, n, unevenEntries(m, n, vector.Real)), vector.New(n, vector.Real)
	for j := 0; j < n/2; j += 4 {
		x.Re[j] = 1
	}
	y := measure(scaled(multiply(a, x), 0.5), channel.AWGN(model.Known(0.01)))
	weights := slices.Repeat([]float64{1}, m)
	y.Re[7], weights[7] = math.NaN(), 0
	r := solve(t, a, solver.Problem{Y: y, Weights: weights, Prior: onOff{}, Channel: attenuated{}, Settings: settings(func(s *solver.Settings) { s.Variances = solver.AutoVariances })})
	if nmse := nmseDB(x.Slice(0, n/2), r.X.Slice(0, n/2)); nmse > -15 || r.Variances != solver.EntrywiseVariances {
		t.Errorf("NMSE %.1f dB on the long columns, with %s variances", nmse, r.Variances)
	}
}

type misdescribed struct {
	operator.Operator
	spoil func(*operator.Info)
}

func (m misdescribed) Info() operator.Info {
	info := m.Operator.Info()
	m.spoil(&info)
	return info
}

func TestAnOperatorIsToldWhatItsInfoLacks(t *testing.T) {
	a, _, problem := phaseProblem(t, 40, 5)
	for want, spoil := range map[string]func(*operator.Info){
		"lists no Eigenvalues": func(info *operator.Info) { info.Eigenvalues = nil },
		"Signal and Output":    func(info *operator.Info) { info.Signal, info.Output = 0, 0 },
		"0 Cols":               func(info *operator.Info) { info.Cols = 0 },
	} {
		if _, err := solver.Solve(t.Context(), misdescribed{a, spoil}, problem); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// With M little more than N, x stands still long before the noise variance does.
func TestConvergedMeansThatTheNoiseHasSettledToo(t *testing.T) {
	const m, n, noise = 108, 100, 1e-8
	a := gaussianMatrix(t, m, n, vector.Real)
	y := measure(multiply(a, gaussianVector(n, vector.Real, 1, "x")), channel.AWGN(model.Known(noise)))
	fit := func(rule solver.Rule, schedule solver.Schedule, iterations int) *solver.Result {
		return solve(t, a, solver.Problem{Y: y, Prior: unitGaussian, Channel: channel.AWGN(model.Guess(1000 * noise)),
			Settings: settings(func(s *solver.Settings) { s.EM, s.Schedule, s.MaxIterations = rule, schedule, iterations })})
	}
	limit := fit(solver.EMPosterior, solver.EveryIteration, 200).Parameters["noise_variance"]
	for _, r := range []*solver.Result{fit(solver.EMPosterior, solver.EveryIteration, 5), fit(solver.EMPaper, solver.EveryIteration, 2000)} {
		if within(t, "the noise over its limit", r.Parameters["noise_variance"]/limit, 1, 0.01); r.Status != solver.Converged {
			t.Errorf("%s after %d iterations", r.Status, r.Iterations)
		}
	}
	for _, r := range []*solver.Result{fit(solver.EMPaper, solver.EveryIteration, 40), fit(solver.EMPaper, solver.InRounds, 200)} {
		if r.Status != solver.IterationLimit || r.Warning == "" {
			t.Errorf("%s with %.0f times the noise, and the warning %q", r.Status, r.Parameters["noise_variance"]/limit, r.Warning)
		}
	}
}

func TestAutoSaysWhatItChoseAndWhy(t *testing.T) {
	const m, n = 240, 120
	sparse := prior.BernoulliGaussian(model.Known(0.2), model.Known(0), model.Known(1))
	random, uneven := gaussianMatrix(t, m, n, vector.Real), dense(t, m, n, unevenEntries(m, n, vector.Real))
	neighbours := gaussianVector(m*n, vector.Real, 1, "matrix")
	for k := 1; k < m*n; k++ {
		neighbours.Re[k] += 0.9 * neighbours.Re[k-1]
	}
	fewWeights := slices.Repeat([]float64{1e-3}, m)
	copy(fewWeights, slices.Repeat([]float64{1}, 20))
	lowest := make([]int, 4096)
	for i := range lowest {
		lowest[i] = i
	}
	lowPass, err := operator.SubsampledFourier(operator.Shape{Rows: 1, Cols: 16384}, lowest, 1)
	if err != nil {
		t.Fatal(err)
	}
	for reason, c := range map[string]struct {
		a       operator.Operator
		prior   model.Prior
		weights []float64
		want    solver.Variances
	}{
		"looks random":        {random, sparse, nil, solver.SharedVariances},
		"exact":               {uneven, unitGaussian, nil, solver.SharedVariances},
		"too small":           {gaussianMatrix(t, m, 10, vector.Real), sparse, nil, solver.EntrywiseVariances},
		"columns of the":      {uneven, sparse, nil, solver.EntrywiseVariances},
		"much alike":          {dense(t, m, n, neighbours), sparse, nil, solver.EntrywiseVariances},
		"tell far more":       {random, sparse, fewWeights, solver.EntrywiseVariances},
		"would cost too much": {lowPass, sparse, nil, solver.SharedVariances},
	} {
		info := c.a.Info()
		r := solve(t, c.a, solver.Problem{Y: gaussianVector(info.Rows, info.Output, 1, "y"), Weights: c.weights, Prior: c.prior, Channel: channel.AWGN(model.Known(1)),
			Settings: settings(func(s *solver.Settings) { s.Variances, s.MaxIterations, s.Restarts = solver.AutoVariances, 3, 0 })})
		if r.Variances != c.want || !strings.Contains(r.VariancesReason, reason) {
			t.Errorf("%s because %q; want %s because %q", r.Variances, r.VariancesReason, c.want, reason)
		}
		if c.a == lowPass && !strings.Contains(r.Warning, "variances: entrywise") {
			t.Errorf("falling back gave the warning %q", r.Warning)
		}
	}
}

// An offset, even of zeros, keeps EM from moving the scale with the noise, so it takes another way to the same maximum.
func TestNoiseLearnedFromSignsDoesNotDependOnMovingTheScale(t *testing.T) {
	const m, n = 512, 128
	known := model.Known
	a, sparse, x := gaussianMatrix(t, m, n, vector.Real), prior.BernoulliGaussian(known(0.1), known(0), known(1)), vector.New(n, vector.Real)
	copy(x.Re, gaussianVector(n/5, vector.Real, 1, "signal").Re) // twice as many as the prior expects
	problem := solver.Problem{
		Y: measure(multiply(a, x), channel.Probit(known(0.02))), Prior: sparse, Channel: channel.Probit(model.Guess(0.02)),
		Settings: settings(func(s *solver.Settings) { s.MaxIterations = 2000 }),
	}
	moving := solve(t, a, problem)
	problem.Offset = vector.New(m, vector.Real)
	still := solve(t, a, problem)
	if moving.Status != solver.Converged || still.Status != solver.Converged {
		t.Fatalf("the solves ended as %s and %s", moving.Status, still.Status)
	}
	within(t, "ratio of the learned noise variances", moving.Parameters["noise_variance"]/still.Parameters["noise_variance"], 1, 0.01)
}
