package instance

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Score is a measure of an estimate, besides the NMSE, that some signals have.
type Score struct {
	Name, Label string
	// Quality says that more is better. Otherwise it is a rate of errors.
	Quality bool
	Applies func(p param.Point) bool

	of func(p param.Point, truth, aligned vector.Vector) float64
}

// Scores lists them, in the order of a table's columns.
var Scores = []Score{
	{Name: "psnr_db", Label: "PSNR (dB)", Quality: true, Applies: IsImage, of: psnrDB},
	{Name: "ssim", Label: "SSIM", Quality: true, Applies: holdsWindow, of: ssim},
	{Name: "symbol_error_rate", Label: "Symbol error rate", Applies: hasSymbols, of: symbolErrorRate},
	{Name: "support_error_rate", Label: "Support error rate", Applies: isSparse, of: supportErrorRate},
}

// Scores returns those that apply at p, by name, or nil if none does.
func (i *Instance) Scores(p param.Point, estimate vector.Vector) (scores map[string]float64) {
	var aligned vector.Vector
	for _, s := range Scores {
		if !s.Applies(p) {
			continue
		}
		if scores == nil {
			scores, aligned = map[string]float64{}, i.Ambiguity.Align(i.X, estimate)
		}
		if value := s.of(p, i.X, aligned); !math.IsNaN(value) { // as it is if a diverged estimate overflows
			scores[s.Name] = value
		}
	}
	return scores
}

func hasSymbols(p param.Point) bool { return p.Has("alphabet") && !p.IsFile("signal") }

// symbolErrorRate is the share of entries whose nearest symbol is not the true one.
func symbolErrorRate(p param.Point, truth, aligned vector.Vector) float64 {
	symbols := vector.FromComplex(catalog.Symbols(p.Text("alphabet")))
	scale := complex(math.Sqrt(p.Number("signal_variance")*float64(symbols.Len()))/symbols.Norm(), 0)
	nearest := func(value complex128) (best int) {
		for k := range symbols.Len() {
			if square(value-scale*symbols.At(k)) < square(value-scale*symbols.At(best)) {
				best = k
			}
		}
		return best
	}
	wrong := 0
	for j := range truth.Len() {
		if nearest(aligned.At(j)) != nearest(truth.At(j)) {
			wrong++
		}
	}
	return float64(wrong) / float64(truth.Len())
}

func isSparse(p param.Point) bool { return p.Prior().Uses("sparsity") && p["sparsity"] != 1.0 }

// supportErrorRate is the share of the K nonzero entries that are not among the estimate's K
// largest. It needs no threshold, so an estimate without exact zeros is judged like one with them.
// A tie for the last place counts against the estimate.
func supportErrorRate(_ param.Point, truth, aligned vector.Vector) float64 {
	sizes := make([]float64, truth.Len())
	var support []int
	for j := range sizes {
		sizes[j] = cmplx.Abs(aligned.At(j))
		if truth.At(j) != 0 {
			support = append(support, j)
		}
	}
	if len(support) == 0 || len(support) == len(sizes) {
		return 0
	}
	largestLeftOut, missed := slices.Sorted(slices.Values(sizes))[len(sizes)-len(support)-1], 0
	for _, j := range support {
		if sizes[j] <= largestLeftOut {
			missed++
		}
	}
	return float64(missed) / float64(len(support))
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
