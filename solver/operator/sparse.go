package operator

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FromSparse returns the operator of a matrix in compressed sparse rows, as SciPy's csr_matrix has
// it: row i holds entries rowStarts[i] to rowStarts[i+1]−1, each in the column that columns gives.
// It stores them twice, and solves as an operator of FromProducts does.
func FromSparse(ctx context.Context, cols int, rowStarts []int, columns []int32, entries vector.Vector, options ...Option) (Operator, error) {
	rows := len(rowStarts) - 1
	a, err := newIterative(rows, cols, entries.Field(), options)
	if err != nil {
		return nil, err
	}
	byRows := &compressed{slices.Clone(rowStarts), slices.Clone(columns), entries.Clone(), a.info.Threads}
	if err := byRows.check(cols, entries); err != nil {
		return nil, err
	}
	byColumns := byRows.adjoint(cols)
	s := &sparse{a, byColumns.powers()}
	powers := squares(entries)
	second, count := floats.Sum(powers), len(powers)
	if second == 0 {
		return nil, errAllZeros
	}
	a.info.Uneven = floats.Dot(powers, powers)/second*float64(rows)*float64(cols) > unevenKurtosis*second
	a.info.UnequalColumns, a.info.UnequalRows = unequal(s.columnPowers, max(count/cols, 1)), unequal(byRows.powers(), max(count/rows, 1))
	return s, a.setProducts(ctx, entries.Field(), byRows.multiply, byColumns.multiply)
}

type sparse struct {
	*iterative
	columnPowers []float64
}

func (s *sparse) ColumnPowers() []float64 { return s.columnPowers }

// compressed is a matrix in compressed sparse rows.
type compressed struct {
	starts  []int
	columns []int32
	entries vector.Vector
	threads int
}

func (c *compressed) check(cols int, given vector.Vector) error {
	count := len(c.columns)
	if c.starts[0] != 0 || !slices.IsSorted(c.starts) || c.starts[len(c.starts)-1] != count || given.Len() != count || given.Im != nil && len(given.Im) != count {
		return fmt.Errorf("a sparse matrix has %d column indices and %d entries, and its rows start at %d and end at %d; "+
			"the starts must rise from 0 to the count of both", count, given.Len(), c.starts[0], c.starts[len(c.starts)-1])
	}
	if len(c.starts) > math.MaxInt32 {
		return fmt.Errorf("a sparse matrix has %d rows; it may have at most %d", len(c.starts)-1, math.MaxInt32-1)
	}
	for i := range len(c.starts) - 1 {
		for k := c.starts[i]; k < c.starts[i+1]; k++ {
			if j := int(c.columns[k]); j < 0 || j >= cols {
				return fmt.Errorf("row %d (counting from 1) of the sparse matrix has the column index %d; use 0 to %d", i+1, j, cols-1)
			} else if err := checkEntry(c.entries.At(k), i, j); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *compressed) adjoint(cols int) *compressed {
	t := &compressed{make([]int, cols+1), make([]int32, len(c.columns)), vector.New(len(c.columns), c.entries.Field()), c.threads}
	for _, j := range c.columns {
		t.starts[j+1]++
	}
	for j := range cols {
		t.starts[j+1] += t.starts[j]
	}
	next := slices.Clone(t.starts)
	for i := range len(c.starts) - 1 {
		for k := c.starts[i]; k < c.starts[i+1]; k++ {
			j := c.columns[k]
			t.columns[next[j]] = int32(i)
			t.entries.Set(next[j], cmplx.Conj(c.entries.At(k)))
			next[j]++
		}
	}
	return t
}

// powers returns the squared length of each row.
func (c *compressed) powers() []float64 {
	powers := make([]float64, len(c.starts)-1)
	for i := range powers {
		length := c.entries.Slice(c.starts[i], c.starts[i+1]).Norm()
		powers[i] = length * length
	}
	return powers
}

// multiply takes vectors of the entries' field.
func (c *compressed) multiply(dst, src vector.Vector) {
	const rowsAtOnce = 512
	parallel.For(c.threads, (dst.Len()+rowsAtOnce-1)/rowsAtOnce, func(_, block int) {
		for i := block * rowsAtOnce; i < min((block+1)*rowsAtOnce, dst.Len()); i++ {
			columns, row := c.columns[c.starts[i]:c.starts[i+1]], c.entries.Slice(c.starts[i], c.starts[i+1])
			dst.Re[i] = gatheredDot(row.Re, columns, src.Re)
			if row.Im != nil {
				dst.Re[i] -= gatheredDot(row.Im, columns, src.Im)
				dst.Im[i] = gatheredDot(row.Re, columns, src.Im) + gatheredDot(row.Im, columns, src.Re)
			}
		}
	})
}

func gatheredDot(values []float64, columns []int32, x []float64) (sum float64) {
	values = values[:len(columns)]
	for k, j := range columns {
		sum += values[k] * x[j]
	}
	return sum
}
