package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// exampleData measures x with m random rows, and adds noise of variance 0.01.
func exampleData(m int, x []float64) (a *mat.Dense, y []float64) {
	source := rand.New(rand.NewPCG(1, 2))
	a, y = mat.NewDense(m, len(x), nil), make([]float64, m)
	for i := range y {
		for j := range x {
			a.Set(i, j, source.NormFloat64())
			y[i] += a.At(i, j) * x[j]
		}
		y[i] += 0.1 * source.NormFloat64()
	}
	return a, y
}

// A sparse signal of 300 entries from 100 measurements, knowing neither its sparsity nor the noise.
func ExampleSolve() {
	x := make([]float64, 300)
	x[4], x[70], x[200] = 2, -1, 3
	a, y := exampleData(100, x)

	ctx := context.Background()
	op, err := operator.FromMatrix(ctx, a)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := solver.Solve(ctx, op, solver.Problem{
		Y:       vector.FromReal(y),
		Prior:   prior.BernoulliGaussian(model.Unknown(), model.Known(0), model.Unknown()),
		Channel: channel.AWGN(model.Unknown()),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f %.1f %.1f\n", fit.Status, fit.X.Re[4], fit.X.Re[70], fit.X.Re[200])
	fmt.Printf("sparsity %.2f, noise variance %.2f\n", fit.Parameters["sparsity"], fit.Parameters["noise_variance"])
	// Output:
	// converged: 2.0 -1.0 3.0
	// sparsity 0.01, noise variance 0.01
}

// onOff is a prior of our own: each entry is 0 or 1, and the share of ones is learned.
type onOff struct{}

func (onOff) Parameters() []model.Parameter {
	return []model.Parameter{{Name: "share", Kind: model.Fraction, Value: model.Guess(0.5)}}
}

func (onOff) Moments(theta []float64) (mean, variance float64) {
	return theta[0], theta[0] * (1 - theta[0])
}

func (onOff) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	for i, centre := range r.Re {
		on := 1 / (1 + (1/theta[0]-1)*math.Exp((0.5-centre)/u))
		dst.Mean.Re[i], dst.Variance[i] = on, on*(1-on)
		dst.Sums[0] += on
	}
}

func (onOff) Statistics() int { return 1 }

func (onOff) Update(theta, means []float64) { theta[0] = means[0] }

func Example_ownPrior() {
	x := make([]float64, 400)
	for j := 0; j < len(x); j += 5 {
		x[j] = 1
	}
	a, y := exampleData(200, x)

	ctx := context.Background()
	op, err := operator.FromEntries(ctx, 200, 400, vector.FromReal(a.RawMatrix().Data))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := solver.Solve(ctx, op, solver.Problem{Y: vector.FromReal(y), Prior: onOff{}, Channel: channel.AWGN(model.Unknown())})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("share %.2f, x begins %.0f\n", fit.Parameters["share"], fit.X.Re[:7])
	// Output: share 0.20, x begins [1 0 0 0 0 1 0]
}

// attenuated is a channel of our own: y = z/2 + w, with noise of variance 0.01.
type attenuated struct{}

func (attenuated) Parameters() []model.Parameter { return nil }

func (attenuated) Posterior(dst *model.Posterior, _ []float64, y, p vector.Vector, v float64) {
	const gain, noise = 0.5, 0.01
	total := gain*gain*v + noise
	for i, measured := range y.Re {
		surprise := measured - gain*p.Re[i]
		dst.Mean.Re[i], dst.Variance[i] = p.Re[i]+gain*v/total*surprise, v*noise/total
		if dst.LogEvidence != nil {
			dst.LogEvidence[i] = -(surprise*surprise/total + math.Log(2*math.Pi*total)) / 2
		}
	}
}

func Example_ownChannel() {
	a, y := exampleData(500, []float64{1, -0.5})

	ctx := context.Background()
	op, err := operator.FromMatrix(ctx, a)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := solver.Solve(ctx, op, solver.Problem{Y: vector.FromReal(y), Prior: prior.Gaussian(model.Known(0), model.Guess(1)), Channel: attenuated{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", fit.X.Re)
	// Output: [2.0 -1.0]
}
