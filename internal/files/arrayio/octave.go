package arrayio

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Octave's save writes this text format unless it is told otherwise, even to
// a file named .mat. Each variable is some "# key: value" lines and its data.
var (
	octaveStart   = regexp.MustCompile(`^(?:[#%][^\n]*\n|\s)*?[#%] name: [^\n]+\n[#%] type: `)
	octaveKeyword = regexp.MustCompile(`^[#%] (\w+): (.*)$`)
	octaveNumeric = regexp.MustCompile(`^(?:float |sparse |u?int\d+ )?(?:complex |bool )?(?:diagonal )?(?:matrix|scalar)$|^bool$|^(?:double_)?range$`)
)

func isOctaveText(text string) bool { return octaveStart.MatchString(text[:min(len(text), 4096)]) }

type octaveBlock struct {
	keys map[string]string
	// dims is the line after the key ndims, and data all that follows the last key.
	dims, data string
}

// nextOctaveBlock cuts the first variable off text.
func nextOctaveBlock(text string) (block octaveBlock, rest string) {
	block.keys = map[string]string{}
	start, end := 0, 0
	for line := range strings.Lines(text) {
		isComment := line[0] == '#' || line[0] == '%'
		if isComment {
			if match := octaveKeyword.FindStringSubmatch(strings.TrimSpace(line)); match != nil {
				if match[1] == "name" && block.keys["name"] != "" {
					break
				}
				block.keys[match[1]] = strings.TrimPrefix(match[2], "global ")
			}
		}
		if !isComment && block.dims == "" && block.keys["ndims"] != "" {
			block.dims = line
		}
		end += len(line)
		if isComment {
			start = end
		}
	}
	block.data = text[start:end]
	return block, text[end:]
}

// shape returns a block's dimensions and the data that follows them.
func (b octaveBlock) shape() (shape []int, data string, err error) {
	sides, data := []string{"1", "1"}, b.data
	switch kind := b.keys["type"]; {
	case strings.HasSuffix(kind, "range"):
		_, _, count, err := b.span()
		return []int{1, count}, data, err
	case b.keys["rows"] != "":
		sides = []string{b.keys["rows"], b.keys["columns"]}
	case b.keys["ndims"] != "" && (kind == "cell" || kind == "struct" || octaveNumeric.MatchString(kind)):
		sides, data = strings.Fields(b.dims), strings.TrimPrefix(data, b.dims)
	}
	for _, side := range sides {
		n, err := strconv.Atoi(side)
		if err != nil || n < 0 || len(shape) == maxDimensions {
			return nil, "", fault.Damaged("%s has an impossible shape", b.keys["name"])
		}
		shape = append(shape, n)
	}
	return shape, data, nil
}

// span reads a range, which is stored as its base, limit and increment.
func (b octaveBlock) span() (base, step float64, count int, err error) {
	values, err := octaveValues(b.data, 3, false, Options{})
	if err != nil {
		return 0, 0, 0, err
	}
	base, step = values.Re[0], values.Re[2]
	length := max(0, (values.Re[1]-base)/step*(1+1e-15)+1)
	if !(length < maxSparseSide) {
		return 0, 0, 0, fault.Damaged("%s is an endless range", b.keys["name"])
	}
	return base, step, int(length), nil
}

func (b octaveBlock) load(shape []int, data string, options Options) (*Array, error) {
	words := strings.Fields(b.keys["type"])
	isComplex := slices.Contains(words, "complex")
	switch {
	case strings.HasSuffix(words[0], "range"):
		return b.loadRange(shape, options)
	case len(shape) == 2 && (words[0] == "sparse" || slices.Contains(words, "diagonal")):
		return b.loadSparse(shape, isComplex, options)
	}
	values, err := octaveValues(data, entries(shape), isComplex, options)
	if err != nil {
		return nil, err
	}
	values.Shape = shape
	if b.keys["rows"] != "" {
		return values, nil
	}
	array, err := options.allocate(shape, isComplex)
	if err != nil {
		return nil, err
	}
	at := columnMajor(shape)
	for i, re := range values.Re {
		offset := at.next()
		array.Re[offset] = re
		if isComplex {
			array.Im[offset] = values.Im[i]
		}
	}
	return array, nil
}

func (b octaveBlock) loadRange(shape []int, options Options) (*Array, error) {
	base, step, _, err := b.span()
	if err != nil {
		return nil, err
	}
	array, err := options.allocate(shape, false)
	if err != nil {
		return nil, err
	}
	for i := range array.Re {
		array.Re[i] = base + float64(float64(i)*step)
	}
	return array, nil
}

// loadSparse reads a diagonal, or lines of row, column and value.
func (b octaveBlock) loadSparse(shape []int, isComplex bool, options Options) (*Array, error) {
	count, stride := min(shape[0], shape[1]), 1
	if nonzero, listed := b.keys["nnz"]; listed {
		count, _ = strconv.Atoi(nonzero) // a bad count fails to match the data
		stride = 3
	}
	if count <= 0 && strings.TrimSpace(b.data) == "" {
		return (&triplets{shape: shape}).array(options)
	}
	if err := checkOctaveCount(b.data, float64(count)*float64(stride)); err != nil {
		return nil, err
	}
	matrix, err := newTriplets(shape, float64(count), isComplex, options)
	if err != nil {
		return nil, err
	}
	var place [2]float64
	err = eachOctaveValue(b.data, isComplex, func(i int, re, im float64) {
		switch {
		case stride == 1:
			matrix.add(float64(i), float64(i), re, im)
		case i%stride < len(place):
			place[i%stride] = re - 1
		default:
			matrix.add(place[0], place[1], re, im)
		}
	})
	if err != nil {
		return nil, err
	}
	return matrix.array(options)
}

// octaveValues parses count numbers.
func octaveValues(data string, count float64, isComplex bool, options Options) (*Array, error) {
	if err := checkOctaveCount(data, count); err != nil {
		return nil, err
	}
	array, err := options.allocate([]int{int(count)}, isComplex)
	if err != nil {
		return nil, err
	}
	return array, eachOctaveValue(data, isComplex, func(i int, re, im float64) {
		array.Re[i] = re
		if isComplex {
			array.Im[i] = im
		}
	})
}

func checkOctaveCount(data string, count float64) error {
	found := 0
	for range strings.FieldsSeq(data) {
		found++
	}
	if float64(found) != count {
		return fault.Damaged("the header claims %g numbers, but %d follow", count, found)
	}
	return nil
}

// eachOctaveValue passes to use each number, written as 1.5 or as (1.5,2).
func eachOctaveValue(data string, isComplex bool, use func(i int, re, im float64)) error {
	i := 0
	for field := range strings.FieldsSeq(data) {
		first, second, isPair := strings.Cut(strings.Trim(strings.ReplaceAll(field, "NA", "NaN"), "()"), ",")
		var im float64
		re, err := strconv.ParseFloat(first, 64)
		if err == nil && isPair {
			im, err = strconv.ParseFloat(second, 64)
		}
		if err != nil || isPair && !isComplex {
			return fault.Damaged("%s is not a number", fault.Quote(field))
		}
		use(i, re, im)
		i++
	}
	return nil
}
