// Package examples holds small problems to try gvamp solve on. This file is
// their generator: go test ./examples -update writes them again.
package examples

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var update = flag.Bool("update", false, "write the example files")

// problem draws A, x and y, with entries of variance 1/n in A.
func problem(m, n int, field vector.Field, p model.Prior, c model.Channel) []*arrayio.Array {
	a, x, z := vector.New(m*n, field), vector.New(n, field), vector.New(m, field)
	random.New(1, "matrix", 0).Gaussian(a, 1/float64(n))
	p.(model.PriorSampler).Sample(x, model.Theta(p.Parameters()), random.New(1, "signal", 0))
	for k := range a.Len() {
		z.Set(k/n, z.At(k/n)+a.At(k)*x.At(k%n))
	}
	y := c.(model.ChannelSampler).Sample(model.Theta(c.Parameters()), z, random.New(1, "noise", 0))
	return []*arrayio.Array{
		{Name: "A", Shape: []int{m, n}, Re: a.Re, Im: a.Im},
		{Name: "x", Shape: []int{n}, Re: x.Re, Im: x.Im},
		{Name: "y", Shape: []int{m}, Re: y.Re, Im: y.Im},
	}
}

// table draws yield = 12 + 0.15·temperature + 0.02·pressure + noise of
// variance 1, and adds 15 to every twentieth row.
func table() []*arrayio.Array {
	const rows = 60
	stream := random.New(1, "table", 0)
	array := &arrayio.Array{Shape: []int{rows, 4}, Columns: []string{"temperature", "pressure", "stirring", "yield"}}
	draw := func(mean, deviation float64) float64 {
		return math.Round(100*(mean+deviation*stream.NormFloat64())) / 100
	}
	for i := range rows {
		temperature, pressure, stirring := draw(180, 20), draw(900, 150), draw(3, 0.5)
		expected := 12 + 0.15*temperature + 0.02*pressure
		if i%20 == 19 {
			expected += 15
		}
		array.Re = append(array.Re, temperature, pressure, stirring, draw(expected, 1))
	}
	return []*arrayio.Array{array}
}

func TestFilesAreWhatTheGeneratorMakes(t *testing.T) {
	known := model.Known
	for path, arrays := range map[string][]*arrayio.Array{
		"phase.mat":  problem(192, 24, vector.Complex, prior.Gaussian(known(0), known(1)), channel.Magnitude(known(0.01))),
		"sparse.npz": problem(64, 128, vector.Real, prior.BernoulliGaussian(known(0.1), known(0), known(1)), channel.AWGN(known(1e-4))),
		"yield.csv":  table(),
	} {
		if *update {
			if err := arrayio.Write(path, arrays...); err != nil {
				t.Fatal(err)
			}
		}
		for _, want := range arrays {
			got, err := arrayio.Read(path, want.Name, arrayio.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if !floats.EqualApprox(slices.Concat(got.Re, got.Im), slices.Concat(want.Re, want.Im), 1e-12) {
				t.Errorf("%s:%s is not what the generator makes; run go test ./examples -update", path, want.Name)
			}
		}
	}
}
