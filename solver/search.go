package solver

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/learn"
	"github.com/emgvamp/emgvamp/solver/internal/linear"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// evidenceSearch starts EM at the highest maximum of the evidence, where that has a closed form:
// under a Gaussian prior and Gaussian noise. Given λ, the noise variance over the prior's, the other
// parameters then have closed forms too. So a scan over λ sees every maximum, at one ridge problem
// for each value. It borrows the vectors of a fit that has not begun.
type evidenceSearch struct {
	*graph
	ones     vector.Vector // A times a vector of ones, if the mean is learned
	seesMean bool
	scanned  []candidate
}

// candidate is the best θ for one λ.
type candidate struct {
	logLambda, logEvidence float64
	slope                  float64 // of the log evidence, by logLambda
	mean, variance, noise  float64
	// length is that of x̂ less the prior's mean, and spread the sum of the posterior variances.
	length, spread float64
}

const (
	// The evidence bends over a factor of e or more in λ, and only near the eigenvalues. These are
	// the steps in ln λ within scanMargin of them, and beyond.
	fineStep, coarseStep, scanMargin = 1.25, 3.5, 3.0
	// highestLambda, over the largest eigenvalue, leaves the data no say.
	highestLambda = 1e6
	// A maximum is refined until the slope is this share of the tolerance, or for this many steps.
	flatSlope, maxRefinements = 0.1, 30
	// sameEvidence is a difference in log evidence that rounding can give. Where all λ are as good,
	// the first values stay.
	sameEvidence = 1e-6
)

func (g *graph) wantsSearch() bool {
	const priorVariance, noiseVariance = 1, 0
	return g.isGaussian() && g.settings.EM == EMPosterior && g.settings.Schedule == EveryIteration &&
		g.z.First[noiseVariance] > 0 && (g.x.Free[priorVariance] || g.z.Free[noiseVariance])
}

// searchEvidence runs the searches of a batch in step, so that they share their products with A.
func (b *batch) searchEvidence(ctx context.Context) error {
	var running []func() (struct{}, bool)
	for _, f := range b.live {
		if f.wantsSearch() {
			resume, stop := iter.Pull(func(pause func(struct{}) bool) {
				f.errorByOtherTheta = (&evidenceSearch{graph: f.graph}).run(&b.ridges, func() bool { return pause(struct{}{}) })
			})
			defer stop()
			running = append(running, resume)
		}
	}
	for len(running) > 0 && ctx.Err() == nil {
		running = slices.DeleteFunc(running, func(resume func() (struct{}, bool)) bool {
			_, waiting := resume()
			return !waiting
		})
		b.ridges.Solve(b.a.Operator)
	}
	return ctx.Err()
}

// run queues ridge problems, and calls solve to wait for them. That returns false on cancellation.
// It returns the largest mean squared error that a θ about as probable as the best would mean.
func (s *evidenceSearch) run(queue *linear.Ridges, solve func() bool) (plausibleError float64) {
	s.prepare()
	alive := true
	try := func(logLambda float64) candidate {
		lambda := math.Exp(logLambda)
		queue.Add(s.x.Linear, s.z.Posterior.Mean, s.z.Site.Mean, s.x.Cavity.Mean, lambda)
		if s.x.Free[0] {
			queue.Add(s.x.Posterior.Mean, s.z.Cavity.Mean, s.ones, s.x.Cavity.Mean, lambda)
		}
		alive = alive && solve()
		s.scanned = append(s.scanned, s.evaluate(lambda))
		return s.scanned[len(s.scanned)-1]
	}
	lowest, highest := math.Log(s.a.MinLambda), math.Log(highestLambda*slices.Max(s.a.Eigenvalues))
	bendsFrom, bendsTo := math.Log(slices.Min(s.a.Eigenvalues))-scanMargin-coarseStep, highest-math.Log(highestLambda)+scanMargin
	flat := flatSlope * s.settings.Tolerance
	first := try(max(lowest, min(math.Log(s.partNoise(s.z.First[0])/s.x.First[1]), highest)))
	for left := try(lowest); left.logLambda < highest && alive; {
		step := coarseStep
		if left.logLambda > bendsFrom && left.logLambda < bendsTo {
			step = fineStep
		}
		right := try(left.logLambda + step)
		if left.slope > flat && right.slope < 0 {
			refineMaximum(left, right, flat, try)
		}
		left = right
	}
	best := first
	for _, c := range s.scanned {
		// The evidence is flat at its top, where the slope tells more.
		if gain := c.logEvidence - best.logEvidence; gain > sameEvidence || gain > -sameEvidence && math.Abs(c.slope) < math.Abs(best.slope) && !(math.Abs(best.slope) < flat) {
			best = c
		}
	}
	if !arith.Finite(best.logEvidence) {
		return 0
	}
	s.adopt(best)
	for _, c := range s.scanned {
		if c.logEvidence > best.logEvidence-learn.PlausibleLoss {
			plausibleError = max(plausibleError, (c.spread+(c.length-best.length)*(c.length-best.length))/float64(s.a.Cols))
		}
	}
	return plausibleError
}

