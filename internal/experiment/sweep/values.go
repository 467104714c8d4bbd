package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// setting is a key with the values it takes.
type setting struct {
	key    param.Key
	values []any    // distinct
	terms  []string // the same as written, with ranges not expanded
	at     place
	// versions holds that of each user's method among the values of the key method.
	versions map[string]string
}

// readSetting reads the value, list or ranges of e, up to limit values.
func (d *definition) readSetting(key param.Key, e entry, limit int) (*setting, error) {
	items, err := itemsFor(key, e)
	if err != nil {
		return nil, err
	}
	s := &setting{key: key, at: e.at}
	for _, it := range items {
		if IsNumeric(key) && looksLikeRange(it.text) {
			err = d.addRange(s, it, limit)
		} else {
			err = s.addValue(it.text)
		}
		if err == nil && len(s.values) > limit {
			err = fmt.Errorf("%s has more than %d values, which is the limit; use fewer", key.Name, limit)
		}
		if err != nil {
			return nil, it.at.errorf("%w", err)
		}
	}
	if IsNumeric(key) && hasDecimalCommas(e.value) {
		d.warn(e.at, "%s is read as %s; if some of those commas are decimal marks, write points", key.Name, list(s.terms))
	}
	s.dropRepeats()
	return s, nil
}

// hasDecimalCommas reports whether a list looks like [0,5, 1,5]: whole numbers, with spaces after only some commas.
func hasDecimalCommas(node *yaml.Node) bool {
	var tight, loose bool
	for i, item := range node.Content {
		if strings.Trim(item.Value, "-0123456789; ") != "" {
			return false
		}
		loose = loose || strings.ContainsAny(item.Value, "; ")
		if i > 0 && item.Line == node.Content[i-1].Line {
			touches := item.Column == node.Content[i-1].Column+len(node.Content[i-1].Value)+1
			tight, loose = tight || touches, loose || !touches
		}
	}
	return tight && loose
}

// IsNumeric reports whether a value of key is one number.
func IsNumeric(key param.Key) bool { return key.Kind == param.Number || key.Kind == param.Integer }

func (s *setting) addValue(text string) error {
	// A YAML 1.1 library that rewrites a file turns off into false.
	if word := strings.ToLower(text); (word == "false" || word == "no") && slices.Contains(s.key.Choices, "off") {
		text = "off"
	}
	if IsNumeric(s.key) && strings.Contains(text, ",") {
		return fmt.Errorf("%s: the comma in %q is ambiguous; write decimals with a point, as in 0.5, and a list in brackets, as in [1, 2]", s.key.Name, text)
	}
	value, err := s.key.Parse(text)
	if err != nil {
		return err
	}
	s.values = append(s.values, value)
	s.terms = append(s.terms, term(s.key, value))
	return nil
}

func (d *definition) addRange(s *setting, it item, limit int) error {
	r, err := parseRange(it.text, limit)
	if err != nil {
		return fmt.Errorf("%s: %w", s.key.Name, err)
	}
	if err := fault.CheckRoom(fmt.Sprintf("the range %s, of %d values,", it.text, r.count), valueBytes*float64(len(s.values)+r.count)); err != nil {
		return fmt.Errorf("%s: %w", s.key.Name, err)
	}
	if r.count == 1 && strings.Count(it.text, ":") == 2 {
		d.warn(it.at, "%s: %s has only one value; the order is start:step:stop", s.key.Name, it.text)
	}
	for i := range r.count {
		x := r.at(i)
		if r.logarithmic && s.key.Kind == param.Integer {
			x = math.Round(x)
		}
		if err := s.key.Check(x); err != nil {
			return fmt.Errorf("%w (in the range %s)", err, it.text)
		}
		s.values = append(s.values, x)
	}
	s.terms = append(s.terms, strings.ReplaceAll(strings.Join(strings.Fields(it.text), ""), ",", ", "))
	return nil
}

func (s *setting) dropRepeats() {
	seen := make(map[any]bool, len(s.values))
	s.values = slices.DeleteFunc(s.values, func(value any) bool {
		if f, ok := value.(param.File); ok {
			value = f.Name
		}
		repeated := seen[value]
		seen[value] = true
		return repeated
	})
}

// itemsFor lists the values of e, accepting the ways in which people write a list.
func itemsFor(key param.Key, e entry) ([]item, error) {
	if key.Kind == param.Numbers {
		return vectorItems(e)
	}
	items, err := e.items()
	if err != nil {
		return nil, err
	}
	var list []item
	for _, it := range items {
		for _, text := range splitItem(key, it.text, e.value.Style&yaml.FlowStyle != 0) {
			list = append(list, item{text, it.at})
		}
	}
	return list, nil
}

// splitItem takes apart MATLAB's [1 2 3], and "a, b" written without brackets.
// What could be one number, such as 0,5 or 1 000, stays whole and is refused later.
func splitItem(key param.Key, text string, bracketed bool) []string {
	if strings.Contains(text, "(") || key.TakesFile && strings.ContainsAny(text, `./\`) {
		return []string{text}
	}
	parts := []string{text}
	switch {
	case !IsNumeric(key):
		parts = strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ';' || bracketed && r == ' ' })
	case bracketed:
		parts = strings.FieldsFunc(text, func(r rune) bool { return r == ';' || unicode.IsSpace(r) })
	case strings.Contains(text, ", "):
		parts = strings.Split(text, ", ")
	}
	isFragment := func(part string) bool {
		return strings.Trim(part, ":") != part || len(part) == 3 && part[0] == '0' && part[1] != '.'
	}
	if len(parts) == 0 || slices.ContainsFunc(parts, isFragment) {
		return []string{text}
	}
	return parts
}

// vectorItems lists the values of a key whose one value is several numbers: [0.9, 0.1] and
// "0.9 0.1" are one value, and a list of those is an axis.
func vectorItems(e entry) ([]item, error) {
	isVector := func(node *yaml.Node) bool {
		node = dealias(node)
		return node.Kind == yaml.SequenceNode || len(strings.Fields(node.Value)) > 1
	}
	vectors := []*yaml.Node{e.value}
	if e.value.Kind == yaml.SequenceNode && slices.ContainsFunc(e.value.Content, isVector) {
		vectors = e.value.Content
	}
	var list []item
	for _, node := range vectors {
		e.value = dealias(node)
		numbers, err := e.items()
		if err != nil {
			return nil, err
		}
		list = append(list, item{strings.Join(texts(numbers), " "), numbers[0].at})
	}
	return list, nil
}

func texts(items []item) []string {
	list := make([]string, len(items))
	for i, it := range items {
		list[i] = it.text
	}
	return list
}
