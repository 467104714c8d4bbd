package solver

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (f *fit) result() (*Result, error) {
	if err := f.failure(); err != nil {
		return nil, err
	}
	best := f.restarts.best
	warning := (&finding{f, best}).warning()
	if best.status == Diverged {
		f.fallBackToPrior(best)
	}
	r := &Result{
		X: best.x, XVariance: best.xVariance, Z: best.z, Intercept: best.intercept + f.y.level, InterceptVariance: best.interceptVariance, Prediction: best.prediction,
		ReportedNMSEdB: decibels(best.reportedNMSE), Misfit: best.misfit, LOOLogDensity: best.looLogDensity,
		Variances: SharedVariances, VariancesReason: f.variances.reason, Warning: warning, Note: f.note(),
		Status: best.status, Iterations: f.iterations, Restarts: f.restarts.count - 1,
	}
	if f.variances.entrywise {
		r.Variances = EntrywiseVariances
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
	f.addOffset(r.Z)
	return r, nil
}

// note says what the data could not tell.
func (f *fit) note() string {
	var notes []string
	if f.scale.note != "" {
		notes = append(notes, f.scale.note)
	}
	if unseen := f.a.unseen(); len(unseen) > 0 {
		notes = append(notes, fmt.Sprintf("no measurement sees %d of the %d entries of x, which come from the prior alone", len(unseen), f.a.Cols))
	}
	if f.plugIn != nil && !f.a.looksRandom() {
		notes = append(notes, "with an image prior or a denoiser, the reported error assumes a random matrix; this matrix is not one, so the true error may be 10 dB or more above it")
	}
	return strings.Join(notes, "; ")
}

func (s *setup) addOffset(z vector.Vector) {
	for i := range s.y.offset.Len() {
		z.Set(i, z.At(i)+s.y.offset.At(i))
	}
}

func (f *fit) fallBackToPrior(a *attempt) {
	mean, variance := f.Prior.Moments(f.x.first)
	a.x = constant(f.a.Cols, f.a.Signal, complex(mean, 0))
	a.z = f.a.times(a.x)
	a.xVariance, a.reportedNMSE = slices.Repeat([]float64{variance}, f.a.Cols), variance/(variance+mean*mean)
	a.priorTheta, a.channelTheta = f.x.first, f.z.first
	a.prediction = f.predict(a, f.z.first, func(rows []vector.Vector) (variances []float64) {
		for _, row := range rows {
			variances = append(variances, variance*dot(row, row))
		}
		return variances
	})
}

func (r *Result) rescale(factor float64) {
	scale(r.X, factor)
	scale(r.Z, factor)
	scale(vector.FromReal(r.XVariance), factor*factor)
	if p := r.Prediction; p != nil {
		scale(p.Z, factor)
		scale(vector.FromReal(p.ZVariance), factor*factor)
	}
}

// trivialResult is that of measurements with nothing in them to learn from: all zero, or all what
// an intercept explains. It is nil for any others, and where nothing has to be started from the data.
func (s *setup) trivialResult() *Result {
	parameters := slices.Concat(s.Prior.Parameters(), s.Channel.Parameters())
	measures := s.y.traits.Measures
	if !slices.ContainsFunc(model.Theta(parameters), math.IsNaN) || !s.y.follows() && (!s.losesPhase() || measures == model.Counts) {
		return nil
	}
	y, note := s.y.usedValues(), "every measurement is zero, so x is 0 and nothing was learned"
	level := s.y.level
	if s.Intercept {
		note = "y is constant, so the intercept explains it all: x is 0 and nothing was learned"
	}
	for i := range y.Len() {
		if y.At(i) != 0 {
			return nil
		}
	}
	r := &Result{
		X: vector.New(s.a.Cols, s.a.Signal), XVariance: make([]float64, s.a.Cols), Z: vector.New(s.a.Rows, s.a.Output), Intercept: level,
		Parameters: map[string]float64{}, ReportedNMSEdB: decibels(0), Misfit: 1, Variances: SharedVariances, Note: note, Status: Converged,
	}
	for _, p := range parameters {
		if r.Parameters[p.Name] = p.Value.Number(); p.Value.Learned() {
			r.Parameters[p.Name], r.Learned = 0, append(r.Learned, p.Name)
		}
	}
	if count := len(s.NewRows); count > 0 {
		r.Prediction = &Prediction{constant(count, s.a.Output, level), make([]float64, count), constant(count, y.Field(), level), make([]float64, count)}
	}
	s.addOffset(r.Z)
	return r
}
