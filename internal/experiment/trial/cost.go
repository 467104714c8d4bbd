package trial

import (
	"cmp"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Cost is a rough forecast of what trials at a point need, for cutting a sweep into tasks.
type Cost struct {
	SetupSeconds float64 // on one core, to draw and factor the matrix
	TrialSeconds float64 // on one core, for each trial in the batch
	SharedBytes  int64   // for the matrix and its factorization
	TrialBytes   int64   // for each trial in the batch
	// MostBytes is 0, or what a batch may grow to under a lazy matrix.
	MostBytes int64
}

func (c Cost) bytes() int64 { return c.SharedBytes + c.TrialBytes }

// Rates of a recent x86 core.
const (
	productFlops             = 6e10
	secondsPerDraw           = 5e-9
	typicalIterations        = 40
	secondsPerEntry          = 2e-8 // a closed-form posterior
	secondsPerVectorIntegral = 1e-7 // a posterior by quadrature
	secondsPerIntegral       = 2e-6 // an M step by quadrature
	secondsPerTransform      = 2e-8 // per measurement, there and back
)

// Forecast returns the cost of trials at a resolved point.
func Forecast(p param.Point) Cost {
	cost, iterations := iterationCost(p), p.Method().Iterations
	if p.ForSolver() {
		iterations = typicalIterations
		if p["noise_variance"] == 0.0 { // it runs on to the level of rounding, or fails slowly
			iterations *= 4
		}
	}
	cost.TrialSeconds *= iterations
	if p.Method().OfUser {
		cost.TrialSeconds = max(cost.TrialSeconds, leastUserSeconds)
	}
	if p.IsLazy() {
		return cost.forLazyMatrix(p, min(iterations, cmp.Or(p.Number("max_iterations"), iterations)))
	}
	return cost
}

// vectorCost is that of one iteration, without A.
func vectorCost(p param.Point) Cost {
	m, n, parts := p.Number("m"), p.Number("n"), float64(p.Field("field"))
	perEntry := secondsPerEntry
	switch {
	case p["em"] == "paper-exact":
		perEntry = secondsPerIntegral
	case p.ForSolver() && p.Channel().Quadrature:
		perEntry = secondsPerVectorIntegral
	}
	return Cost{
		SetupSeconds: secondsPerDraw * parts * m, TrialSeconds: perEntry*m + secondsPerEntry*n,
		SharedBytes: int64(8 * parts * (3*m + 2*n)), TrialBytes: int64(8 * parts * (6*m + 14*n)),
	}
}

func iterationCost(p param.Point) Cost {
	cost := vectorCost(p)
	switch {
	case p.IsLazy():
	case p.Ensemble().MatrixFree:
		cost.TrialSeconds += secondsPerTransform * max(p.Number("m"), p.Number("n"))
	case p.File("matrix").Nonzeros > 0:
		cost.addSparseMatrix(p)
	default:
		cost.addStoredMatrix(p)
	}
	switch {
	case !p.ForSolver():
		cost.addRival(p)
	case catalog.Prior(p.Text("fit_prior")).PlugIn:
		cost.addImagePrior(p)
	case hasEntrywise(p):
		cost.addEntrywise(p)
	}
	return cost
}

// leastUserSeconds is a guess at a method of unknown speed, which keeps its tasks small enough to share out.
const leastUserSeconds = 0.01

// addRival adds the memory of a method that is not the solver.
func (c *Cost) addRival(p param.Point) {
	method, m, field := p.Method(), p.Number("m"), p.Field("field")
	if method.ReadsEntries && !p.Ensemble().MatrixFree && !p.IsLazy() && p.File("matrix").Nonzeros == 0 {
		c.SharedBytes += linalg.MatrixBytes(p.Int("m"), p.Int("n"), field, linalg.Double)
	}
	if method.Name == catalog.OMP { // it keeps the chosen columns, of one trial at a time
		const pursuits = 6 // under cross-validation
		columns := pursuits * min(m, p.Number("n")) / 2
		if given := p.Options().Number("nonzeros"); given > 0 {
			columns = min(given, m, p.Number("n"))
		}
		c.SharedBytes += int64(min(8*float64(field)*m*columns, 1<<60))
	}
}

// hasEntrywise reports whether the solver may give each entry its own variance.
func hasEntrywise(p param.Point) bool {
	affordable := linalg.GramWork(p.Int("m"), p.Int("n"), p.Field("field")) <= linalg.SecondOfWork
	return p["variances"] == string(solver.EntrywiseVariances) || p["variances"] == string(solver.AutoVariances) && affordable
}

// addEntrywise adds a written-out A, and a factorization in each iteration.
func (c *Cost) addEntrywise(p param.Point) {
	const productsPerIteration = 10 // of the larger dimension times the smaller one squared
	field := p.Field("signal_field")
	rows, cols := p.Int("m")*int(p.Field("field"))/int(field), p.Int("n")
	lines, order := max(rows, cols), min(rows, cols)
	c.SharedBytes += linalg.MatrixBytes(rows, cols, field, linalg.Double)
	c.TrialBytes += linalg.InverseBytes(lines, order, field) // a batch has one for each trial that is in mid-step
	c.TrialSeconds += productsPerIteration * float64(2*field-1) * float64(lines) * float64(order) * float64(order) / productFlops
}

// addImagePrior adds a denoiser, under which the solver takes more iterations and keeps more vectors.
func (c *Cost) addImagePrior(p param.Point) {
	const secondsPerPixel, slowdown = 1e-7, 3
	c.TrialSeconds = slowdown * (c.TrialSeconds + secondsPerPixel*float64(p.Field("signal_field"))*p.Number("n"))
	c.TrialBytes *= 2
}

// addSparseMatrix adds the products of conjugate gradients, and those that estimate the eigenvalues.
func (c *Cost) addSparseMatrix(p param.Point) {
	const secondsPerNonzero, productsPerIteration, productsAtSetUp = 1.5e-9, 20, 500
	nonzeros, field := p.File("matrix").Nonzeros, p.Field("field")
	product := secondsPerNonzero * float64(nonzeros) * float64(field*field)
	c.SharedBytes += catalog.SparseBytes(p.Int("m"), p.Int("n"), nonzeros, field) * 3 / 2 // with the file's own copy
	c.SetupSeconds += productsAtSetUp * product
	c.TrialSeconds += productsPerIteration * product
}

func (c *Cost) addStoredMatrix(p param.Point) {
	rows, cols, field, precision := p.Int("m"), p.Int("n"), p.Field("field"), linalg.Double
	if p.Field("signal_field") < field { // stored as the real [Re A; Im A]
		rows, field = 2*rows, vector.Real
	}
	if p["precision"] == catalog.Single {
		precision = linalg.Single
	}
	c.SharedBytes += linalg.MatrixBytes(rows, cols, field, precision) + linalg.FactorBytes(min(rows, cols), field, precision)
	c.TrialBytes += linalg.WorkBytes(rows, cols, field, precision)
	passes := 1.0
	if p.Ensemble().Composite {
		passes = 3
		c.SharedBytes += 2*linalg.MatrixBytes(rows, cols, field, linalg.Double) + linalg.MatrixBytes(min(rows, cols), cols, field, linalg.Double)
	}
	entries, order, products := float64(rows)*float64(cols), float64(min(rows, cols)), float64(2*field-1)
	c.SetupSeconds += secondsPerDraw*float64(field)*entries + passes*products*(entries*order+8*order*order*order)/productFlops
	c.TrialSeconds += products * 4 * (entries + order*order) / productFlops
}

// MemoryAdvice ends the refusal of a trial that needs more than limit, with the keys that could help.
func MemoryAdvice(p param.Point, limit int64) (advice string) {
	if p.Has("sampling") && !p.IsLazy() {
		advice += ", or set sampling: lazy, which never stores the matrix"
	}
	if p.Has("precision") && p["precision"] != catalog.Single && !p.IsLazy() && p.File("matrix").Nonzeros == 0 && Forecast(p).bytes()/2 < limit {
		advice += ", or set precision: single, which halves it"
	}
	return advice
}
