package solver_test

import (
	"math"
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func TestWarmUpSavesFactorizationsAndKeepsTheAnswer(t *testing.T) {
	const m, n = 10_000, 20
	a, err := operator.FromRows(t.Context(), m, n, vector.Real, func(dst vector.Vector, i int) {
		random.New(1, "matrix", i).Gaussian(dst, 1)
		for j := range dst.Re {
			dst.Re[j] *= 1 + float64(j)/4
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	x := vector.New(n, vector.Real)
	random.New(1, "signal", 0).Gaussian(x, 0.1)
	logistic := channel.Logistic(model.Known(math.Pi * math.Pi / 3))
	y := logistic.(model.ChannelSampler).Sample(model.Theta(logistic.Parameters()), multiply(a, x), random.New(1, "noise", 0))

	// Both end at one point, and their first iterations show which variances they began with.
	fit := func(variances solver.Variances, iterations int) (result *solver.Result, changes []float64) {
		result = solve(t, a, solver.Problem{Y: y, Prior: prior.Gaussian(model.Known(0), model.Guess(1)), Channel: logistic, Settings: settings(func(s *solver.Settings) {
			s.Variances, s.MaxIterations, s.AdaptDamping = variances, iterations, false
			s.Trace = func(step solver.Step) { changes = append(changes, step.Change) }
		})})
		return result, changes
	}
	_, shared := fit(solver.SharedVariances, 200)
	warm, warmChanges := fit(solver.EntrywiseVariances, 200)
	cold, _ := fit(solver.EntrywiseVariances, 40) // too few to spare any
	factorizations := warm.Iterations
	for k := 0; k < min(len(shared), len(warmChanges)) && shared[k] == warmChanges[k]; k++ {
		factorizations--
	}
	if warm.Variances != solver.EntrywiseVariances || warm.Status != solver.Converged || 3*factorizations > 2*cold.Iterations {
		t.Errorf("%s with %v variances, in %d factorizations after a warm-up and %d without", warm.Status, warm.Variances, factorizations, cold.Iterations)
	}
	for j, variance := range cold.XVariance {
		if math.Abs(warm.X.Re[j]-cold.X.Re[j]) > 0.02*math.Sqrt(variance) || math.Abs(warm.XVariance[j]/variance-1) > 0.01 {
			t.Errorf("x[%d] is %g with variance %g after a warm-up, and %g with %g without", j, warm.X.Re[j], warm.XVariance[j], cold.X.Re[j], variance)
		}
	}
}
