package arrayio

import (
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// addMAT5 lists a variable whose header has just been read from s, and anything inside it.
func (f *File) addMAT5(source mat5Source, h mat5Header, s *matStream) error {
	v := h.variable()
	if h.class != mxStruct && h.class != mxCell {
		v.load = func() (*Array, error) { return source.load(f.options) }
		return f.add(v)
	}
	return f.nest(v, func() error {
		// The way to a member leads through all those before it.
		if source.compressed && source.start == 0 {
			if err := f.options.limit().Check("the "+h.className+", once inflated,", float64(s.rest.N)); err != nil {
				return err
			}
		}
		count, name := int(entries(h.shape)), func(k int) string { return cellName(h.name, k) }
		if h.class == mxStruct {
			fields, err := s.fieldNames()
			if err != nil {
				return err
			}
			count, name = count*len(fields), func(k int) string { return fieldName(h.name, h.shape, k/len(fields), fields[k%len(fields)]) }
		}
		next := s.position()
		for k := range count {
			if err := s.seek(next); err != nil {
				return err
			}
			e, err := s.next()
			if err != nil {
				return err
			}
			source.start, next = s.position(), s.position()+e.length
			if err := f.addMAT5Member(source, name(k), e, s); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *File) addMAT5Member(source mat5Source, name string, e matElement, s *matStream) error {
	switch {
	case e.dataType != miMatrix:
		return fault.Damaged("%s is not a variable", name)
	case e.length == 0: // a field that was never set
		shape := []int{0, 0}
		return f.add(Variable{Name: name, Shape: shape, Type: "double", load: func() (*Array, error) { return f.options.allocate(shape, false) }})
	}
	s.padding = 0
	h, err := s.header()
	h.name = name
	if err != nil {
		return f.add(Variable{Name: name, Type: "damaged", Unreadable: explain(err)})
	}
	return f.addMAT5(source, h, s)
}

// fieldNames reads the length to which a struct's field names are padded, and then the names.
func (s *matStream) fieldNames() (names []string, err error) {
	const longestList = 1 << 20
	size, err := s.field(maxMATName)
	if err != nil {
		return nil, err
	}
	list, err := s.field(longestList)
	if err != nil || len(list) == 0 {
		return nil, err
	}
	if len(size) != 4 || s.order.Uint32(size) < 2 || len(list)%int(s.order.Uint32(size)) != 0 {
		return nil, fault.Damaged("a struct whose field names do not fit their length")
	}
	for text, length := string(list), int(s.order.Uint32(size)); text != ""; text = text[length:] {
		name, _, _ := strings.Cut(text[:length], "\x00")
		names = append(names, name)
	}
	return names, nil
}
