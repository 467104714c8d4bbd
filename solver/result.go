package solver

import (
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (f *fit) result(ctx context.Context, a operator.Operator) *Result {
	best := f.best
	warning := f.warning(best, a)
	if best.status == Diverged {
		f.fallBackToPrior(a)
	} else if f.settings.ErrorBars {
		f.refineVariances(ctx, a)
	}
	r := &Result{
		X: best.x, XVariance: best.xVariance, Z: best.z, Intercept: best.intercept,
		ReportedNMSEdB: decibels(best.reportedNMSE), Misfit: best.misfit, Warning: warning, Note: f.note,
		Status: best.status, Iterations: f.iterations, Restarts: f.starts - 1,
	}
	for _, s := range []*side{f.x, f.z} {
		for k, p := range s.parameters {
			if s.free[k] && (f.anchor == nil || *f.anchor != anchor{s, k}) {
				r.Learned = append(r.Learned, p.Name)
			}
		}
	}
	var factor float64
	if r.Parameters, factor = f.anchored(best.priorTheta, best.channelTheta); factor != 1 {
		r.rescale(factor)
	}
	return r
}

func (f *fit) fallBackToPrior(a operator.Operator) {
	best, l := f.best, f.linear
	mean, variance := f.Prior.Moments(f.x.first)
	best.x, best.z = vector.New(l.Cols, l.Signal), vector.New(l.Rows, l.Output)
	addConstant(best.x, complex(mean, 0))
	a.Apply([]vector.Vector{best.z}, []vector.Vector{best.x})
	best.xVariance, best.reportedNMSE = slices.Repeat([]float64{variance}, l.Cols), variance/(variance+mean*mean)
	best.priorTheta, best.channelTheta = f.x.first, f.z.first
}
