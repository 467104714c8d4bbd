package solver

import (
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (f *fit) result(a operator.Operator) *Result {
	best := f.best
	if best.status == Diverged {
		f.fallBackToPrior(a)
	} else if columns, ok := a.(columnwise); ok && f.settings.ErrorBars {
		f.refineVariances(columns.Unresolved(best.lambda))
	}
	r := &Result{
		X: best.x, XVariance: best.xVariance, Z: best.z, Intercept: best.intercept,
		ReportedNMSEdB: decibels(best.reportedNMSE), Misfit: best.misfit, Warning: f.warning(best, a), Note: f.note,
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

// columnwise is a dense operator, which knows how well each entry of x is measured.
type columnwise interface {
	Unresolved(lambda float64) []float64
}

// refineVariances gives each entry a cavity of its own, and denoises that. With a Gaussian
// prior and Gaussian noise this is the exact posterior variance.
func (f *fit) refineVariances(unresolved []float64) {
	best := f.best
	centre := vector.New(1, f.linear.Signal)
	dst := &model.Posterior{Mean: centre.Clone(), Variance: make([]float64, 1), Sums: make([]float64, len(f.x.statistics))}
	for j, kept := range unresolved {
		kept = min(max(kept, 1e-30), maxKept)
		from := best.towards.mean.At(j)
		centre.Set(0, from+(best.linearX.At(j)-from)/complex(1-kept, 0))
		f.Prior.Posterior(dst, best.priorTheta, centre, best.towards.variance*kept/(1-kept))
		if finite(dst.Variance[0]) {
			best.xVariance[j] = dst.Variance[0]
		}
	}
}
