package linear

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/internal/arith"
	"github.com/emgvamp/emgvamp/solver/internal/message"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Shared is the paper's step, with one variance in each site.
type Shared struct {
	Summary
	a            *Matrix
	x, z         *message.Side
	hasIntercept bool
	// warm, unless it is nil, solves this fit's ridge problems in place of the operator.
	warm func(x, z, p, r vector.Vector, lambda float64)
}

// NewShared keeps the sides' own rule for their sites. ctx cuts a solve by conjugate gradients short.
func NewShared(ctx context.Context, a *Matrix, x, z *message.Side, intercept bool) *Shared {
	s := &Shared{a: a, x: x, z: z, hasIntercept: intercept}
	if starter, ok := model.As[operator.WarmStarter](a.Operator); ok {
		ridge := starter.WarmRidge()
		s.warm = func(x, z, p, r vector.Vector, lambda float64) { ridge(ctx, x, z, p, r, lambda) }
	}
	return s
}

// Reset has nothing to forget.
func (s *Shared) Reset(int) {}

// Release has nothing to let go of.
func (s *Shared) Release() {}

// Receive finds λ, and the intercept.
func (s *Shared) Receive() {
	if s.Lambda = s.a.penalty(&s.x.Site.Variance, &s.z.Site.Variance); !arith.Finite(s.Lambda) {
		s.Lambda = s.a.MaxLambda // the next iteration will find the messages broken, and say so
	}
	if site := &s.z.Site; s.hasIntercept { // centred columns leave the mean to it
		s.Intercept, s.InterceptVariance = arith.MeanOf(site.Mean), site.Variance/float64(s.a.Rows)
		arith.AddConstant(site.Mean, -s.Intercept)
	}
}

// Queue asks for the ridge problem of the sites.
func (s *Shared) Queue(q *Ridges) { s.QueueAbout(q, s.x.Site.Mean, s.Lambda) }

// QueueAbout asks for one with another centre and penalty.
func (s *Shared) QueueAbout(q *Ridges, centre vector.Vector, lambda float64) {
	if s.warm != nil {
		s.warm(s.x.Linear, s.z.Linear, s.z.Site.Mean, centre, lambda)
	} else {
		q.Add(s.x.Linear, s.z.Linear, s.z.Site.Mean, centre, lambda)
	}
}

// Extrinsic forms both cavities.
func (s *Shared) Extrinsic() { s.x.DivideBySite(s.x.Linear, s.ExtrinsicOfZ(s.z.Linear)) }

// ExtrinsicOfZ forms z's cavity from Ax̂, to which it adds the intercept. It returns the α of x.
func (s *Shared) ExtrinsicOfZ(fitted vector.Vector) message.Ratio {
	if s.hasIntercept {
		arith.AddConstant(fitted, s.Intercept)
		arith.AddConstant(s.z.Site.Mean, s.Intercept)
	}
	ofX, ofZ := s.a.Alphas(s.Lambda, s.hasIntercept)
	s.PriorShare = ofX.Alpha
	s.z.DivideBySite(fitted, ofZ)
	return ofX
}

// LogDeterminant follows from the eigenvalues.
func (s *Shared) LogDeterminant() float64 {
	logDet := float64(s.a.Cols) * math.Log(s.x.Site.Variance)
	for _, d := range s.a.Eigenvalues {
		logDet -= math.Log1p(d / s.Lambda)
	}
	if s.hasIntercept {
		parts := float64(s.a.Output) / float64(s.a.Signal)
		logDet += parts * math.Log(s.InterceptVariance/parts)
	}
	return logDet
}

// Spread takes a ridge problem for each row.
func (s *Shared) Spread(rows []vector.Vector) (variances []float64) {
	parts := s.a.Directions() / s.a.Rows
	for block := range slices.Chunk(rows, vectorsAtOnce) {
		f := linalg.NewVectors(parts*len(block), s.a.Cols, s.a.Signal)
		for k := range f {
			for j := range s.a.Cols {
				f[k].Set(j, cmplx.Conj(arith.Part(block[k/parts].At(j), k%parts)))
			}
		}
		for k, left := range s.a.resolve(s.Lambda, f) {
			if k%parts == 0 {
				variances = append(variances, s.InterceptVariance)
			}
			variances[len(variances)-1] += s.x.Site.Variance * max(arith.Dot(f[k], left), 0)
		}
	}
	return variances
}

// refined poses each ridge problem as a correction to the last answer, which is iterative
// refinement. What is rounded is then a step and a residual, and not x and z themselves.
type refined struct {
	*Shared
	lastX, lastZ vector.Vector // the last answer, with z = Ax
	centre       vector.Vector // x's site, less that answer
}

// Refined returns the step for an operator.Corrector. It keeps likeZ.
func (s *Shared) Refined(likeZ vector.Vector) Step {
	likeX := linalg.NewVectors(2, s.a.Cols, s.a.Signal)
	return &refined{s, likeX[0], likeZ, likeX[1]}
}

func (r *refined) Reset(int) {
	simd.Clear(r.lastX)
	simd.Clear(r.lastZ)
}

func (r *refined) Receive() {
	r.Shared.Receive()
	r.x.Mix(r.centre, 0, 1, r.x.Site.Mean, -1, r.lastX)
	r.z.Mix(r.z.Linear, 0, 1, r.z.Site.Mean, -1, r.lastZ)
}

func (r *refined) Queue(q *Ridges) { q.Add(r.x.Linear, r.z.Linear, r.z.Linear, r.centre, r.Lambda) }

func (r *refined) Extrinsic() {
	r.x.Mix(r.lastX, 1, 1, r.x.Linear, 0, r.x.Linear)
	r.z.Mix(r.lastZ, 1, 1, r.z.Linear, 0, r.z.Linear)
	simd.Copy(r.x.Linear, r.lastX)
	r.x.DivideBySite(r.lastX, r.ExtrinsicOfZ(r.lastZ))
	if r.hasIntercept { // the next correction is to Ax alone
		arith.AddConstant(r.lastZ, -r.Intercept)
	}
}
