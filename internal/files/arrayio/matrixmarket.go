package arrayio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

const matrixMarketMagic = "%%matrixmarket"

var (
	// marketFields gives how many numbers make up a value.
	marketFields = map[string]int{"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
	// marketSymmetries gives the factors that take the two parts of an entry to its mirror image.
	marketSymmetries = map[string][2]float64{"general": {}, "symmetric": {1, 1}, "skew-symmetric": {-1, -1}, "hermitian": {1, -1}}
)

// market is a Matrix Market file whose header has been read.
type market struct {
	lines           *bufio.Scanner
	line            int
	isCoordinate    bool
	field, symmetry string
	noDiagonal      bool // a dense triangle starts below the diagonal
	shape           []int
	count           float64 // of the entries that follow
}

// isMatrixMarket reports whether a file is one that can be streamed, without decoding its text first.
func isMatrixMarket(head string) bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimLeft(head, "\ufeff \t\r\n")), matrixMarketMagic) && strings.Contains(head, "\n")
}

func (f *File) listMatrixMarket(contents *io.SectionReader) error {
	m, err := openMarket(contents)
	if err != nil {
		return err
	}
	kind := m.field + ", " + m.symmetry
	if m.isCoordinate {
		kind = "sparse " + kind
	}
	f.Format = "Matrix Market"
	f.Variables = []Variable{{Shape: m.shape, Type: kind, load: func() (*Array, error) {
		m, err := openMarket(contents)
		if err != nil {
			return nil, err
		}
		return m.read(f.options)
	}}}
	return nil
}

func openMarket(contents *io.SectionReader) (*market, error) {
	m := &market{lines: bufio.NewScanner(io.NewSectionReader(contents, 0, contents.Size()))}
	var banner []string
	for len(banner) == 0 && m.lines.Scan() {
		m.line++
		banner = strings.Fields(strings.ToLower(strings.TrimPrefix(m.lines.Text(), "\ufeff")))
	}
	if len(banner) == 5 {
		m.isCoordinate, m.field, m.symmetry = banner[2] == "coordinate", banner[3], banner[4]
	}
	_, knownField := marketFields[m.field]
	_, knownSymmetry := marketSymmetries[m.symmetry]
	if !knownField || !knownSymmetry || banner[1] != "matrix" || !m.isCoordinate && (banner[2] != "array" || m.field == "pattern") {
		return nil, m.errorf("%s is not a Matrix Market header that is known; it should read like %%%%MatrixMarket matrix coordinate real general",
			fault.Quote(m.lines.Text()))
	}
	size := make([]float64, 2, 3)
	if m.isCoordinate {
		size = size[:3]
	}
	if err := m.next(size); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(size, func(n float64) bool { return !isIndex(n, maxSparseSide) }) || m.symmetry != "general" && size[0] != size[1] {
		return nil, m.errorf("%s is not the size of a %s matrix", fault.Quote(m.lines.Text()), m.symmetry)
	}
	m.shape = []int{int(size[0]), int(size[1])}
	switch n := size[0]; {
	case m.isCoordinate:
		m.count = size[2]
	case m.symmetry == "general":
		m.count = entries(m.shape)
	// SciPy lists the diagonal of a complex one, against the rules.
	case m.symmetry == "skew-symmetric" && dataLines(contents) != 1+n*(n+1)/2:
		m.count, m.noDiagonal = n*(n-1)/2, true
	default:
		m.count = n * (n + 1) / 2
	}
	// An entry takes at least a digit and a line end.
	return m, fault.CheckClaim(2*m.count, contents.Size())
}

func isMarketData(line string) bool {
	line = strings.TrimLeft(line, "\ufeff \t\r")
	return line != "" && line[0] != '%'
}

func dataLines(contents *io.SectionReader) (count float64) {
	for lines := bufio.NewScanner(io.NewSectionReader(contents, 0, contents.Size())); lines.Scan(); {
		if isMarketData(lines.Text()) {
			count++
		}
	}
	return count
}

