// Package wrappers_test is run as a module of its own, so it has only what any user has.
package wrappers_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/theory"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Each kind of thing is wrapped bare, with Unwrap as model.Unwrapper has it, and with a typed one.
type (
	barePrior     struct{ model.Prior }
	openPrior     struct{ model.Prior }
	typedPrior    struct{ model.Prior }
	bareChannel   struct{ model.Channel }
	openChannel   struct{ model.Channel }
	typedChannel  struct{ model.Channel }
	bareOperator  struct{ operator.Operator }
	openOperator  struct{ operator.Operator }
	typedOperator struct{ operator.Operator }
)

func (w openPrior) Unwrap() any                   { return w.Prior }
func (w typedPrior) Unwrap() model.Prior          { return w.Prior }
func (w openChannel) Unwrap() any                 { return w.Channel }
func (w typedChannel) Unwrap() model.Channel      { return w.Channel }
func (w openOperator) Unwrap() any                { return w.Operator }
func (w typedOperator) Unwrap() operator.Operator { return w.Operator }

const side, n = 8, side * side

type value = func(float64) model.Value

var (
	known  = model.Known
	values = map[string]value{"known": known, "guessed": model.Guess, "unknown": func(float64) model.Value { return model.Unknown() }}
	shape  = operator.Shape{Rows: side, Cols: side}
	unit   = prior.Gaussian(known(0), known(1))
)

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

func normal(length int, field vector.Field, variance float64) vector.Vector {
	v := vector.New(length, field)
	prior.Gaussian(known(0), known(variance)).(model.PriorSampler).Sample(v, []float64{0, variance}, rand.New(rand.NewPCG(1, uint64(length))))
	return v
}

func dense(field vector.Field) operator.Operator {
	return must(operator.FromEntries(context.Background(), 5*n, n, normal(5*n*n, field, 1.0/n)))
}

func measure(a operator.Operator, x vector.Vector, c model.Channel) vector.Vector {
	z := vector.New(a.Info().Rows, a.Info().Output)
	a.Apply([]vector.Vector{z}, []vector.Vector{x})
	return c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), z, rand.New(rand.NewPCG(3, 4)))
}

func settings(variances solver.Variances, rule solver.Rule) *solver.Settings {
	s := solver.DefaultSettings()
	s.Variances, s.EM, s.ErrorBars, s.MaxIterations, s.Restarts = variances, rule, true, 25, 0
	return s
}

var eachSetting = []*solver.Settings{settings(solver.SharedVariances, solver.EMPosterior), settings(solver.AutoVariances, solver.EMPosterior), settings(solver.SharedVariances, solver.EMPaper)}

// outcome is a result, or the words of an error.
func outcome[T any](result T, err error) any {
	if err != nil {
		return err.Error()
	}
	return result
}

func predict(p model.Prior, c model.Channel) any {
	e, err := theory.New(theory.Model{Prior: p, Channel: c, Signal: vector.Real, Output: vector.Real, RowPower: 1, Spectrum: theory.Gaussian()})
	return outcome(e != nil, err)
}

// near reports whether two estimates are within that share of the error that the first reports.
func near(want, got any, share float64) bool {
	a, isFit := want.(*solver.Result)
	b, isFitToo := got.(*solver.Result)
	if !isFit || !isFitToo {
		return false
	}
	var distance, variance float64
	for j, own := range a.XVariance {
		d := a.X.At(j) - b.X.At(j)
		distance, variance = distance+real(d)*real(d)+imag(d)*imag(d), variance+own
	}
	return distance <= share*share*variance+1e-12
}

// checkBare wants the same fit if nothing is to be learned, and otherwise a refusal that names the cure.
func checkBare(t *testing.T, parameters []model.Parameter, want, got any) {
	t.Helper()
	for _, p := range parameters {
		if p.Value.Learned() {
			if !strings.Contains(fmt.Sprint(got), "Unwrap") {
				t.Errorf("a bare wrapper with %s to learn gave %v", p.Name, got)
			}
			return
		}
	}
	if !near(want, got, 0.1) {
		t.Errorf("a bare wrapper gave %v, want %v", got, want)
	}
}

