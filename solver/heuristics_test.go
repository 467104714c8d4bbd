package solver_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/family"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func TestEachHeuristicEarnsItsPlace(t *testing.T) {
	family.Check(t, []family.Claim{
		{Heuristic: "no over-relaxation before x is calm", Family: "raw 10x4 real mean@10 outlier@? InfdB entrywise", Seeds: 30, Measure: family.ErrorDB, Bound: -52},
		{Heuristic: "damping of the prior's M step", Family: "windows 128x16 complex gaussian@1000 magnitude@? 25dB", Seeds: 80, Measure: family.ErrorDB, Bound: -23},
		{Heuristic: "scale anchor", Family: "rows 16x4 real sparse@? logistic@0.1 InfdB", Seeds: 8, Measure: family.Iterations, Bound: 90},
		{Heuristic: "matching the power of phaseless measurements", Family: "gaussian 71x23 real sparse@? magnitude@1000 25dB", Seeds: 8, Measure: family.ErrorDB, Bound: -22},
		{Heuristic: "room for a large intercept", Family: "gaussian 100x5 real gaussian@0.0001 poisson 30dB intercept entrywise", Seeds: 8, Measure: family.Iterations, Bound: 11},
		{Heuristic: "the median of y as a first intercept", Family: "banded 22x43 real sparse@? laplace@? 25dB intercept", Seeds: 100, Measure: family.ErrorDB, Bound: -11},
		{Heuristic: "least α of a prior", Family: "banded 35x8 complex symbols@10 awgn@? 25dB", Seeds: 8, Measure: family.Iterations, Bound: 15},
		{Heuristic: "a huge z that noise cancels has diverged", Family: "alike 20x18 complex symbols@? magnitude@? 5dB entrywise", Seeds: 7, Measure: family.ErrorDB, Bound: 3},
		{Heuristic: "stopping once x outgrows the noise", Family: "gaussian 6x7 complex mixture@10 probit@0.1 60dB offset", Seeds: 8, Measure: family.Iterations, Bound: 12},
		{Heuristic: "a runaway x has diverged", Family: "raw 37x16 complex symbols@1000 laplace@10 60dB entrywise intercept", Seeds: 8, Measure: family.Iterations, Bound: 250},
		{Heuristic: "search of the evidence", Family: "gaussian 9x5 real mean@1000 awgn@1000 25dB", Seeds: 8, Measure: family.Iterations, Bound: 8.1},
		{Heuristic: "no EM after that search", Family: "columns 34x51 real mean@? awgn@? InfdB", Seeds: 8, Measure: family.Iterations, Bound: 4.6},
	})
}

// A row with one wild entry pulls a least-squares slope to 0, and only a start with room for a huge outlier lets it go.
func TestAMistypedRowIsTakenForAnOutlier(t *testing.T) {
	const m, n = 80, 3
	for seed := range uint64(6) {
		entries, x, stream := vector.New(m*n, vector.Real), vector.FromReal([]float64{3, -1, 1}), random.New(seed, "typo", 0)
		stream.Gaussian(entries, 1)
		y := channel.AWGN(model.Known(0.05)).(model.ChannelSampler).Sample([]float64{0.05}, multiply(dense(t, m, n, entries), x), stream)
		entries.Re[0] = 150
		unknown := model.Unknown()
		r := solve(t, dense(t, m, n, entries), solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), unknown), Channel: channel.Outlier(unknown, unknown, unknown),
			Settings: settings(func(s *solver.Settings) { s.Variances = solver.AutoVariances })})
		if nmse := nmseDB(x, r.X); nmse > -25 {
			t.Errorf("seed %d: NMSE %.1f dB", seed, nmse)
		}
	}
}

func TestAnImageIsNotFoundAsItsNegative(t *testing.T) {
	for seed := range 8 {
		in := family.Family("four-masks 12x12 real tv magnitude@? 30dB spectral").Draw(seed)
		if nmse := nmseDB(in.X, solve(t, in.A, in.Problem).X); nmse > -20 {
			t.Errorf("seed %d: NMSE %.1f dB, with the sign", seed, nmse)
		}
	}
}