func (m *market) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", m.line, fmt.Errorf(format, args...))
}

// next fills values from the next line that is not a comment. It returns io.EOF if there is none.
func (m *market) next(values []float64) error {
	for m.lines.Scan() {
		m.line++
		text := m.lines.Text()
		if !isMarketData(text) {
			continue
		}
		count := 0
		for field := range strings.FieldsSeq(text) {
			value, err := strconv.ParseFloat(field, 64)
			if err != nil { // Fortran may have written it
				value, err = strconv.ParseFloat(strings.Replace(strings.ToLower(field), "d", "e", 1), 64)
			}
			if err != nil && !math.IsInf(value, 0) {
				return m.errorf("%s is not a number; write it like -1.5e3", fault.Quote(field))
			}
			count++
			if count <= len(values) {
				values[count-1] = value
			}
		}
		if count != len(values) {
			return m.errorf("%s should be %d numbers, by the header; mend the line or the header", fault.Quote(text), len(values))
		}
		return nil
	}
	if errors.Is(m.lines.Err(), bufio.ErrTooLong) {
		return fault.Damaged("line %d is longer than %d bytes", m.line+1, bufio.MaxScanTokenSize)
	} else if m.lines.Err() != nil {
		return m.lines.Err()
	}
	return io.EOF
}

func (m *market) read(options Options) (*Array, error) {
	isComplex := m.field == "complex"
	if !m.isCoordinate {
		array, err := options.allocate(m.shape, isComplex)
		if err != nil {
			return nil, err
		}
		return array, m.each(func(row, column, re, im float64) {
			offset := int(row)*m.shape[1] + int(column)
			array.Re[offset] = re
			if isComplex {
				array.Im[offset] = im
			}
		})
	}
	room := m.count
	if m.symmetry != "general" {
		room *= 2
	}
	matrix, err := newTriplets(m.shape, room, isComplex, options)
	if err != nil {
		return nil, err
	}
	if err := m.each(matrix.add); err != nil {
		return nil, err
	}
	return matrix.array(options)
}

// each passes every entry to use, with indices from 0, and then its mirror image if it has one.
func (m *market) each(use func(row, column, re, im float64)) error {
	mirror, isMirrored := marketSymmetries[m.symmetry], m.symmetry != "general"
	entry := []float64{m.firstRow(1), 1, 1, 0} // row, column, real part, imaginary part
	listed := entry[:2+marketFields[m.field]]
	if !m.isCoordinate {
		listed = listed[2:]
	}
	var above, below bool
	for k := range int(m.count) {
		if err := m.next(listed); errors.Is(err, io.EOF) {
			return fmt.Errorf("the header claims %.0f entries, but %d follow: the file is cut short, so copy or save it again", m.count, k)
		} else if err != nil {
			return err
		}
		row, column := entry[0]-1, entry[1]-1
		if !isIndex(row, m.shape[0]) || !isIndex(column, m.shape[1]) {
			return m.errorf("a %s matrix has no row %v, column %v; indices count from 1", FormatShape(m.shape), entry[0], entry[1])
		}
		above, below = above || row < column, below || row > column
		if isMirrored && above && below {
			return m.errorf("a %s matrix lists one triangle, and this has entries in both; if it lists them all, write general in the header", m.symmetry)
		}
		use(row, column, entry[2], entry[3])
		if isMirrored && row != column {
			use(column, row, mirror[0]*entry[2], mirror[1]*entry[3])
		}
		entry[0]++
		if entry[0] > float64(m.shape[0]) {
			entry[0], entry[1] = m.firstRow(entry[1]+1), entry[1]+1
		}
	}
	if err := m.next(listed); !errors.Is(err, io.EOF) {
		return m.errorf("the header claims %.0f entries, but more follow; mend the count", m.count)
	}
	return nil
}

// firstRow is where a column of a dense matrix starts, counting from 1.
func (m *market) firstRow(column float64) float64 {
	switch {
	case m.symmetry == "general":
		return 1
	case m.noDiagonal:
		return column + 1
	}
	return column
}
