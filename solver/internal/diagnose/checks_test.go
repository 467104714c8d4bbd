package diagnose_test

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/family"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/internal/diagnose"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// withOperator measures the instance's x again, with another matrix.
func withOperator(build func() (operator.Operator, error)) func(*family.Instance) {
	return func(in *family.Instance) {
		a, err := build()
		if err != nil {
			panic(err)
		}
		z := vector.New(a.Info().Rows, a.Info().Output)
		a.Apply([]vector.Vector{z}, []vector.Vector{in.X})
		in.A, in.Y = a, in.Channel.(model.ChannelSampler).Sample(model.Theta(in.Channel.Parameters()), z, random.New(in.Settings.Seed, "noise", 0))
	}
}

// withRows changes each row of the instance's matrix.
func withRows(change func(row []float64, x vector.Vector)) func(*family.Instance) {
	return func(in *family.Instance) {
		withOperator(func() (operator.Operator, error) {
			return operator.FromRows(context.Background(), in.Y.Len(), in.X.Len(), vector.Real, func(dst vector.Vector, i int) {
				in.A.(operator.RowReader).Row(dst, i)
				change(dst.Re, in.X)
			})
		})(in)
	}
}

// fourier is unitary, so that white noise looks just like a white signal.
func fourier() (operator.Operator, error) {
	return operator.SubsampledFourier(operator.Shape{Rows: 1, Cols: 8}, []int{0, 1, 2, 3, 4, 5, 6, 7}, 1)
}

// causes has a way to bring about each warning.
var causes = map[string]struct {
	family.Family
	spoil func(*family.Instance)
}{
	"diverged":          {Family: "raw 37x16 complex symbols@1000 laplace@10 60dB entrywise intercept"},
	"separable_classes": {Family: "gaussian 100x5 real gaussian@? logistic@? InfdB entrywise"},
	"pile_up": {"gaussian 200x10 real gaussian awgn@? 20dB", func(in *family.Instance) {
		limit := slices.Sorted(slices.Values(in.Y.Re))[180]
		for i, y := range in.Y.Re {
			in.Y.Re[i] = min(y, limit)
		}
	}},
	"shared_variances": {Family: "columns 40x60 real sparse awgn 30dB"},
	"not_settled":      {"gaussian 160x40 complex gaussian magnitude 30dB", func(in *family.Instance) { in.Settings.MaxIterations = 4 }},
	"ill_conditioned":  {Family: "raw 40x10 real gaussian awgn InfdB single"},
	"residual_size":    {Family: "gaussian 200x20 real gaussian awgn@0.1 20dB no-em"},
	"signal_or_noise":  {"gaussian 8x8 complex gaussian@1 awgn@1 10dB", withOperator(fourier)},
	"prior_misfit":     {Family: "gaussian 200x100 real gaussian@0.01 awgn 30dB no-em"},
	"residual_shape":   {Family: "gaussian 400x10 real gaussian outlier/awgn@? 30dB"},
	"uninformative":    {Family: "gaussian 20x100 real gaussian awgn 30dB"},
	"low_light":        {Family: "gaussian 100x10 complex gaussian@? camera@? -20dB"},
	"rival_solution":   {Family: "rows 135x19 complex symbols@1000 awgn@? 25dB entrywise"},
	"repeated_columns": {"gaussian 40x60 real sparse awgn 50dB", withRows(func(row []float64, x vector.Vector) {
		used := slices.IndexFunc(x.Re, func(entry float64) bool { return entry != 0 })
		row[slices.Index(x.Re, 0)] = -row[used]
	})},
	"unconfirmed":      {Family: "smeared 85x24 complex gaussian magnitude 25dB"},
	"few_measurements": {Family: "gaussian 4x4 real gaussian@? awgn 5dB"},
	"unseen_mean": {"gaussian 60x20 real mean@? awgn 30dB", withRows(func(row []float64, _ vector.Vector) {
		floats.AddConst(-floats.Sum(row)/float64(len(row)), row)
	})},
	"fourier_ambiguity": {"gaussian 8x8 complex gaussian magnitude 30dB", withOperator(fourier)},
	"iteration_limit":   {Family: "gaussian 60x50 real gaussian awgn@1000 40dB paper rounds"},
	"single_precision":  {Family: "gaussian 40x10 real gaussian awgn InfdB single"},
}

const seeds = 8

// count returns how often each code is given.
func count(t *testing.T, f family.Family, spoil func(*family.Instance)) map[string]int {
	counts := map[string]int{}
	for seed := range seeds {
		in := f.Draw(seed)
		if spoil != nil {
			spoil(&in)
		}
		r, err := solver.Solve(t.Context(), in.A, in.Problem)
		if err != nil || (r.Warning == "") != (r.WarningCodes == nil) {
			t.Fatal(r, err)
		}
		for _, code := range r.WarningCodes {
			counts[code]++
		}
	}
	return counts
}

func TestEachCauseGivesItsCode(t *testing.T) {
	for code, c := range causes {
		if counts := count(t, c.Family, c.spoil); counts[code] < seeds/2 {
			t.Errorf("%s: %d fits gave %v, want %s", c.Family, seeds, counts, code)
		}
	}
}

func TestSoundFitsHaveNoCode(t *testing.T) {
	for _, f := range []family.Family{
		"gaussian 200x20 real gaussian@? awgn@? 20dB", "gaussian 240x40 complex gaussian@? magnitude@? 20dB", "columns 60x60 real sparse awgn@? 40dB entrywise",
		"gaussian 300x5 real gaussian@? logistic 5dB entrywise", "gaussian 400x10 real mean@? outlier@? 30dB", "gaussian 200x10 complex gaussian@? camera@? 20dB single",
	} {
		if counts := count(t, f, nil); len(counts) > 0 {
			t.Errorf("%s gave %v", f, counts)
		}
	}
}

func TestEveryCodeHasACauseAndIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/algorithm.md")
	if err != nil {
		t.Fatal(err)
	}
	codes := diagnose.Codes()
	for _, code := range codes {
		if _, tested := causes[code]; !tested || !strings.Contains(string(manual), "| `"+code+"` |") {
			t.Errorf("%s needs a line in this test and in the manual", code)
		}
	}
	if len(codes) != len(causes) {
		t.Errorf("there are %d codes and %d causes", len(codes), len(causes))
	}
}

func TestTheCallerSpellsTheSettings(t *testing.T) {
	in := causes["shared_variances"].Draw(0)
	for want, spell := range map[string]func(key, value string) string{
		"use variances: entrywise": nil,
		"use -variances=entrywise": func(key, value string) string { return "-" + key + "=" + value },
	} {
		in.Settings.Spell = spell
		if r, err := solver.Solve(t.Context(), in.A, in.Problem); err != nil || !strings.HasSuffix(r.Warning, want) {
			t.Errorf("got %v, %v; want %q", r.Warning, err, want)
		}
	}
}
