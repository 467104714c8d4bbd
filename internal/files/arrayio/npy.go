package arrayio

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/files/table"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 20
	// maxDimensions is NumPy's own limit.
	maxDimensions = 64
)

// The header is a Python dictionary with three keys, in any order.
var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)([A-Za-z?])(\d{0,6})(?:\[\w*\])?['"])`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

type npyHeader struct {
	element // with NumPy's kind and size, whether or not it is a real number
	fortran bool
	shape   []int
	length  int64 // of all that precedes the data
}

func readNPYHeader(r io.Reader) (npyHeader, error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return npyHeader{}, err
	}
	if string(start[:6]) != npyMagic {
		return npyHeader{}, fault.Damaged("no NumPy signature")
	}
	prefix := int64(10)
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		prefix = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return npyHeader{}, err
		}
	default:
		return npyHeader{}, fmt.Errorf("it has .npy format version %d, and only 1 to 3 are known", version)
	}
	length := int64(binary.LittleEndian.Uint32(start[8:]))
	if length > maxNPYHeader {
		return npyHeader{}, fault.Damaged("a header of %d bytes", length)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return npyHeader{}, err
	}
	header, err := parseNPYHeader(string(text))
	header.length = prefix + length
	return header, err
}

func parseNPYHeader(text string) (npyHeader, error) {
	descr, fortran, shape := npyDescr.FindStringSubmatch(text), npyFortran.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return npyHeader{}, fault.Damaged("its header lacks a valid type, order or shape")
	}
	header := npyHeader{element: element{kind: 'V', order: binary.LittleEndian}, fortran: fortran[1] == "True"}
	if descr[1] == ">" {
		header.order = binary.BigEndian
	}
	if descr[2] != "" {
		header.kind = descr[2][0]
		header.size, _ = strconv.Atoi(descr[3]) // objects have no size
	}
	for _, field := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(field)
		if err != nil || len(header.shape) == maxDimensions {
			return npyHeader{}, fault.Damaged("an impossible shape")
		}
		header.shape = append(header.shape, n)
	}
	return header, nil
}

// part returns the form of a real number, or of half a complex one.
func (h npyHeader) part() element {
	if h.kind == 'c' && h.size%2 == 0 {
		return element{'f', h.size / 2, h.order}
	}
	return h.element
}

func (h npyHeader) isText() bool { return (h.kind == 'U' || h.kind == 'S') && h.size > 0 }

func (h npyHeader) itemSize() int {
	if h.kind == 'U' {
		return 4 * h.size
	}
	return h.size
}

func (h npyHeader) describe() (typeName string, unreadable error) {
	switch {
	case h.kind == 'b' && h.valid():
		return "bool", nil
	case h.part().valid():
		return map[byte]string{'f': "float", 'c': "complex", 'i': "int", 'u': "uint"}[h.kind] + strconv.Itoa(8*h.size), nil
	case h.isText() && entries(h.shape) > 1:
		return "str", nil
	case h.isText():
		return "str", errText
	case h.kind == 'O':
		return "object", fault.Convert("it is an array of pickled Python objects; in Python run " +
			"numpy.save('NEW.npy', numpy.array(A.tolist())), or for a sparse matrix numpy.save('NEW.npy', A.toarray())")
	case h.kind == 'V':
		return "structured", fault.Convert("it is a structured array; save a field with numpy.save('NEW.npy', data['FIELD']), " +
			"or all with pandas.DataFrame(data).to_csv('NEW.csv', index=False)")
	}
	name := fmt.Sprintf("%c%d", h.kind, h.size)
	return name, fault.Convert("its type %s is not numeric; in Python run numpy.save('NEW.npy', A.astype(float))", name)
}

func (f *File) listNPY(contents *io.SectionReader) error {
	open := func() (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(contents, 0, contents.Size())), nil
	}
	variable, err := npyVariable(npySource{open, contents.Size()}, f.options)
	f.Format, f.Variables = "NumPy array", []Variable{variable}
	return err
}

// npySource is a .npy file, alone or inside an archive.
type npySource struct {
	open func() (io.ReadCloser, error)
	size int64
}

// use calls read with the header and the stream that follows it.
func (s npySource) use(read func(npyHeader, io.Reader) error) error {
	r, err := s.open()
	if err != nil {
		return err
	}
	defer r.Close()
	header, err := readNPYHeader(r)
	if err != nil {
		return err
	}
	if err := fault.CheckClaim(entries(header.shape)*float64(header.itemSize()), s.size-header.length); err != nil {
		return err
	}
	return read(header, r)
}

func npyVariable(source npySource, options Options) (Variable, error) {
	var variable Variable
	variable.load = func() (array *Array, err error) {
		err = source.use(func(header npyHeader, r io.Reader) error {
			if array, err = header.readData(r, options); err != nil {
				return err
			}
			if rest := float64(source.size-header.length) - entries(header.shape)*float64(header.itemSize()); rest > 0 {
				array.Notes = []string{fmt.Sprintf("%s after the array were left out; if numpy.save wrote several to the file, this is the first", fault.Bytes(rest))}
			}
			// An archive checks its checksum only at the end of a member.
			return drain(r, source.size-header.length-int64(len(array.Re)*header.itemSize()), options.limit())
		})
		return array, err
	}
	err := source.use(func(header npyHeader, _ io.Reader) error {
		variable.Shape = header.shape
		variable.Type, variable.Unreadable = header.describe()
		return nil
	})
	return variable, err
}

func (h npyHeader) readData(r io.Reader, options Options) (*Array, error) {
	array, err := options.allocate(h.shape, h.kind == 'c')
	if err != nil {
		return nil, err
	}
	at := rowMajor()
	if h.fortran {
		at = columnMajor(h.shape)
	}
	switch {
	case h.isText():
		return array, h.readClasses(array, r, at)
	case h.kind != 'c':
		return array, h.fill(array.Re, r, at)
	}
	return array, h.part().stream(r, 2*len(array.Re), func(values []float64) {
		for i := 0; i < len(values); i += 2 {
			offset := at.next()
			array.Re[offset], array.Im[offset] = values[i], values[i+1]
		}
	})
}

// readClasses reads an array of two words as zeros and ones.
func (h npyHeader) readClasses(array *Array, r io.Reader, at *cursor) error {
	var words table.Vocabulary
	raw := make([]byte, h.itemSize())
	for range array.Re {
		word, err := h.readString(r, raw)
		if err != nil {
			return err
		}
		array.Re[at.next()] = float64(words.Add(word))
	}
	if len(words) != 2 {
		return fault.Convert("it holds strings, and not just the two of class labels; in Python run numpy.save('NEW.npy', A.astype(float))")
	}
	classes := words.Classes()
	if classes[0] != words[0] {
		for i, value := range array.Re {
			array.Re[i] = 1 - value
		}
	}
	array.Classes = map[int][2]string{0: classes}
	return nil
}

func (h npyHeader) readString(r io.Reader, raw []byte) (string, error) {
	if _, err := io.ReadFull(r, raw); err != nil {
		return "", err
	}
	text := raw
	if h.kind == 'U' {
		text = nil
		for i := 0; i < len(raw); i += 4 {
			text = utf8.AppendRune(text, rune(h.order.Uint32(raw[i:])))
		}
	}
	return strings.TrimRight(string(text), "\x00"), nil
}
