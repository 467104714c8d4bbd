package solver

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// columnwise is a dense operator, which knows how well each entry of x is measured.
type columnwise interface {
	Unresolved(lambda float64) []float64
}

const (
	// maxWeightedEntries bounds the matrices that are copied to weigh their rows.
	maxWeightedEntries = 10_000_000
	columnsAtOnce      = 64
	// These keep the precisions of a noiseless fit finite.
	leastAlpha, leastVarianceRatio = 1e-30, 1e-12
	// Negative weights matter once they add up to this share of the positive ones.
	negativeShare = 0.2
)

// refineVariances gives each entry a cavity of its own, and denoises that. With a Gaussian
// prior and Gaussian noise this is the exact posterior variance.
func (f *fit) refineVariances(ctx context.Context, a operator.Operator) {
	best := f.restarts.best
	_, dense := a.(columnwise)
	if weights := best.weights; f.a.Rows*f.a.Cols <= maxWeightedEntries && (!dense || slices.Min(weights) < slices.Max(weights)) {
		if weighted, err := f.weighRows(ctx, a, weights); err == nil {
			a = weighted
		}
	}
	columns, ok := a.(columnwise)
	if !ok {
		return
	}
	centre := vector.New(1, f.a.Signal)
	dst := &model.Posterior{Mean: centre.Clone(), Variance: make([]float64, 1), Sums: make([]float64, len(f.x.statistics))}
	for j, alpha := range columns.Unresolved(best.lambda) {
		alpha = min(max(alpha, leastAlpha), maxAlpha)
		from := best.xSite.mean.At(j)
		centre.Set(0, from+(best.linearX.At(j)-from)/complex(1-alpha, 0))
		f.Prior.Posterior(dst, best.priorTheta, centre, best.xSite.variance*alpha/(1-alpha))
		if finite(dst.Variance[0]) {
			best.xVariance[j] = dst.Variance[0]
		}
	}
}

// measurementWeights turns each z's posterior variance, in place, into the precision that its
// measurement adds, relative to the one precision that the iteration gives them all. A channel
// that is not log-concave makes some negative. If those matter, only the average can be used.
func (s *side) measurementWeights(variances []float64) []float64 {
	var positive, negative float64
	equal := slices.Min(variances) == slices.Max(variances)
	for i, variance := range variances {
		weight := s.site.variance * (1/max(variance, leastVarianceRatio*s.cavity.variance) - 1/s.cavity.variance)
		positive, negative, variances[i] = positive+max(weight, 0), negative-min(weight, 0), max(weight, 0)
	}
	for i := range variances {
		if equal || !(negative < negativeShare*positive) {
			variances[i] = 1
		} else {
			variances[i] *= 1 - negative/positive
		}
	}
	return variances
}

// weighRows returns √W·A, less what an intercept would explain of each column.
func (f *fit) weighRows(ctx context.Context, a operator.Operator, weights []float64) (operator.Operator, error) {
	l := f.a
	columns, units := linalg.NewVectors(l.Cols, l.Rows, l.Output), linalg.NewVectors(min(l.Cols, columnsAtOnce), l.Cols, l.Signal)
	for first := 0; first < l.Cols; first += len(units) {
		count := min(len(units), l.Cols-first)
		for k, unit := range units[:count] {
			clear(unit.Re)
			unit.Re[first+k] = 1
		}
		a.Apply(columns[first:first+count], units[:count])
	}
	for _, column := range columns {
		var moment, total complex128
		for i, weight := range weights {
			moment, total = moment+complex(weight, 0)*column.At(i), total+complex(weight, 0)
		}
		if f.Intercept {
			addConstant(column, -moment/total)
		}
	}
	return operator.FromRows(ctx, l.Rows, l.Cols, l.Output, func(dst vector.Vector, i int) {
		root := complex(math.Sqrt(weights[i]), 0)
		for j, column := range columns {
			dst.Set(j, root*column.At(i))
		}
	}, operator.Signal(l.Signal), operator.Threads(l.Threads))
}