func TestPriors(t *testing.T) {
	a, awgn := dense(vector.Real), channel.AWGN(known(0.05))
	halve := func(dst, noisy vector.Vector, variance float64) error {
		for j := range noisy.Len() {
			dst.Set(j, noisy.At(j)/complex(1+variance, 0))
		}
		return nil
	}
	for told, v := range values {
		for k, p := range []model.Prior{
			prior.Gaussian(v(0.5), v(1)), prior.BernoulliGaussian(v(0.3), known(0), v(1)), prior.Nonnegative(v(0.3), v(1)), prior.Discrete([]complex128{-1, 1}, v(1)),
			prior.GaussianMixture(prior.Component{Weight: known(0.5), Variance: v(0.1)}, prior.Component{Weight: known(0.5), Variance: v(2)}),
			prior.Image(side), prior.TotalVariation(side), prior.Denoiser(side, halve),
		} {
			t.Run(fmt.Sprint(told, k), func(t *testing.T) {
				for _, s := range eachSetting {
					solve := func(p model.Prior) any {
						return outcome(solver.Solve(t.Context(), a, solver.Problem{Y: measure(a, normal(n, vector.Real, 1), awgn), Prior: p, Channel: awgn, Settings: s}))
					}
					want := solve(p)
					for _, wrapped := range []model.Prior{openPrior{p}, typedPrior{openPrior{p}}} {
						if got := solve(wrapped); !reflect.DeepEqual(got, want) || predict(wrapped, awgn) != predict(p, awgn) {
							t.Errorf("%T gave %v, want %v", wrapped, got, want)
						}
					}
					checkBare(t, p.Parameters(), want, solve(barePrior{p}))
					if _, isDenoiser := p.(model.Denoiser); isDenoiser && !reflect.DeepEqual(solve(barePrior{p}), want) {
						t.Error("a bare wrapper changed the result of a denoiser")
					}
				}
			})
		}
	}
}

func TestChannels(t *testing.T) {
	channels := func(v value) []model.Channel {
		return []model.Channel{
			channel.AWGN(v(0.1)), channel.Laplace(v(0.1)), channel.Outlier(v(0.1), v(0.1), v(9)), channel.Probit(v(0.1)), channel.Logistic(v(0.1)), channel.Poisson(),
			channel.Quantized(v(0.1), 3, 0.5), channel.UniformQuantizer(v(0.1), -2, 2, 0.5), channel.Magnitude(v(0.02)), channel.Intensity(v(0.02)), channel.Camera(v(0.02), v(0.01), known(0)),
		}
	}
	weights := make([]float64, 5*n)
	for i := range weights {
		weights[i] = float64(i % 3)
	}
	for _, field := range []vector.Field{vector.Real, vector.Complex} {
		a, x := dense(field), normal(n, field, 1)
		for told, v := range values {
			for k, c := range channels(v) {
				t.Run(fmt.Sprint(field, told, k), func(t *testing.T) {
					t.Parallel()
					// A bare wrapper hides that y has no phase, and so needs a start.
					plain := solver.Problem{Y: measure(a, x, channels(known)[k]), Prior: unit, Initial: &solver.Estimate{X: x, Variance: 0.1}, NewRows: []vector.Vector{x}}
					problems := []solver.Problem{plain, plain, plain, plain, plain}
					problems[3].Weights, problems[4].ClipHigh = weights, new(2.0)
					for i, problem := range problems {
						solve := func(c model.Channel) any {
							problem.Channel, problem.Settings = c, eachSetting[i%3]
							return outcome(solver.Solve(t.Context(), a, problem))
						}
						want, bare := solve(c), solve(bareChannel{c})
						wrapped := []model.Channel{openChannel{c}, typedChannel{openChannel{c}}}[i%2]
						if got := solve(wrapped); !reflect.DeepEqual(got, want) || i == 0 && predict(unit, wrapped) != predict(unit, c) {
							t.Errorf("%T gave %v, want %v", wrapped, got, want)
						}
						if i == 0 {
							checkBare(t, c.Parameters(), want, bare)
						}
					}
				})
			}
		}
	}
}

