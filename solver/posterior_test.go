package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// These tests compare small fits with the true posterior. docs/algorithm.md quotes what they log.

// mixture is a posterior as a list of weighted Gaussians or points.
type mixture struct {
	logWeights       []float64
	means, variances [][]float64
}

func (m *mixture) add(logWeight float64, mean, variance []float64) {
	m.logWeights, m.means, m.variances = append(m.logWeights, logWeight), append(m.means, mean), append(m.variances, variance)
}

func (m *mixture) moments() (mean, variance []float64) {
	total := floats.LogSumExp(m.logWeights)
	mean, variance = make([]float64, len(m.means[0])), make([]float64, len(m.means[0]))
	for k, logWeight := range m.logWeights {
		floats.AddScaled(mean, math.Exp(logWeight-total), m.means[k])
	}
	for k, logWeight := range m.logWeights {
		for j := range mean {
			spread := (m.means[k][j] - mean[j]) * (m.means[k][j] - mean[j])
			if m.variances[k] != nil {
				spread += m.variances[k][j]
			}
			variance[j] += math.Exp(logWeight-total) * spread
		}
	}
	return mean, variance
}

// agreement gathers, for each problem, the distance from the true mean and the ratio of standard
// deviations, both relative to the true posterior's root mean square deviation.
type agreement struct{ distances, ratios []float64 }

func (a *agreement) add(mean, variance []float64, truth *mixture) {
	trueMean, trueVariance := truth.moments()
	spread := math.Sqrt(floats.Sum(trueVariance))
	a.distances, a.ratios = append(a.distances, floats.Distance(mean, trueMean, 2)/spread), append(a.ratios, math.Sqrt(floats.Sum(variance))/spread)
}

func (a *agreement) summary(t *testing.T, name string) (medianDistance, distance90, medianRatio float64) {
	slices.Sort(a.distances)
	slices.Sort(a.ratios)
	quantile := func(p float64, values []float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	t.Logf("%s: distance %.2g (90%%: %.2g), ratio of deviations %.3f (10%% to 90%%: %.3f to %.3f)", name,
		quantile(0.5, a.distances), quantile(0.9, a.distances), quantile(0.5, a.ratios), quantile(0.1, a.ratios), quantile(0.9, a.ratios))
	return quantile(0.5, a.distances), quantile(0.9, a.distances), quantile(0.5, a.ratios)
}

// correlatedEntries has neighbouring columns correlated at 0.6, of lengths that span 4 to 1.
func correlatedEntries(m, n int, stream *random.Stream) vector.Vector {
	entries := vector.New(m*n, vector.Real)
	stream.Gaussian(entries, 1/float64(n))
	for k := range entries.Re {
		if k%n > 0 {
			entries.Re[k] = 0.8*entries.Re[k] + 0.6*entries.Re[k-1]
		}
	}
	for k := range entries.Re {
		entries.Re[k] *= math.Pow(4, float64(k%n)/float64(n)) / 2
	}
	return entries
}

func sparsePosterior(a *mat.Dense, y *mat.VecDense, sparsity, noise float64) *mixture {
	_, n := a.Dims()
	var gram mat.Dense
	var pull mat.VecDense
	gram.Mul(a.T(), a)
	pull.MulVec(a.T(), y)
	posterior := &mixture{}
	posterior.add(0, make([]float64, n), nil)
	for set := 1; set < 1<<n; set++ {
		var support []int
		for j := range n {
			if set>>j&1 == 1 {
				support = append(support, j)
			}
		}
		precision, h := mat.NewSymDense(len(support), nil), mat.NewVecDense(len(support), nil)
		for p, j := range support {
			h.SetVec(p, pull.AtVec(j)/noise)
			for q, k := range support {
				precision.SetSym(p, q, gram.At(j, k)/noise)
			}
		}
		for p := range support {
			precision.SetSym(p, p, precision.At(p, p)+1)
		}
		var cholesky mat.Cholesky
		var covariance mat.SymDense
		var solved mat.VecDense
		if !cholesky.Factorize(precision) || cholesky.InverseTo(&covariance) != nil {
			panic("a precision is singular")
		}
		solved.MulVec(&covariance, h)
		mean, variance := make([]float64, n), make([]float64, n)
		for p, j := range support {
			mean[j], variance[j] = solved.AtVec(p), covariance.At(p, p)
		}
		posterior.add(float64(len(support))*math.Log(sparsity/(1-sparsity))+(mat.Dot(h, &solved)-cholesky.LogDet())/2, mean, variance)
	}
	return posterior
}

func binaryPosterior(a *mat.Dense, y *mat.VecDense, noise float64) *mixture {
	_, n := a.Dims()
	posterior := &mixture{}
	for set := range 1 << n {
		x := make([]float64, n)
		for j := range x {
			x[j] = float64(2*(set>>j&1) - 1)
		}
		var residual mat.VecDense
		residual.MulVec(a, mat.NewVecDense(n, x))
		residual.SubVec(&residual, y)
		posterior.add(-mat.Dot(&residual, &residual)/(2*noise), x, nil)
	}
	return posterior
}

func TestSparseAndDiscreteFitsAgreeWithEnumeration(t *testing.T) {
	const m, n, problems, sparsity = 10, 12, 60, 0.25
	for name, c := range map[string]struct {
		prior model.Prior
		noise float64
		exact func(a *mat.Dense, y *mat.VecDense, noise float64) *mixture
	}{
		"sparse": {prior.BernoulliGaussian(model.Known(sparsity), model.Known(0), model.Known(1)), 0.01,
			func(a *mat.Dense, y *mat.VecDense, noise float64) *mixture {
				return sparsePosterior(a, y, sparsity, noise)
			}},
		"binary": {prior.Discrete([]complex128{-1, 1}, model.Known(1)), 0.2, binaryPosterior},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			agreements := map[solver.Variances]*agreement{solver.SharedVariances: {}, solver.EntrywiseVariances: {}}
			for k := range problems {
				stream, noisy := random.New(1, name, k), channel.AWGN(model.Known(c.noise))
				entries, x := correlatedEntries(m, n, stream), vector.New(n, vector.Real)
				c.prior.(model.PriorSampler).Sample(x, model.Theta(c.prior.Parameters()), stream)
				a := dense(t, m, n, entries)
				y := noisy.(model.ChannelSampler).Sample([]float64{c.noise}, multiply(a, x), stream)
				truth := c.exact(mat.NewDense(m, n, entries.Re), stacked(y), c.noise)
				for variances, gathered := range agreements {
					r := solve(t, a, solver.Problem{Y: y, Prior: c.prior, Channel: noisy, Settings: settings(func(s *solver.Settings) { s.Variances = variances })})
					gathered.add(r.X.Re, r.XVariance, truth)
				}
			}
			shared, _, _ := agreements[solver.SharedVariances].summary(t, "shared")
			if median, most, ratio := agreements[solver.EntrywiseVariances].summary(t, "entrywise"); median > min(0.2, shared/2) || most > 0.6 || math.Abs(ratio-1) > 0.15 {
				t.Error("entrywise variances are too far from the posterior")
			}
		})
	}
}

