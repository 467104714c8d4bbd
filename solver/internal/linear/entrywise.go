package linear

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/likelihood"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Entrywise is the step where each entry's site has a variance of its own. That is expectation
// propagation with the full covariance Σ, whose cavities come from the diagonals of Σ and AΣAᴴ.
// A wide problem factors the smaller K = diag(v) + A·diag(u)·Aᴴ instead.
type Entrywise struct {
	Summary
	*design
	ctx  context.Context // one factorization can take long enough to need it
	a    *Matrix
	y    *likelihood.Measurements
	x, z *message.Side
	// interceptPower is about the most that |intercept|² can be, and 0 if there is none.
	interceptPower float64
	sites          *priorSites

	// work holds the factorization from the step until the sites are formed.
	work   *entrywiseWork
	logDet float64
	// siteScale is the mean of u in the step, which shows a later change of units.
	siteScale float64
}

// NewEntrywise gives both sides a variance for each entry. The seed orders the updates of x's sites.
func NewEntrywise(ctx context.Context, a *Matrix, prior message.Prior, y *likelihood.Measurements, x, z *message.Side, interceptPower float64, seed uint64) *Entrywise {
	for _, m := range [...]*message.Message{&x.Cavity, &x.Site, &x.Posterior, &z.Cavity, &z.Site, &z.Posterior} {
		m.Variances = make([]float64, m.Mean.Len())
	}
	e := &Entrywise{design: a.design[interceptPower > 0](), ctx: ctx, a: a, y: y, x: x, z: z, interceptPower: interceptPower}
	e.sites = &priorSites{step: e, x: x, prior: prior, posterior: prior.Entry(x), seed: seed}
	x.Extrinsic, z.Extrinsic = e.sites.extrinsic, (&channelSites{z, y, make([]float64, z.Length), z.Posterior.Mean.Clone()}).extrinsic
	return e
}

// TakeOver goes on from a step with shared variances, and forms the sites from the cavities that it left.
func (e *Entrywise) TakeOver(last Summary) {
	e.Summary = last
	for _, s := range [...]*message.Side{e.x, e.z} {
		s.Cavity.SetVariance(s.Cavity.Variance)
		s.Denoise()
		s.Extrinsic(message.Undamped)
	}
}

// RowPowers returns the squared length of each row. It writes A out, as the entrywise step does.
func (a *Matrix) RowPowers(intercept bool) []float64 { return a.design[intercept]().rowPowers }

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
const flatOverLast, flatOverPower = 1 / AlphaMargin, 1e4

// Queue needs no product from the batch.
func (e *Entrywise) Queue(*Ridges) {}

// Receive lets go of the factorization that the sites were formed with.
func (e *Entrywise) Receive() { e.Release() }

// Reset gives the start an order of its own.
func (e *Entrywise) Reset(start int) {
	e.Summary = Summary{}
	e.sites.shuffle(start)
}

// LogDeterminant comes from the factorization.
func (e *Entrywise) LogDeterminant() float64 { return e.logDet }

// Release hands the factorization's memory to the next fit.
func (e *Entrywise) Release() {
	if e.work != nil {
		e.workspaces.Put(e.work)
		e.work = nil
	}
}

// Extrinsic factors, solves and divides.
func (e *Entrywise) Extrinsic() {
	x, z := e.x, e.z
	if e.work = e.workspaces.Get(); e.work.inverse == nil {
		*e.work = entrywiseWork{linalg.NewInverse(e.lines), newMarginals(e.unknowns, e.a.Signal), newMarginals(e.rows, e.a.Signal)}
	}
	e.takeSites(x, z)
	if e.wide {
		e.solveWide(x.Threads)
	} else {
		e.solveTall(x)
	}
	e.giveCavities(x, z)
}

func (e *Entrywise) takeSites(x, z *message.Side) {
	unknowns, rows, n, m := &e.work.unknowns, &e.work.rows, x.Length, z.Length
	e.siteScale = x.Site.Variance
	simd.Copy(unknowns.mean.Slice(0, n), x.Site.Mean)
	copy(unknowns.variances, x.Site.Variances)
	flat := flatOverLast * e.InterceptVariance
	if !(flat > 0) {
		flat = flatOverPower * e.interceptPower
	}
	for j := n; j < e.unknowns; j++ {
		unknowns.mean.Set(j, arith.Part(e.Intercept, j-n))
		unknowns.variances[j] = flat
	}
	for i := range e.rows {
		rows.mean.Set(i, arith.Part(z.Site.Mean.At(i%m), i/m))
		rows.variances[i] = z.Site.Variances[i%m] / float64(e.parts)
	}
}

// whole undoes arith.Part, for the entries first, first + stride and so on.
func (e *Entrywise) whole(v vector.Vector, first, stride int) complex128 {
	if e.parts == 2 {
		return complex(v.Re[first], v.Re[first+stride])
	}
	return v.At(first)
}