func TestOperators(t *testing.T) {
	ctx, entries := t.Context(), normal(4*n*n, vector.Complex, 1.0/n)
	stored, small := mat.NewDense(4*n, n, entries.Re), operator.Shape{Rows: 4, Cols: 4}
	unfactored := must(operator.NewMatrix(ctx, 4*n, n, vector.Real, func(dst vector.Vector, i int) { mat.Row(dst.Re, i, stored) }))
	var rows, starts []int
	var columns []int32
	var positions []operator.Position
	for j := range n {
		rows, starts, columns = append(rows, j), append(starts, 2*j), append(columns, int32(j), int32((j+1)%n))
		if j < 25 {
			positions = append(positions, operator.Position{Row: j / 5, Col: j % 5})
		}
	}
	scene := vector.New(n, vector.Complex)
	for j := range n {
		scene.Im[j], scene.Re[j] = math.Sincos(float64(j%side) / 4)
	}
	for k, a := range []operator.Operator{
		must(operator.FromEntries(ctx, 4*n, n, entries)), must(operator.FromMatrix(ctx, stored)), must(operator.FromCMatrix(ctx, mat.NewCDense(4*n, n, entries.Complex128()))),
		must(operator.FromRows(ctx, 4*n, n, vector.Real, func(dst vector.Vector, i int) { mat.Row(dst.Re, i, stored) }, operator.SinglePrecision())), must(unfactored.Factor(ctx)),
		must(operator.FromSparse(ctx, n, append(starts, 2*n), columns, normal(2*n, vector.Real, 1))),
		must(operator.FromProducts(ctx, 4*n, n, vector.Real, func(z, x vector.Vector) { unfactored.Apply([]vector.Vector{z}, []vector.Vector{x}) },
			func(x, z vector.Vector) { unfactored.Adjoint([]vector.Vector{x}, []vector.Vector{z}) })),
		must(operator.CodedDiffraction(shape, entries.Slice(0, 4*n))), must(operator.Convolution(shape, entries.Slice(0, 16), small)),
		must(operator.SubsampledFourier(shape, rows[:40], 1)), must(operator.SubsampledDCT(shape, rows[:40], 1, nil)), must(operator.SubsampledHadamard(shape, rows[:40], 1, nil)),
		must(operator.Ptychography(shape, normal(16, vector.Complex, 1), small, positions)), must(operator.FourierPtychography(shape, normal(16, vector.Complex, 1), small, positions)),
	} {
		t.Run(fmt.Sprint(k), func(t *testing.T) {
			x, c := scene, channel.AWGN(model.Guess(0.01))
			if a.Info().Signal == vector.Real {
				x.Im = nil
			}
			if a.Info().FrameLength > 0 {
				c = channel.Magnitude(model.Guess(0.01))
			}
			for i, p := range []model.Prior{unit, prior.BernoulliGaussian(model.Guess(0.5), known(0), model.Guess(1)), prior.Image(side)} {
				solve := func(wrapped operator.Operator) any {
					return outcome(solver.Solve(ctx, wrapped, solver.Problem{Y: measure(a, x, c), Prior: p, Channel: c, Settings: eachSetting[i%2]}))
				}
				want := solve(a)
				for _, wrapped := range []operator.Operator{openOperator{a}, typedOperator{openOperator{a}}} {
					if got := solve(wrapped); !reflect.DeepEqual(got, want) {
						t.Errorf("%T gave %v, want %v", wrapped, got, want)
					}
				}
				// Conjugate gradients take another way without their warm start. All else differs by rounding.
				_, isIterative := a.(operator.WarmStarter)
				if got := solve(bareOperator{a}); !near(want, got, map[bool]float64{true: 0.1, false: 1e-4}[isIterative]) {
					t.Errorf("a bare wrapper gave %v, want %v", got, want)
				}
			}
		})
	}
}

// ownImage has the abilities of an image prior by its own methods.
type ownImage struct {
	model.Prior
	model.Denoiser
}

func (ownImage) Posterior(*model.Posterior, []float64, vector.Vector, float64) {
	panic("not to be called")
}

func TestADenoiserOfOnesOwnIsAsGoodAsABuiltInOne(t *testing.T) {
	a, awgn, image := dense(vector.Real), channel.AWGN(model.Guess(0.05)), prior.Image(side)
	problem := solver.Problem{Y: measure(a, normal(n, vector.Real, 1), awgn), Prior: image, Channel: awgn}
	want := must(solver.Solve(t.Context(), a, problem))
	problem.Prior = ownImage{image, image.(model.Denoiser)}
	if got := must(solver.Solve(t.Context(), a, problem)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
