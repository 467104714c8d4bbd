package arrayio

import "math"

const maxSparseSide = math.MaxInt32

// sparse lists the entries of a matrix, with indices that count from base.
type sparse struct {
	shape         []int
	base          float64
	rows, columns []float64
	re, im        []float64
}

func isIndex(value float64, length int) bool {
	return value >= 0 && value < float64(length) && value == math.Trunc(value)
}

// expandPointers turns the start of each row or column, in a compressed
// layout, into the row or column of each entry.
func expandPointers(starts []float64, capacity int) ([]float64, error) {
	var indices []float64
	for i, start := range starts {
		if !isIndex(start, capacity+1) || int(start) < len(indices) || i == 0 && start != 0 {
			return nil, damaged("a sparse matrix with its pointers out of order")
		}
		for len(indices) < int(start) {
			indices = append(indices, float64(i-1))
		}
	}
	return indices, nil
}

func (s sparse) dense(options Options) (*Array, error) {
	count := len(s.rows)
	if len(s.columns) != count || len(s.re) < count || s.im != nil && len(s.im) < count {
		return nil, damaged("a sparse matrix with fewer values than indices")
	}
	array, err := options.allocate(s.shape, s.im != nil)
	if err != nil {
		return nil, err
	}
	for k := range count {
		row, column := s.rows[k]-s.base, s.columns[k]-s.base
		if !isIndex(row, s.shape[0]) || !isIndex(column, s.shape[1]) {
			return nil, damaged("an entry at row %v, column %v of a %s matrix", row+1, column+1, FormatShape(s.shape))
		}
		offset := int(row)*s.shape[1] + int(column)
		array.Re[offset] += s.re[k]
		if s.im != nil {
			array.Im[offset] += s.im[k]
		}
	}
	return array, nil
}
