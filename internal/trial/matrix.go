package trial

import (
	"context"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/linalg"
	"github.com/emgvamp/emgvamp/internal/parallel"
	"github.com/emgvamp/emgvamp/internal/param"
	"github.com/emgvamp/emgvamp/internal/random"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// matrix is the A of one seed. Exactly one of row, masks and frequencies describes it.
type matrix struct {
	point       param.Point
	field       vector.Field // of the entries
	row         func(dst vector.Vector, i int)
	masks       vector.Vector
	frequencies []int
}

func drawMatrix(ctx context.Context, t Trial, o Options) (*matrix, error) {
	p, seed := t.Point, uint64(t.Seed)
	a := &matrix{point: p, field: p.Field("field")}
	m, n, variance := p.Int("m"), p.Int("n"), p.Number("matrix_variance")
	var err error
	switch {
	case p.IsFile("matrix"):
		var entries vector.Vector
		entries, err = o.load(ctx, p.File("matrix"))
		a.field, a.row = entries.Field(), func(dst vector.Vector, i int) {
			row := entries.Slice(i*n, (i+1)*n)
			copy(dst.Re, row.Re)
			copy(dst.Im, row.Im)
		}
	case p.IsFile("mask_file"):
		a.masks, err = o.load(ctx, p.File("mask_file"))
	case p["matrix"] == "gaussian":
		a.row = func(dst vector.Vector, i int) { random.New(seed, "matrix", i).Gaussian(dst, variance) }
	case p["matrix"] == "binary":
		a.field, a.row = vector.Real, func(dst vector.Vector, i int) {
			stream := random.New(seed, "matrix", i)
			for j := range dst.Re {
				dst.Re[j] = float64(stream.Uint64()>>63) * math.Sqrt(2*variance)
			}
		}
	case p["matrix"] == "coded-diffraction":
		a.masks = phaseMasks(seed, p.Int("masks"), n, math.Sqrt(variance*float64(n)), o.Threads)
	case p["matrix"] == "subsampled-fourier":
		a.frequencies = subset(random.New(seed, "matrix", 0), m, n)
	default:
		a.row, err = withSpectrum(ctx, p, seed, o.Threads)
	}
	return a, err
}

func (a *matrix) operator(ctx context.Context, threads int) (operator.Operator, error) {
	p := a.point
	options := []operator.Option{operator.Threads(threads), operator.Signal(p.Field("signal_field"))}
	if a.row != nil {
		if p["precision"] == "single" {
			options = append(options, operator.SinglePrecision())
		}
		return operator.FromRows(ctx, p.Int("m"), p.Int("n"), a.field, a.row, options...)
	}
	shape := operator.Shape{Rows: p.Int("image_rows"), Cols: p.Int("n") / p.Int("image_rows")}
	if a.frequencies != nil {
		return operator.SubsampledFourier(shape, a.frequencies, math.Sqrt(p.Number("matrix_variance")*p.Number("n")), options...)
	}
	return operator.CodedDiffraction(shape, a.masks, options...)
}

// phaseMasks draws entries of one size and uniform phase.
func phaseMasks(seed uint64, count, n int, size float64, threads int) vector.Vector {
	masks := linalg.NewVectors(1, count*n, vector.Complex)[0]
	parallel.For(threads, count, func(_, k int) {
		mask := masks.Slice(k*n, (k+1)*n)
		random.New(seed, "matrix", k).Gaussian(mask, 1)
		for j, re := range mask.Re {
			factor := size / math.Sqrt(float64(re*re)+float64(mask.Im[j]*mask.Im[j]))
			mask.Re[j], mask.Im[j] = factor*re, factor*mask.Im[j]
		}
	})
	return masks
}

// subset draws m of 0 to n−1, ascending. A larger m keeps those of a smaller one.
func subset(stream *random.Stream, m, n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	for i := range m {
		j := i + stream.IntN(n-i)
		all[i], all[j] = all[j], all[i]
	}
	slices.Sort(all[:m])
	return all[:m]
}

// withSpectrum draws U·diag(s)·V with Haar U and V, where s is flat or falls geometrically.
func withSpectrum(ctx context.Context, p param.Point, seed uint64, threads int) (func(dst vector.Vector, i int), error) {
	m, n, field := p.Int("m"), p.Int("n"), p.Field("field")
	rank, total := min(m, n), p.Number("matrix_variance")*p.Number("m")*p.Number("n")
	if p["matrix"] == "orthogonal" {
		q, err := haar(ctx, m, n, field, seed, "matrix", threads)
		return func(dst vector.Vector, i int) {
			q.Row(dst, i)
			scaleEntries(dst, func(int) float64 { return math.Sqrt(total / float64(rank)) })
		}, err
	}
	singular := make([]float64, rank)
	for k := range singular {
		singular[k] = math.Pow(p.Number("condition_number"), -float64(k)/float64(max(rank-1, 1)))
	}
	norm := vector.FromReal(singular).Norm()
	left, err := haar(ctx, m, rank, field, seed, "matrix", threads)
	if err != nil {
		return nil, err
	}
	right, err := haar(ctx, n, rank, field, seed, "matrix right", threads)
	if err != nil {
		return nil, err
	}
	short, rows := linalg.NewVectors(m, rank, field), linalg.NewVectors(m, n, field)
	for i := range rows {
		left.Row(short[i], i)
		scaleEntries(short[i], func(k int) float64 { return singular[k] * math.Sqrt(total) / norm })
	}
	const batch = 96
	for lo := 0; lo < m; lo += batch {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		right.Mul(threads, rows[lo:min(lo+batch, m)], short[lo:min(lo+batch, m)])
	}
	return func(dst vector.Vector, i int) {
		copy(dst.Re, rows[i].Re)
		copy(dst.Im, rows[i].Im)
	}, nil
}

func haar(ctx context.Context, rows, cols int, field vector.Field, seed uint64, purpose string, threads int) (*linalg.Matrix, error) {
	q, row := linalg.NewMatrix(rows, cols, field, linalg.Double), vector.New(cols, field)
	for i := range rows {
		random.New(seed, purpose, i).Gaussian(row, 1)
		q.SetRow(i, row)
	}
	return q, linalg.Orthonormalize(ctx, threads, q)
}

func scaleEntries(v vector.Vector, factor func(j int) float64) {
	for j := range v.Len() {
		v.Set(j, v.At(j)*complex(factor(j), 0))
	}
}