// solveTall solves for the step from the last estimate, so that each iteration refines the one before.
func (e *Entrywise) solveTall(x *message.Side) {
	inverse, unknowns, rows := e.work.inverse, &e.work.unknowns, &e.work.rows
	estimate, step := unknowns.mean.Clone(), unknowns.move
	simd.Copy(estimate.Slice(0, x.Length), x.Linear)
	for j, variance := range unknowns.variances {
		unknowns.weights[j] = 1 / variance
		step.Set(j, arith.Times(1/variance, unknowns.mean.At(j)-estimate.At(j)))
	}
	pulls := linalg.NewVectors(e.lineGroups(), e.unknowns, e.a.Signal)
	e.eachLine(x.Threads, func(group, i int, line vector.Vector) {
		rows.weights[i] = 1 / rows.variances[i]
		linalg.AddScaled(pulls[group], arith.Times(rows.weights[i], rows.mean.At(i)-linalg.Inner(line, estimate)), line)
	})
	for _, pull := range pulls {
		linalg.AddScaled(step, 1, pull)
	}
	inverse.Factor(e.ctx, x.Threads, unknowns.weights, rows.weights)
	inverse.Solve(x.Threads, step)
	linalg.AddScaled(estimate, 1, step)
	inverse.FormsAnd(x.Threads, rows.forms, e.lines, func(i int) { rows.move.Set(i, linalg.Inner(e.lines[i], estimate)-rows.mean.At(i)) })
	for j := range e.unknowns {
		unknowns.move.Set(j, estimate.At(j)-unknowns.mean.At(j))
		unknowns.forms[j] = inverse.Diagonal(j)
	}
	e.logDet = -inverse.LogDet()
}

// solveWide uses t = K⁻¹(p₂ − Ar₂), x̂ = r₂ + u·Aᴴt and Ax̂ = p₂ − v·t.
func (e *Entrywise) solveWide(threads int) {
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
		unknowns.move.Set(j, arith.Times(unknowns.variances[j], linalg.Inner(line, t)))
		e.logDet += math.Log(unknowns.variances[j])
	}
	for i, variance := range rows.variances {
		rows.move.Set(i, arith.Times(-variance, t.At(i)))
		rows.forms[i] = inverse.Diagonal(i)
		e.logDet += math.Log(variance)
	}
}

// ratio returns the α of an entry, from its form and its site's variance. Each way of factoring
// gives one of α and 1−α without cancellation.
func (e *Entrywise) ratio(form, variance float64) message.Ratio {
	alpha, rest := form/variance, 1-form/variance
	if e.wide {
		alpha, rest = 1-form*variance, form*variance
	}
	return message.Ratio{Alpha: max(alpha, math.SmallestNonzeroFloat64), OneMinusAlpha: max(rest, LeastResidualShare)}
}

func harmonicMean(values []float64) float64 {
	var sum float64
	for _, value := range values {
		sum += 1 / value
	}
	return float64(len(values)) / sum
}

func (e *Entrywise) giveCavities(x, z *message.Side) {
	unknowns, rows, n, m := &e.work.unknowns, &e.work.rows, x.Length, z.Length
	e.PriorShare, e.InterceptVariance = 0, 0
	for j := range n {
		site := x.Site.At(j)
		a := e.ratio(unknowns.forms[j], site.Variance)
		x.Linear.Set(j, site.Mean+unknowns.move.At(j))
		x.Cavity.Set(j, a.Divide(site, unknowns.move.At(j), x.Floor))
		e.PriorShare += a.Alpha / float64(n)
	}
	if e.interceptPower > 0 {
		e.Intercept += e.whole(unknowns.move, n, 1)
	}
	for j := n; j < e.unknowns; j++ {
		flat := message.Gaussian{Variance: unknowns.variances[j]}
		e.InterceptVariance += e.ratio(unknowns.forms[j], flat.Variance).Divide(flat, 0, 0).Variance
	}
	for i := range m {
		form := rows.forms[i]
		if e.parts == 2 {
			form = (form + rows.forms[m+i]) / 2
		}
		z.Cavity.Set(i, e.ratio(form, rows.variances[i]).Divide(z.Site.At(i), e.whole(rows.move, i, m), z.Floor))
	}
	// An entry of x that no row sees has an infinite variance, and a row of zeros has none.
	x.Cavity.Variance, z.Cavity.Variance = harmonicMean(x.Cavity.Variances), arith.Mean(z.Cavity.Variances)
	e.Lambda = harmonicMean(rows.variances) / arith.Mean(x.Site.Variances)
}

// Spread uses the factorization.
func (e *Entrywise) Spread(rows []vector.Vector) []float64 {
	x, unknowns, variances := e.x, &e.work.unknowns, make([]float64, len(rows))
	f, image, form := vector.New(e.unknowns, e.a.Signal), vector.New(e.rows, e.a.Signal), make([]float64, 1)
	for k, row := range rows {
		for p := range e.parts {
			simd.Clear(f)
			for j := range x.Length {
				f.Set(j, cmplx.Conj(arith.Part(row.At(j), p)))
			}
			if e.interceptPower > 0 {
				f.Re[x.Length+p] = 1
			}
			if !e.wide {
				e.work.inverse.Forms(1, form, []vector.Vector{f})
				variances[k] += form[0]
				continue
			}
			simd.Clear(image)
			var before float64
			for j, u := range unknowns.variances {
				before += u * arith.Square(f.At(j))
				linalg.AddScaled(image, arith.Times(u, f.At(j)), e.lines[j])
			}
			e.work.inverse.Forms(1, form, []vector.Vector{image})
			variances[k] += max(before-form[0], 0)
		}
	}
	return variances
}
