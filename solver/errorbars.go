package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// describe gives an attempt each entry's own variance, as far as the settings ask, and its predictions.
func (f *fit) describe(a *attempt) {
	if whole, ok := f.x.denoiser.(*wholeDenoiser); ok {
		if f.settings.ErrorBars {
			whole.spreadVariance(a.xVariance)
		}
		for _, j := range f.a.unseen() { // the denoiser knows no more of them than that they belong to this image
			a.xVariance[j] = max(a.xVariance[j], dot(a.x, a.x)/float64(f.a.Cols))
		}
	}
	if _, shared := f.linear.(*ridgeStep); shared && f.settings.ErrorBars {
		if f.affordsEntrywise() && f.needForEntrywise() != "" && f.describeEntrywise(a) {
			return
		}
		f.resolveColumns(a)
	}
	if f.hasRadialModel() {
		f.widenRadially(a)
	}
	a.prediction = f.predict(a, f.z.theta, f.spread)
}

// describeEntrywise makes one entrywise step from where shared variances ended, and reports whether
// that went well. The estimate stays, and its variances and leave-one-out checks are taken anew.
// With a Gaussian prior and Gaussian noise they are then exact.
func (f *fit) describeEntrywise(a *attempt) bool {
	g := f.entrywiseCopy()
	defer g.linear.release()
	for _, s := range [...]*side{g.x, g.z} {
		s.denoise()
		s.extrinsic(undamped)
	}
	g.linear.extrinsic(g.x, g.z)
	refined := g.assess(a.status)
	if refined.status == Diverged {
		return false
	}
	a.quality = refined.quality
	if g.hasRadialModel() {
		g.widenRadially(a)
	}
	a.prediction = g.predict(a, g.z.theta, g.spread)
	return true
}

// entrywiseCopy returns a fit with the parameters and cavities of f, and a variance for each entry.
func (f *fit) entrywiseCopy() *fit {
	vectors := newArena(f.a.Info, 1, false)
	g := &fit{setup: f.setup, x: newPriorSide(f.setup, vectors), z: newChannelSide(f.setup, vectors), motion: f.motion, em: f.em, scale: f.scale}
	g.useEntrywise()
	for _, pair := range [...][2]*side{{g.x, f.x}, {g.z, f.z}} {
		to, from := pair[0], pair[1]
		to.parameters, to.floor, to.threads = from.parameters, from.floor, from.threads
		simd.Copy(to.cavity.mean, from.cavity.mean)
		to.cavity.setVariance(from.cavity.variance)
	}
	simd.Copy(g.x.linear, f.x.linear)
	g.linear.(*entrywiseStep).linearSummary = f.linear.summary()
	return g
}

// columnwise is a dense operator, which knows how well each entry of x is measured.
type columnwise interface {
	Unresolved(lambda float64) []float64
}

// resolveColumns gives each entry of x the cavity that its own column has under shared sites, and denoises that.
func (f *fit) resolveColumns(a *attempt) {
	columns, ok := f.a.operator.(columnwise)
	if !ok {
		return
	}
	x := f.x
	centre, dst := vector.New(1, f.a.Signal), newSinglePosterior(f.a.Signal, len(x.statistics))
	for j, alpha := range columns.Unresolved(a.lambda) {
		alpha = min(max(alpha, math.SmallestNonzeroFloat64), maxAlpha)
		site := x.site.at(j)
		cavity := varianceRatio{alpha, 1 - alpha}.divide(site, x.linear.At(j)-site.mean, x.floor)
		centre.Set(0, cavity.mean)
		f.Prior.Posterior(dst, x.theta, centre, cavity.variance)
		if finite(dst.Variance[0]) {
			a.xVariance[j] = dst.Variance[0]
		}
	}
}

func (f *fit) spread(rows []vector.Vector) []float64 { return f.linear.spread(f.x, rows) }

// predict returns nil unless the problem has new rows.
func (f *fit) predict(a *attempt, channelTheta []float64, spread func(rows []vector.Vector) []float64) *Prediction {
	if len(f.NewRows) == 0 {
		return nil
	}
	count := len(f.NewRows)
	p := &Prediction{Z: vector.New(count, f.a.Output), ZVariance: spread(f.NewRows)}
	for k, row := range f.NewRows {
		z := a.intercept + f.y.level
		for j := range row.Len() {
			z += row.At(j) * a.x.At(j)
		}
		p.Z.Set(k, z)
	}
	if forecaster, ok := f.Channel.(model.ChannelForecaster); ok {
		p.Y, p.YVariance = vector.New(count, f.Y.Field()), make([]float64, count)
		for k, variance := range p.ZVariance {
			var mean complex128
			mean, p.YVariance[k] = forecaster.Forecast(channelTheta, p.Z.At(k), max(variance, f.z.floor), f.a.Output)
			p.Y.Set(k, mean)
		}
	}
	return p
}
