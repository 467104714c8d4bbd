package param

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

// Method returns the catalog's line for p's method, or for the default one.
func (p Point) Method() catalog.MethodEntry { return catalog.Method(p.textOr("method", catalog.GVAMP)) }

// ForSolver reports whether p's method is the solver.
func (p Point) ForSolver() bool { return p.textOr("method", catalog.GVAMP) == catalog.GVAMP }

// MethodVersion returns the version of a resolved point's method.
func (p Point) MethodVersion() string { return p.Text(VersionKey.Name) }

// Options returns the values of the keys NAME.option of p's method, by option.
func (p Point) Options() catalog.Values {
	options, prefix := catalog.Values{}, p.Method().Name+"."
	for name, value := range p {
		if option, found := strings.CutPrefix(name, prefix); found {
			options[option] = value
		}
	}
	return options
}

// UserOption returns the key of an option of a user's method, whose values are numbers or any text.
func UserOption(method, option string, numeric bool) Key {
	k := Key{Name: option, Kind: Choice, Label: method + "." + option}
	if numeric {
		k.Kind, k.Range = Number, Range{Min: -math.MaxFloat64, Max: math.MaxFloat64}
	}
	return optionsOf(method, k)[0]
}

// KeysOf returns Keys, and after them those that only the points know: the version of their
// methods, and the options of users' methods.
func KeysOf(points []Point) []Key {
	numeric := map[string]bool{}
	for _, p := range points {
		if !p.Method().OfUser {
			continue
		}
		for option, value := range p.Options() {
			name := p.Text("method") + "." + option
			_, isNumber := value.(float64)
			soFar, seen := numeric[name]
			numeric[name] = isNumber && (soFar || !seen)
		}
	}
	keys := slices.Clone(Keys)
	for _, name := range slices.Sorted(maps.Keys(numeric)) {
		method, option, _ := strings.Cut(name, ".")
		keys = append(keys, UserOption(method, option, numeric[name]))
	}
	return append(keys, VersionKey)
}

var methodName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,39}$`)

// CheckMethodName says why a user's method cannot have that name, if it cannot.
func CheckMethodName(name string) error {
	switch {
	case !methodName.MatchString(name):
		return fmt.Errorf("%q cannot name a method; use up to 40 letters, digits, - and _, with a letter first", name)
	case !catalog.Method(Fold(name)).OfUser:
		return fmt.Errorf("%s is a built-in method; give yours another name, such as my-%[1]s", name)
	}
	return nil
}

// resolveMethod adds the method's version and options. A user's method has them from given.
func resolveMethod(p, given Point) error {
	m := p.Method()
	if m.OfUser {
		p[VersionKey.Name] = given.MethodVersion()
		for option, value := range given.Options() {
			p[m.Name+"."+option] = value
		}
		return nil
	}
	p[VersionKey.Name] = m.Version
	p.fill(catalog.AmplitudeFlow+".beta", publishedBeta[p.Text("field")])
	if err := m.Check(p.Channel(), p.Field("field")); err != nil {
		return errorf("method", "%v; leave it out, or use grids to give each channel its own methods", err)
	}
	return nil
}

// publishedBeta is the choice of Wang, Giannakis, Saad and Chen, by field.
var publishedBeta = map[string]float64{"real": 10, "complex": 5}
