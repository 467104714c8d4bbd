package trial

import "github.com/emgvamp/emgvamp/internal/param"

// Cost is a rough forecast of what trials at a point need, for cutting a sweep into tasks.
type Cost struct {
	SetupSeconds float64 // on one core, to draw and factor the matrix
	TrialSeconds float64 // on one core, for each trial in the batch
	SharedBytes  int64   // for the matrix and its factorization
	TrialBytes   int64   // for each trial in the batch
}

// Rates of a recent x86 core.
const (
	productFlops        = 6e10
	secondsPerDraw      = 5e-9
	typicalIterations   = 40
	secondsPerEntry     = 2e-8 // a closed-form posterior
	secondsPerIntegral  = 2e-6 // a posterior by quadrature
	secondsPerTransform = 2e-8 // per measurement, there and back
)

// Forecast returns the cost of trials at a resolved point.
func Forecast(p param.Point) Cost {
	m, n := p.Number("m"), p.Number("n")
	parts, products, word := 1.0, 1.0, 8.0
	if p.Text("field") == "complex" {
		parts, products = 2, 3
	}
	if p.Text("precision") == "single" {
		word = 4
	}
	perEntry := secondsPerEntry
	if channel := p.Text("channel"); channel == "intensity" || channel == "logistic" || channel == "poisson" || p.Text("em") == "paper-exact" {
		perEntry = secondsPerIntegral
	}
	iteration := perEntry*m + secondsPerEntry*n
	shared, setup := 8*parts*(3*m+2*n), secondsPerDraw*parts*m
	if p.MatrixFree() {
		iteration += secondsPerTransform * max(m, n)
	} else {
		order := min(m, n)
		if p.Text("field") != p.Text("signal_field") {
			order = min(2*m, n)
		}
		copies := 1.0
		if p.Text("matrix") == "conditioned" || p.Text("matrix") == "orthogonal" || p.IsFile("matrix") {
			copies = 3
		}
		shared += parts * (word*m*n + 8*m*n*(copies-1) + 4*8*order*order)
		setup += secondsPerDraw*parts*m*n + copies*products*(m*n*order+8*order*order*order)/productFlops
		iteration += products * 4 * (m*n + order*order) / productFlops
	}
	iterations := float64(typicalIterations)
	if p["noise_variance"] == 0.0 { // it runs on to rounding level, or fails slowly
		iterations *= 4
	}
	const mostBytes = 1 << 60
	return Cost{
		SetupSeconds: setup,
		TrialSeconds: iterations * iteration,
		SharedBytes:  int64(min(shared, mostBytes)),
		TrialBytes:   int64(min(8*parts*(6*m+14*n), mostBytes)),
	}
}
