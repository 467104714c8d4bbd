package solver

import "github.com/emgvamp/emgvamp/solver/model"

// A label says little about where its z lies, so from the prior the entrywise step overshoots, and
// takes a dozen factorizations. With many rows for each unknown, shared variances have nearly the same
// fixed point, and their iterations cost far less. So they go first, and entrywise ones finish.

const (
	warmUpRows, warmUpOversampling = 10_000, 100
	warmUpIterations               = 20
)

func (s *setup) gainsByWarmUp() bool {
	return s.y.Measures == model.Labels && s.prior.Gaussian && s.Initial == nil &&
		s.a.Rows >= max(warmUpRows, warmUpOversampling*s.a.Cols) && s.settings.Schedule == EveryIteration && s.settings.MaxIterations > 2*warmUpIterations
}
