package family

import (
	"context"
	"math"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/solver"
)

// Measure is something of which less is better. Each is a mean over a family's seeds.
type Measure string

// The measures.
const (
	Iterations Measure = "iterations"
	// ErrorDB is the NMSE in dB, of which no more than 60 count.
	ErrorDB Measure = "error in dB"
	// MisreportDB is how far the reported NMSE is from that.
	MisreportDB Measure = "misreport in dB"
	Unconverged Measure = "share unconverged"
	// Silent fits have no warning, and over 6 dB more error than they report.
	Silent Measure = "share silently wrong"
	// Alarmed fits have a warning, though their error is below −10 dB and within 3 dB of what they report.
	Alarmed Measure = "share needlessly warned"
)

// Solve returns the fit of a seed, and its measures.
func (f Family) Solve(ctx context.Context, seed int) (*solver.Result, map[Measure]float64, error) {
	const floorDB = -60
	in := f.Draw(seed)
	r, err := solver.Solve(ctx, in.A, in.Problem)
	if err != nil {
		return nil, nil, err
	}
	nmse := max(instance.AmbiguityOf(in.Channel, in.A.Info().Output, in.X.Field()).NMSEdB(in.X, r.X, 1), floorDB)
	excess := nmse - max(r.ReportedNMSEdB, floorDB)
	count := map[bool]float64{true: 1}
	return r, map[Measure]float64{
		Iterations: float64(r.Iterations), ErrorDB: nmse, MisreportDB: math.Abs(excess), Unconverged: count[r.Status != solver.Converged],
		Silent: count[r.Warning == "" && excess > 6], Alarmed: count[r.Warning != "" && nmse < -10 && excess < 3],
	}, nil
}

// Claim says what a heuristic is for. Over the first seeds of the family the measure is at most the
// bound, and without the heuristic it is well above.
type Claim struct {
	Heuristic string
	Family    Family
	Seeds     int
	Measure   Measure
	Bound     float64
}

// Check tests the claims side by side.
func Check(t *testing.T, claims []Claim) {
	t.Helper()
	for _, c := range claims {
		t.Run(c.Heuristic, func(t *testing.T) {
			t.Parallel()
			var mean float64
			for seed := range c.Seeds {
				_, measures, err := c.Family.Solve(t.Context(), seed)
				if err != nil {
					t.Fatal(err)
				}
				mean += measures[c.Measure] / float64(c.Seeds)
			}
			if !(mean <= c.Bound) {
				t.Errorf("%s: the %s came to %.3g, and must be at most %g", c.Family, c.Measure, mean, c.Bound)
			}
		})
	}
}
