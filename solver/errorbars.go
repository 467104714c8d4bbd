package solver

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
)

// describeShared makes one entrywise step from where shared variances ended, if the problem needs and
// affords that. The estimate stays, and its variances and leave-one-out checks are taken anew. With a
// Gaussian prior and Gaussian noise they are then exact.
func (g *graph) describeShared(a *diagnose.Attempt, power float64) *graph {
	if !g.settings.ErrorBars {
		return g
	}
	if g.affordsEntrywise() && g.needForEntrywise(g.z.First) != "" {
		e := g.entrywiseCopy()
		e.linear.Extrinsic()
		if refined := e.assess(*a, power); !refined.Diverged {
			a.Quality = refined.Quality
			return e.describe(a, power)
		}
		e.linear.Release()
	}
	g.resolveColumns(a)
	return g
}

// entrywiseCopy returns a graph with the same parameters and cavities, and a variance for each entry.
func (g *graph) entrywiseCopy() *graph {
	e := newGraph(g.setup, g.x.Parameters, g.z.Parameters, newArena(g.a.Info, 1, false))
	for _, pair := range [...][2]*message.Side{{e.x, g.x}, {e.z, g.z}} {
		to, from := pair[0], pair[1]
		to.Floor, to.Threads, to.Cavity.Variance = from.Floor, from.Threads, from.Cavity.Variance
		simd.Copy(to.Cavity.Mean, from.Cavity.Mean)
	}
	simd.Copy(e.x.Linear, g.x.Linear)
	e.mayGrow = g.mayGrow
	e.useEntrywise(g.linear)
	return e
}

// resolveColumns gives each entry of x the cavity that its own column has under shared sites, and denoises that.
func (g *graph) resolveColumns(a *diagnose.Attempt) {
	columns, ok := model.As[operator.Resolver](g.a.Operator)
	if !ok {
		return
	}
	x, posterior := g.x, g.prior.Entry(g.x)
	for j, alpha := range columns.Unresolved(a.Step.Lambda) {
		alpha = min(max(alpha, math.SmallestNonzeroFloat64), message.MaxAlpha)
		site := x.Site.At(j)
		cavity := message.Ratio{Alpha: alpha, OneMinusAlpha: 1 - alpha}.Divide(site, x.Linear.At(j)-site.Mean, x.Floor)
		if variance := posterior(cavity).Variance; arith.Finite(variance) {
			a.XVariance[j] = variance
		}
	}
}
