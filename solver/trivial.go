package solver

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// trivialResult is that of measurements with nothing in them to learn from: all zero, or all what
// an intercept explains. It is nil for any others, and where nothing has to be started from the data.
func (s *setup) trivialResult() *Result {
	parameters := slices.Concat(s.Prior.Parameters(), s.Channel.Parameters())
	if !slices.ContainsFunc(model.Theta(parameters), math.IsNaN) || !s.y.Follows() && (!s.y.LosesPhase() || s.y.Measures == model.Counts) {
		return nil
	}
	y, note := s.y.UsedValues(), "every measurement is zero, so x is 0 and nothing was learned"
	if s.Intercept {
		note = "y is constant, so the intercept explains it all: x is 0 and nothing was learned"
	}
	for i := range y.Len() {
		if y.At(i) != 0 {
			return nil
		}
	}
	r := &Result{
		X: vector.New(s.a.Cols, s.a.Signal), XVariance: make([]float64, s.a.Cols), Z: vector.New(s.a.Rows, s.a.Output), Intercept: s.y.Level,
		Parameters: map[string]float64{}, ReportedNMSEdB: arith.Decibels(0), Misfit: 1, Variances: SharedVariances, Note: note, Status: Converged,
	}
	for _, p := range parameters {
		r.Parameters[p.Name] = p.Value.Number()
		if p.Value.Learned() {
			r.Parameters[p.Name], r.Learned = 0, append(r.Learned, p.Name)
		}
	}
	if count := len(s.NewRows); count > 0 {
		r.Prediction = &Prediction{arith.Constant(count, s.a.Output, s.y.Level), make([]float64, count), arith.Constant(count, y.Field(), s.y.Level), make([]float64, count)}
	}
	s.addOffset(r.Z)
	return r
}