// onGrid integrates a density of three numbers over ±7 deviations about a centre.
func onGrid(centre, variance []float64, logDensity func(b []float64) float64) *mixture {
	const points, reach = 43, 7
	posterior := &mixture{}
	for k := range points * points * points {
		b := slices.Clone(centre)
		for j, index := range [...]int{k % points, k / points % points, k / points / points} {
			b[j] += reach * math.Sqrt(variance[j]) * (2*float64(index)/(points-1) - 1)
		}
		posterior.add(logDensity(b), b, nil)
	}
	return posterior
}

func TestSmallRegressionsAgreeWithQuadrature(t *testing.T) {
	const m, n, problems, priorVariance = 25, 2, 12, 4.0
	for name, c := range map[string]struct {
		channel       model.Channel
		logLikelihood func(y, z float64) float64
	}{
		"logistic": {channel.Logistic(model.Known(math.Pi * math.Pi / 3)), func(y, z float64) float64 { return -math.Log1p(math.Exp(-y * z)) }},
		"poisson":  {channel.Poisson(), func(y, z float64) float64 { return y*z - math.Exp(z) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var gathered agreement
			for k := range problems {
				stream := random.New(1, name, k)
				entries := correlatedEntries(m, n, stream)
				centre(m, n, entries)
				a := dense(t, m, n, entries)
				z := multiply(a, vector.FromReal([]float64{2, -1}))
				floats.AddConst(0.5, z.Re)
				y := c.channel.(model.ChannelSampler).Sample(model.Theta(c.channel.Parameters()), z, stream)
				weights := make([]float64, m)
				for i := range weights {
					weights[i] = []float64{1, 1, 0.5, 3}[i%(1+3*(k%2))] // half of the problems are weighted
				}
				r := solve(t, a, solver.Problem{Y: y, Weights: weights, Prior: prior.Gaussian(model.Known(0), model.Known(priorVariance)), Channel: c.channel, Intercept: true,
					Settings: settings(func(s *solver.Settings) { s.Variances = solver.EntrywiseVariances })})
				mean, variance := append(slices.Clone(r.X.Re), real(r.Intercept)), append(slices.Clone(r.XVariance), r.InterceptVariance)
				gathered.add(mean, variance, onGrid(mean, variance, func(b []float64) float64 {
					sum := -(b[0]*b[0] + b[1]*b[1]) / (2 * priorVariance)
					for i, weight := range weights {
						sum += weight * c.logLikelihood(y.Re[i], floats.Dot(entries.Re[i*n:(i+1)*n], b[:n])+b[n])
					}
					return sum
				}))
			}
			if _, most, ratio := gathered.summary(t, name); most > 0.02 || math.Abs(ratio-1) > 0.02 {
				t.Error("the fits are too far from the posterior")
			}
		})
	}
}
