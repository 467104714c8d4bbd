package solver

import (
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// entrywiseStep is the linear step where each entry's site has a variance of its own: u for x, and
// v for z. That is expectation propagation with a full covariance,
//
//	Σ = (diag(1/u) + Aᴴ·diag(1/v)·A)⁻¹,
//
// whose cavities come from the diagonals of Σ and AΣAᴴ. A wide problem factors the smaller
// K = diag(v) + A·diag(u)·Aᴴ instead.
type entrywiseStep struct {
	*setup
	*design

	// work holds the factorization from the step until the sites are formed.
	work *entrywiseWork
	linearSummary
	logDet float64
	// siteScale is the mean of u in the step, which shows a later change of units.
	siteScale float64
}

// entrywiseWork is in the terms of the design.
type entrywiseWork struct {
	inverse        *linalg.Inverse
	unknowns, rows marginals
}

// marginals are the sites of some entries, and how the step changes them.
type marginals struct {
	mean      vector.Vector
	variances []float64

	move    vector.Vector // from the site's mean to the step's
	weights []float64     // in the factored matrix
	forms   []float64     // fᴴH⁻¹f along each entry
}

func newMarginals(n int, field vector.Field) marginals {
	return marginals{vector.New(n, field), make([]float64, n), vector.New(n, field), make([]float64, n), make([]float64, n)}
}

// The flat prior of an intercept is a site at its last value, which moves no fixed point. Its
// variance is this many times the intercept's last one, or at first, the power of z. The wide form
// would lose a flatter one to rounding.
const flatOverLast, flatOverPower = 1 / entrywiseAlphaMargin, 1e4

func (e *entrywiseStep) queue(*ridges, *side, *side) {}

func (e *entrywiseStep) receive(*side, *side) { e.release() }

func (e *entrywiseStep) reset() { e.linearSummary = linearSummary{} }

func (e *entrywiseStep) summary() linearSummary { return e.linearSummary }

func (e *entrywiseStep) logDeterminant(*side, *side) float64 { return e.logDet }

func (e *entrywiseStep) release() {
	if e.work != nil {
		e.workspaces.Put(e.work)
		e.work = nil
	}
}

func (e *entrywiseStep) extrinsic(x, z *side) {
	w := e.workspaces.Get()
	if e.work = w; w.inverse == nil {
		*w = entrywiseWork{linalg.NewInverse(e.lines), newMarginals(e.unknowns, e.a.Signal), newMarginals(e.rows, e.a.Signal)}
	}
	e.takeSites(x, z)
	if e.wide {
		e.solveWide(x.threads)
	} else {
		e.solveTall(x)
	}
	e.giveCavities(x, z)
}

func (e *entrywiseStep) takeSites(x, z *side) {
	unknowns, rows, n, m := &e.work.unknowns, &e.work.rows, x.length, z.length
	e.siteScale = x.site.variance
	simd.Copy(unknowns.mean.Slice(0, n), x.site.mean)
	copy(unknowns.variances, x.site.variances)
	flat := flatOverLast * e.interceptVariance
	if !(flat > 0) {
		flat = flatOverPower * e.zPower
	}
	for j := n; j < e.unknowns; j++ {
		unknowns.mean.Set(j, part(e.intercept, j-n))
		unknowns.variances[j] = flat
	}
	for i := range e.rows {
		rows.mean.Set(i, part(z.site.mean.At(i%m), i/m))
		rows.variances[i] = z.site.variances[i%m] / float64(e.parts)
	}
}

// part returns what a real vector keeps as the real part (0) or the imaginary part (1) of value.
// Part 0 is also what a complex vector keeps as the whole.
func part(value complex128, k int) complex128 {
	if k == 1 {
		return complex(imag(value), 0)
	}
	return value
}

// whole undoes part, for the entries first, first + stride and so on.
func (e *entrywiseStep) whole(v vector.Vector, first, stride int) complex128 {
	if e.parts == 2 {
		return complex(v.Re[first], v.Re[first+stride])
	}
	return v.At(first)
}

// solveTall solves for the step from the last estimate, so that each iteration refines the one before.
func (e *entrywiseStep) solveTall(x *side) {
	inverse, unknowns, rows := e.work.inverse, &e.work.unknowns, &e.work.rows
	estimate, step := unknowns.mean.Clone(), unknowns.move
	simd.Copy(estimate.Slice(0, x.length), x.linear)
	for j, variance := range unknowns.variances {
		unknowns.weights[j] = 1 / variance
		step.Set(j, times(1/variance, unknowns.mean.At(j)-estimate.At(j)))
	}
	pulls := linalg.NewVectors(e.lineGroups(), e.unknowns, e.a.Signal)
	e.eachLine(x.threads, func(group, i int, line vector.Vector) {
		rows.weights[i] = 1 / rows.variances[i]
		linalg.AddScaled(pulls[group], times(rows.weights[i], rows.mean.At(i)-linalg.Inner(line, estimate)), line)
	})
	for _, pull := range pulls {
		linalg.AddScaled(step, 1, pull)
	}
	inverse.Factor(e.ctx, x.threads, unknowns.weights, rows.weights)
	inverse.Solve(x.threads, step)
	linalg.AddScaled(estimate, 1, step)
	inverse.FormsAnd(x.threads, rows.forms, e.lines, func(i int) { rows.move.Set(i, linalg.Inner(e.lines[i], estimate)-rows.mean.At(i)) })
	for j := range e.unknowns {
		unknowns.move.Set(j, estimate.At(j)-unknowns.mean.At(j))
		unknowns.forms[j] = inverse.Diagonal(j)
	}
	e.logDet = -inverse.LogDet()
}

// solveWide uses t = K⁻¹(p₂ − Ar₂), x̂ = r₂ + u·Aᴴt and Ax̂ = p₂ − v·t.
func (e *entrywiseStep) solveWide(threads int) {
	inverse, unknowns, rows := e.work.inverse, &e.work.unknowns, &e.work.rows
	t := rows.mean.Clone()
	for j, line := range e.lines {
		linalg.AddScaled(t, -unknowns.mean.At(j), line)
	}
	inverse.Factor(e.ctx, threads, rows.variances, unknowns.variances)
	inverse.Solve(threads, t)
	inverse.Forms(threads, unknowns.forms, e.lines)
	e.logDet = -inverse.LogDet()
	for j, line := range e.lines {
		unknowns.move.Set(j, times(unknowns.variances[j], linalg.Inner(line, t)))
		e.logDet += math.Log(unknowns.variances[j])
	}
	for i, variance := range rows.variances {
		rows.move.Set(i, times(-variance, t.At(i)))
		rows.forms[i] = inverse.Diagonal(i)
		e.logDet += math.Log(variance)
	}
}

// ratio returns the α of an entry, from its form and its site's variance. Each way of factoring
// gives one of α and 1−α without cancellation.
func (e *entrywiseStep) ratio(form, variance float64) varianceRatio {
	a := varianceRatio{form / variance, 1 - form/variance}
	if e.wide {
		a = varianceRatio{1 - form*variance, form * variance}
	}
	return varianceRatio{max(a.alpha, math.SmallestNonzeroFloat64), max(a.oneMinusAlpha, leastResidualShare)}
}

// divide returns the cavity of an entry that the step moved from its site.
func (a varianceRatio) divide(site gaussian, move complex128, floor float64) gaussian {
	return gaussian{site.mean + times(1/a.oneMinusAlpha, move), max(site.variance*a.alpha/a.oneMinusAlpha, floor)}
}

func (e *entrywiseStep) giveCavities(x, z *side) {
	unknowns, rows, n, m := &e.work.unknowns, &e.work.rows, x.length, z.length
	e.priorShare, e.interceptVariance = 0, 0
	for j := range n {
		site := x.site.at(j)
		a := e.ratio(unknowns.forms[j], site.variance)
		x.linear.Set(j, site.mean+unknowns.move.At(j))
		x.cavity.set(j, a.divide(site, unknowns.move.At(j), x.floor))
		e.priorShare += a.alpha / float64(n)
	}
	if e.Intercept {
		e.intercept += e.whole(unknowns.move, n, 1)
	}
	for j := n; j < e.unknowns; j++ {
		flat := gaussian{variance: unknowns.variances[j]}
		e.interceptVariance += e.ratio(unknowns.forms[j], flat.variance).divide(flat, 0, 0).variance
	}
	for i := range m {
		form := rows.forms[i]
		if e.parts == 2 {
			form = (form + rows.forms[m+i]) / 2
		}
		z.cavity.set(i, e.ratio(form, rows.variances[i]).divide(z.site.at(i), e.whole(rows.move, i, m), z.floor))
	}
	z.lastCavityVariance = z.cavity.variance
	// An entry of x that no row sees has an infinite variance, and a row of zeros has none.
	x.cavity.variance, z.cavity.variance = harmonicMean(x.cavity.variances), arithmeticMean(z.cavity.variances)
	e.lambda = harmonicMean(rows.variances) / arithmeticMean(x.site.variances)
}

// spread returns the variance of each row times x, plus the intercept.
func (e *entrywiseStep) spread(x *side, rows []vector.Vector) []float64 {
	unknowns, variances := &e.work.unknowns, make([]float64, len(rows))
	f, image, form := vector.New(e.unknowns, e.a.Signal), vector.New(e.rows, e.a.Signal), make([]float64, 1)
	for k, row := range rows {
		for p := range e.parts {
			simd.Clear(f)
			for j := range x.length {
				f.Set(j, cmplx.Conj(part(row.At(j), p)))
			}
			if e.Intercept {
				f.Re[x.length+p] = 1
			}
			if !e.wide {
				e.work.inverse.Forms(1, form, []vector.Vector{f})
				variances[k] += form[0]
				continue
			}
			simd.Clear(image)
			var before float64
			for j, u := range unknowns.variances {
				before += u * square(f.At(j))
				linalg.AddScaled(image, times(u, f.At(j)), e.lines[j])
			}
			e.work.inverse.Forms(1, form, []vector.Vector{image})
			variances[k] += max(before-form[0], 0)
		}
	}
	return variances
}
