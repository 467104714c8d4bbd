package solver

import (
	"context"
	"slices"

	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (f *fit) result(ctx context.Context, a operator.Operator) *Result {
	best := f.restarts.best
	warning := (&finding{f, best, a}).warning()
	if best.status == Diverged {
		f.fallBackToPrior(a)
	} else if f.settings.ErrorBars {
		f.refineVariances(ctx, a)
	}
	r := &Result{
		X: best.x, XVariance: best.xVariance, Z: best.z, Intercept: best.intercept,
		ReportedNMSEdB: decibels(best.reportedNMSE), Misfit: best.misfit, Warning: warning, Note: f.scale.note,
		Status: best.status, Iterations: f.iterations, Restarts: f.restarts.count - 1,
	}
	for _, s := range []*side{f.x, f.z} {
		for k, p := range s.list {
			if s.free[k] && !f.scale.is(s.parameters, k) {
				r.Learned = append(r.Learned, p.Name)
			}
		}
	}
	var factor float64
	if r.Parameters, factor = f.scale.anchored(best.priorTheta, best.channelTheta); factor != 1 {
		r.rescale(factor)
	}
	return r
}

func (f *fit) fallBackToPrior(a operator.Operator) {
	best, n := f.restarts.best, f.a.Cols
	mean, variance := f.Prior.Moments(f.x.first)
	best.x = vector.New(n, f.a.Signal)
	addConstant(best.x, complex(mean, 0))
	best.z = product(a, best.x)
	best.xVariance, best.reportedNMSE = slices.Repeat([]float64{variance}, n), variance/(variance+mean*mean)
	best.priorTheta, best.channelTheta = f.x.first, f.z.first
}

func (r *Result) rescale(factor float64) {
	scale(r.X, factor)
	scale(r.Z, factor)
	scale(vector.FromReal(r.XVariance), factor*factor)
	r.Intercept *= complex(factor, 0)
}
