package solver

import (
	"fmt"
	"math"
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
		ReportedNMSEdB: decibels(best.reportedNMSE), Misfit: best.misfit, Warning: f.warning(best, a),
		Status: best.status, Iterations: f.iterations, Restarts: f.starts - 1,
	}
	for _, s := range []*side{f.x, f.z} {
		for k, p := range s.parameters {
			if s.free[k] || p.Name == f.pinned {
				r.Learned = append(r.Learned, p.Name)
			}
		}
	}
	if f.pinned != "" {
		f.restoreNoise(r)
	}
	r.Parameters = f.parameters(best.priorTheta, best.channelTheta)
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

// restoreNoise changes the units of a sign-only fit so that the noise has its first value.
func (f *fit) restoreNoise(r *Result) {
	best, noise := f.best, f.z.parameters[0].Name
	if !f.z.free[0] {
		r.Learned = slices.DeleteFunc(r.Learned, func(name string) bool { return name == f.pinned })
		r.Note = fmt.Sprintf("signs without noise say nothing about the scale of x, so %s was fixed at its first value", f.pinned)
		return
	}
	r.Learned = slices.DeleteFunc(r.Learned, func(name string) bool { return name == noise })
	if f.z.parameters[0].Value.Learned() {
		r.Note = fmt.Sprintf("signs cannot tell the noise from the scale of x, so %s was fixed at %.4g and the scale learned", noise, f.z.first[0])
	}
	ratio := f.z.first[0] / best.channelTheta[0]
	factor := math.Sqrt(ratio)
	best.channelTheta[0] = f.z.first[0]
	for k, p := range f.x.parameters {
		switch p.Kind {
		case model.Variance:
			best.priorTheta[k] *= ratio
		case model.Mean:
			best.priorTheta[k] *= factor
		case model.Fraction, model.Weight:
		}
	}
	scale(r.X, factor)
	scale(r.Z, factor)
	scale(vector.FromReal(r.XVariance), ratio)
	r.Intercept *= complex(factor, 0)
}
