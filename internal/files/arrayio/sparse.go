package arrayio

import (
	"fmt"
	"math"
	"sort"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

const maxSparseSide = math.MaxInt32

// Sparse is a matrix in compressed sparse row form. The entries of row i are those from
// RowStarts[i] up to RowStarts[i+1]. Their columns ascend, and none is repeated.
type Sparse struct {
	RowStarts []int
	Columns   []int32
	// Im is nil in a real matrix.
	Re, Im []float64
}

// triplets lists the entries of a matrix in any order, with indices that count from base.
// Entries at the same place add up.
type triplets struct {
	shape         []int
	base          float64
	rows, columns []float64
	re, im        []float64
}

// newTriplets returns an empty list with room for count entries.
func newTriplets(shape []int, count float64, isComplex bool, options Options) (*triplets, error) {
	parts := 3.0
	if isComplex {
		parts++
	}
	if err := options.limit().Check("the sparse matrix", 8*parts*count); err != nil {
		return nil, err
	}
	room := func() []float64 { return make([]float64, 0, int(count)) }
	t := &triplets{shape: shape, rows: room(), columns: room(), re: room()}
	if isComplex {
		t.im = room()
	}
	return t, nil
}

func (t *triplets) add(row, column, re, im float64) {
	t.rows, t.columns, t.re = append(t.rows, row), append(t.columns, column), append(t.re, re)
	if t.im != nil {
		t.im = append(t.im, im)
	}
}

func isIndex(value float64, length int) bool {
	return value >= 0 && value < float64(length) && value == math.Trunc(value)
}

// expandPointers turns the start of each row or column, in a compressed
// layout, into the row or column of each entry.
func expandPointers(starts []float64, capacity int) ([]float64, error) {
	indices := make([]float64, 0, capacity)
	for i, start := range starts {
		if !isIndex(start, capacity+1) || int(start) < len(indices) || i == 0 && start != 0 {
			return nil, fault.Damaged("a sparse matrix with its pointers out of order")
		}
		for len(indices) < int(start) {
			indices = append(indices, float64(i-1))
		}
	}
	return indices, nil
}

// array returns the matrix in full, or under KeepSparse in compressed rows.
func (t *triplets) array(options Options) (*Array, error) {
	count := len(t.rows)
	if len(t.columns) != count || len(t.re) < count || t.im != nil && len(t.im) < count {
		return nil, fault.Damaged("a sparse matrix with fewer values than indices")
	}
	if t.shape[0] > maxSparseSide || t.shape[1] > maxSparseSide {
		return nil, fault.Damaged("a sparse matrix of impossible shape")
	}
	for k := range count {
		if row, column := t.rows[k]-t.base, t.columns[k]-t.base; !isIndex(row, t.shape[0]) || !isIndex(column, t.shape[1]) {
			return nil, fault.Damaged("an entry at row %v, column %v of a %s matrix", row+1, column+1, FormatShape(t.shape))
		}
	}
	if options.KeepSparse && entries(t.shape) > 0 {
		return t.compressed(options)
	}
	array, err := options.allocate(t.shape, t.im != nil)
	if err != nil {
		return nil, err
	}
	for k := range count {
		offset := int(t.rows[k]-t.base)*t.shape[1] + int(t.columns[k]-t.base)
		array.Re[offset] += t.re[k]
		if t.im != nil {
			array.Im[offset] += t.im[k]
		}
	}
	return array, nil
}

func (t *triplets) compressed(options Options) (*Array, error) {
	entrySize := 4.0 + 8
	if t.im != nil {
		entrySize += 8
	}
	if err := options.limit().Check("the sparse matrix", entrySize*float64(len(t.rows))+8*float64(t.shape[0])); err != nil {
		return nil, err
	}
	return &Array{Shape: t.shape, Sparse: t.sorted()}, nil
}

// sorted puts the entries into their rows by counting.
func (t *triplets) sorted() *Sparse {
	count := len(t.rows)
	s := &Sparse{RowStarts: make([]int, t.shape[0]+1), Columns: make([]int32, count), Re: make([]float64, count)}
	if t.im != nil {
		s.Im = make([]float64, count)
	}
	for _, row := range t.rows {
		s.RowStarts[int(row-t.base)]++
	}
	for i := range t.shape[0] {
		s.RowStarts[i+1] += s.RowStarts[i]
	}
	// Each row fills from its end, which leaves its pointer at its start.
	for k := count - 1; k >= 0; k-- {
		next := &s.RowStarts[int(t.rows[k]-t.base)]
		*next--
		s.Columns[*next], s.Re[*next] = int32(t.columns[k]-t.base), t.re[k]
		if s.Im != nil {
			s.Im[*next] = t.im[k]
		}
	}
	s.sumDuplicates()
	return s
}

// sumDuplicates sorts each row, and adds up the entries that share a column.
func (s *Sparse) sumDuplicates() {
	kept, row := 0, &sparseRow{Sparse: s}
	for i := range len(s.RowStarts) - 1 {
		row.start, row.end = s.RowStarts[i], s.RowStarts[i+1]
		sort.Stable(row)
		s.RowStarts[i] = kept
		for k := row.start; k < row.end; k++ {
			if kept == s.RowStarts[i] || s.Columns[k] != s.Columns[kept-1] {
				s.swap(kept, k)
				kept++
				continue
			}
			s.Re[kept-1] += s.Re[k]
			if s.Im != nil {
				s.Im[kept-1] += s.Im[k]
			}
		}
	}
	s.RowStarts[len(s.RowStarts)-1] = kept
	s.Columns, s.Re = s.Columns[:kept], s.Re[:kept]
	if s.Im != nil {
		s.Im = s.Im[:kept]
	}
}

func (s *Sparse) swap(j, k int) {
	s.Columns[j], s.Columns[k] = s.Columns[k], s.Columns[j]
	s.Re[j], s.Re[k] = s.Re[k], s.Re[j]
	if s.Im != nil {
		s.Im[j], s.Im[k] = s.Im[k], s.Im[j]
	}
}

// position describes where entry k lies, counting from 1.
func (s *Sparse) position(k int) string {
	return fmt.Sprintf("row %d, column %d", sort.SearchInts(s.RowStarts, k+1), s.Columns[k]+1)
}

// sparseRow sorts one row by column.
type sparseRow struct {
	*Sparse
	start, end int
}

func (r *sparseRow) Len() int           { return r.end - r.start }
func (r *sparseRow) Less(j, k int) bool { return r.Columns[r.start+j] < r.Columns[r.start+k] }
func (r *sparseRow) Swap(j, k int)      { r.swap(r.start+j, r.start+k) }

// Transposed returns the transpose, not conjugated, of a matrix with that many columns.
func (s *Sparse) Transposed(cols int) *Sparse {
	t := &triplets{shape: []int{cols, len(s.RowStarts) - 1}, re: s.Re, im: s.Im}
	t.columns, t.rows = s.indices()
	return t.sorted()
}

// indices returns the row and the column of each entry.
func (s *Sparse) indices() (rows, columns []float64) {
	rows, columns = make([]float64, len(s.Columns)), make([]float64, len(s.Columns))
	for i := range len(s.RowStarts) - 1 {
		for k := s.RowStarts[i]; k < s.RowStarts[i+1]; k++ {
			rows[k], columns[k] = float64(i), float64(s.Columns[k])
		}
	}
	return rows, columns
}