// refineMaximum finds the zero of the slope by the Illinois method.
func refineMaximum(a, b candidate, flat float64, try func(logLambda float64) candidate) {
	for range maxRefinements {
		c := try(b.logLambda - b.slope*(b.logLambda-a.logLambda)/(b.slope-a.slope))
		if !(math.Abs(c.slope) > flat) {
			return
		}
		a.slope /= 2
		if c.slope*b.slope < 0 {
			a = b
		}
		b = c
	}
}

// partNoise is the noise variance of one direction of z, in the field of x.
func (s *evidenceSearch) partNoise(noise float64) float64 {
	return noise * float64(s.a.Signal) / float64(s.a.Output)
}

// prepare puts in z's site what is left of y once the known terms are taken off.
func (s *evidenceSearch) prepare() {
	target := s.z.Site.Mean
	simd.Copy(target, s.y.UsedValues())
	if s.Intercept {
		arith.AddConstant(target, -arith.MeanOf(target))
	}
	if mean := s.x.First[0]; s.x.Free[0] || mean != 0 {
		s.ones, s.seesMean = s.a.RowSums()
		arith.Mix(target, 1, -mean, s.ones, 0, s.ones)
	}
}

// evaluate reads the solved ridge problems. With Q their least value and ν the noise of one of the
// M directions, −ln p(y) is Σ ln(1 + d/λ) + M·ln ν + Q/ν, halved for a real x, plus a constant.
func (s *evidenceSearch) evaluate(lambda float64) candidate {
	x, residual := s.x.Linear, s.z.Posterior.Mean
	arith.Mix(residual, -1, 1, s.z.Site.Mean, 0, residual)
	c := candidate{logLambda: math.Log(lambda), mean: s.x.First[0]}
	half, n, directions := float64(s.a.Signal)/2, float64(s.a.Cols), float64(s.a.Directions())
	if s.Intercept {
		directions -= float64(s.a.Output) / float64(s.a.Signal)
	}
	// A learned mean is integrated out, as an intercept is. At its best value it would explain its
	// own direction too well, and so speak against any variance of x.
	if s.x.Free[0] && s.seesMean {
		xOfOnes, residualOfOnes := s.x.Posterior.Mean, s.z.Cavity.Mean
		arith.Mix(residualOfOnes, -1, 1, s.ones, 0, residualOfOnes)
		seen := arith.Dot(residualOfOnes, residualOfOnes) + lambda*arith.Dot(xOfOnes, xOfOnes)
		shift := (arith.Dot(residual, residualOfOnes) + lambda*arith.Dot(x, xOfOnes)) / seen
		c.logEvidence, c.slope = -math.Log(seen)/2, -lambda*arith.Dot(xOfOnes, xOfOnes)/seen/2
		arith.Mix(x, 1, -shift, xOfOnes, 0, x)
		arith.Mix(residual, 1, -shift, residualOfOnes, 0, residual)
		c.mean, directions = c.mean+shift, directions-1/float64(s.a.Signal)
	}
	penalty := lambda * arith.Dot(x, x)
	q := arith.Dot(residual, residual) + penalty
	noise := q / directions
	if !s.z.Free[0] {
		noise = s.partNoise(s.z.First[0])
	} else if !s.x.Free[1] {
		noise = lambda * s.x.First[1]
		c.slope += half * (q/noise - directions)
	}
	var logDet float64
	for _, d := range s.a.Eigenvalues {
		logDet += math.Log1p(d / lambda)
	}
	ofX, _ := s.a.Alphas(lambda, false)
	c.logEvidence -= half * (logDet + directions*math.Log(noise) + q/noise)
	c.slope += half * (n*ofX.OneMinusAlpha - penalty/noise)
	c.noise, c.variance = noise/s.partNoise(1), noise/lambda
	c.length, c.spread = x.Norm(), n*ofX.Alpha*c.variance
	return c
}

// adopt makes the candidate the first θ.
func (s *evidenceSearch) adopt(best candidate) {
	for k, value := range [...]float64{best.mean, best.variance} {
		if s.x.Free[k] {
			s.x.First[k] = value
		}
	}
	if s.z.Free[0] {
		s.z.First[0] = best.noise
	}
	s.x.Unit = max(s.x.Unit, math.Sqrt(best.variance))
	// EM goes on only where the scan ended before the evidence did, as it does without noise.
	s.x.Pinned = math.Abs(best.slope) < learn.FlatEvidence*s.settings.Tolerance
	s.z.Pinned = s.x.Pinned
}
