package solver

// linearStep is step 1, which enforces z = Ax.
type linearStep interface {
	// receive takes the sites.
	receive(x, z *side)
	// queue asks the batch for the products with A that give the step's estimates.
	queue(q *ridges, x, z *side)
	// extrinsic divides the step's posterior by the sites, which gives the cavities.
	extrinsic(x, z *side)
	// summary describes the last step.
	summary() linearSummary
}

type linearSummary struct {
	intercept complex128
	// lambda is the ridge penalty.
	lambda float64
	// priorShare is the part of x that came from its site.
	priorShare float64
}

// ridgeStep is the paper's linear step. With one variance in each site it is a ridge problem,
// and its variances follow from the spectrum of A.
type ridgeStep struct {
	*spectrum
	hasIntercept bool
	linearSummary
}

func (r *ridgeStep) receive(x, z *side) {
	if r.lambda = r.penalty(&x.site.variance, &z.site.variance); !finite(r.lambda) {
		r.lambda = r.maxLambda // the next iteration will find the messages broken, and say so
	}
	if r.hasIntercept { // centred columns leave the mean to it
		r.intercept = meanOf(z.site.mean)
		addConstant(z.site.mean, -r.intercept)
	}
}

func (r *ridgeStep) queue(q *ridges, x, z *side) {
	q.add(x.linear, z.linear, z.site.mean, x.site.mean, r.lambda)
}

func (r *ridgeStep) extrinsic(x, z *side) {
	if r.hasIntercept {
		addConstant(z.linear, r.intercept)
		addConstant(z.site.mean, r.intercept)
	}
	ofX, ofZ := r.alphas(r.lambda, r.hasIntercept)
	r.priorShare = ofX.alpha
	divideBySite(x, ofX)
	divideBySite(z, ofZ)
}

func (r *ridgeStep) summary() linearSummary { return r.linearSummary }

// divideBySite sets the cavity to mean (linear − α·site)/(1−α), and variance site·α/(1−α).
func divideBySite(s *side, a varianceRatio) {
	s.lastCavityVariance = s.cavity.variance
	s.cavity.variance = max(s.site.variance*a.alpha/a.oneMinusAlpha, s.floor)
	s.mix(mixing{s.cavity.mean, s.linear, s.site.mean, 0, 1 / a.oneMinusAlpha, -a.alpha / a.oneMinusAlpha})
}
