package sweep

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// UserMethod is a method that a sweep file may name, besides those that are built in.
type UserMethod struct {
	Name string
	// Declare returns its version, and its options, which are nil if it takes any. It is called
	// only if the sweep has the method.
	Declare func() (version string, options []string, err error)
}

// methodNamed returns a method's name as it is spelt in tables.
func (d *definition) methodNamed(text string) (string, error) {
	names, text := catalog.MethodNames(), strings.TrimSpace(text)
	for _, user := range d.users {
		names = append(names, user.Name)
	}
	if i := slices.IndexFunc(names, func(name string) bool { return param.Fold(name) == param.Fold(text) }); i >= 0 {
		return names[i], nil
	}
	fix := "a command has no place in a sweep file, so name the method here and give --method 'NAME=COMMAND'"
	if param.CheckMethodName(text) == nil {
		fix = fmt.Sprintf("for one of your own, give --method '%s=COMMAND'", text)
	}
	return "", fmt.Errorf("unknown method %q (nearest is %q); use one of %s; %s", text, param.Nearest(param.Fold(text), names), strings.Join(names, ", "), fix)
}

var optionName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)

// lookup finds a parameter, which may be NAME.option. The option of a user's method keeps its letter case.
func (d *definition) lookup(written string, extra ...string) (param.Key, error) {
	name, option, isOption := strings.Cut(strings.TrimSpace(written), ".")
	if !isOption {
		return param.Lookup(canonical(written), extra...)
	}
	method, err := d.methodNamed(name)
	if err != nil {
		return param.Key{}, fmt.Errorf("%s: %w", written, err)
	}
	if catalog.Method(method).OfUser {
		if option = strings.ReplaceAll(option, "-", "_"); !optionName.MatchString(option) {
			return param.Key{}, fmt.Errorf("%s: %q cannot name an option; use up to 40 letters, digits and _, with a letter first", written, option)
		}
		return param.UserOption(method, option, false), nil
	}
	var options []string
	for _, k := range param.Keys {
		if own, found := strings.CutPrefix(k.Name, method+"."); found {
			options = append(options, own)
			if own == canonical(option) {
				return k, nil
			}
		}
	}
	if method == catalog.GVAMP {
		return param.Key{}, fmt.Errorf("%s: the keys of gvamp have no prefix; write %s", written, option)
	}
	return param.Key{}, unknownOption(method, option, options)
}

func unknownOption(method, option string, options []string) error {
	if len(options) == 0 {
		return fmt.Errorf("%s.%s: %[1]s takes no options; remove it", method, option)
	}
	return fmt.Errorf("%s has no option %q (nearest is %q); use one of %s", method, option, param.Nearest(option, options), strings.Join(options, ", "))
}

func isUserOption(key param.Key) bool {
	method, _, isOption := strings.Cut(key.Name, ".")
	return isOption && catalog.Method(method).OfUser
}

// readValues is readSetting for any parameter.
func (d *definition) readValues(key param.Key, e entry, limit int) (*setting, error) {
	switch {
	case key.Name == "method":
		return d.readMethods(key, e)
	case isUserOption(key):
		return d.readUserOption(key, e, limit)
	}
	return d.readSetting(key, e, limit)
}

func (d *definition) readMethods(key param.Key, e entry) (*setting, error) {
	names, err := readWords(e, d.methodNamed)
	s := &setting{key: key, at: e.at}
	for _, name := range names {
		s.values, s.terms = append(s.values, name), append(s.terms, quote(name))
	}
	return s, err
}

// looksNumeric tells a number or a range, which is then read strictly, from a word such as 2d or db4.
var looksNumeric = regexp.MustCompile(`^(?:[-+−.\deE:,; ]*\d[-+−.\deE:,; ]*|(?:lin|log)space\(.*)$`)

// readUserOption takes numbers and ranges as any key does, and all else, or all that is in quotes, as text.
func (d *definition) readUserOption(key param.Key, e entry, limit int) (*setting, error) {
	method, option, _ := strings.Cut(key.Name, ".")
	items, err := e.items()
	if err != nil {
		return nil, err
	}
	isQuoted := func(text string) bool {
		return slices.ContainsFunc(append([]*yaml.Node{e.value}, e.value.Content...), func(node *yaml.Node) bool {
			return node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 && strings.TrimSpace(node.Value) == strings.TrimSpace(text)
		})
	}
	s := &setting{key: key, at: e.at}
	for _, it := range items {
		text := strings.TrimSpace(it.text)
		if !looksNumeric.MatchString(text) || isQuoted(text) && !looksLikeRange(text) {
			if err := checkText(text); err != nil {
				return nil, it.at.errorf("%s: %w", key.Name, err)
			}
			if word := strings.ToLower(text); word == "true" || word == "false" {
				text = word
			}
			s.values, s.terms = append(s.values, text), append(s.terms, fmt.Sprintf("%q", text))
			continue
		}
		part := entry{name: e.name, written: e.written, at: it.at, value: &yaml.Node{Kind: yaml.ScalarNode, Value: text, Style: e.value.Style & yaml.FlowStyle}}
		numbers, err := d.readSetting(param.UserOption(method, option, true), part, limit-len(s.values))
		if err != nil {
			return nil, err
		}
		s.values, s.terms = append(s.values, numbers.values...), append(s.terms, numbers.terms...)
	}
	s.dropRepeats()
	return s, nil
}

// declareMethods asks each of the user's methods in the sweep for its version, and checks its options.
func (d *definition) declareMethods() error {
	for _, s := range d.allSettings() {
		for _, user := range d.users {
			if s.key.Name != "method" || !slices.Contains(s.values, any(user.Name)) {
				continue
			}
			version, options, err := user.Declare()
			if err != nil {
				return s.at.errorf("%w", err)
			}
			if s.versions == nil {
				s.versions = map[string]string{}
			}
			s.versions[user.Name] = version
			if err := d.checkOptions(user.Name, options); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *definition) checkOptions(method string, options []string) error {
	for _, s := range d.allSettings() {
		if option, found := strings.CutPrefix(s.key.Name, method+"."); found && options != nil && !slices.Contains(options, option) {
			return s.at.errorf("%w", unknownOption(method, option, options))
		}
	}
	return nil
}

// asSolver returns p with the default method.
func asSolver(p param.Point) param.Point {
	p = maps.Clone(p)
	delete(p, "method")
	return p
}
