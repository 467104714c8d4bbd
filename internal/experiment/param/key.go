// Package param is the one vocabulary of parameters: each is defined once, and sweep keys,
// table columns, flags and trial ids are derived from that definition.
package param

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of a key's values.
type Kind int

// The kinds, and the Go type that a Point holds for each.
const (
	Number  Kind = iota // float64
	Integer             // float64, whole
	Choice              // string, or File where Key.TakesFile
	Numbers             // string: numbers separated by single spaces
)

// Group is what a key describes.
type Group int

// The groups, in the order of the table.
const (
	MatrixGroup Group = iota
	PriorGroup
	ChannelGroup
	ExperimentGroup // has a meaning only where the truth is known
	SolverGroup
)

// Key defines one parameter.
type Key struct {
	Name      string
	Group     Group
	Kind      Kind
	Range     Range    // of a number, or of each of several
	Choices   []string // of a Choice
	TakesFile bool     // any other text names a file
	// Default is the value of a key left out. Where it is nil, DefaultHelp says what happens.
	// Trial ids omit defaults, so a released default never changes.
	Default     any
	DefaultHelp string
	Help        string
	Label       string // for an axis of a figure
	AppliesHelp string // empty if the key always applies
	// Spelling marks another way to write a different key. It is a column, but not part of an id.
	Spelling bool

	applies func(Point) bool
}

// Range bounds a number. Both ends are included unless marked open.
type Range struct {
	Min, Max         float64
	OpenMin, OpenMax bool
}

func (r Range) holds(x float64) bool {
	return (x > r.Min || x == r.Min && !r.OpenMin) && (x < r.Max || x == r.Max && !r.OpenMax)
}

// String describes the range in words.
func (r Range) String() string {
	if !r.OpenMin && !r.OpenMax {
		return fmt.Sprintf("from %s to %s", Format(r.Min), Format(r.Max))
	}
	low, high := "at least", "at most"
	if r.OpenMin {
		low = "above"
	}
	if r.OpenMax {
		high = "below"
	}
	return fmt.Sprintf("%s %s and %s %s", low, Format(r.Min), high, Format(r.Max))
}

// Error is a fault in the value of one key. The caller adds the file and line.
type Error struct {
	Key, Problem string
}

func (e *Error) Error() string { return e.Key + ": " + e.Problem }

func errorf(key, format string, args ...any) error {
	return &Error{key, fmt.Sprintf(format, args...)}
}

// Flag returns the key's name as a command-line flag.
func (k Key) Flag() string { return strings.ReplaceAll(k.Name, "_", "-") }

// Applies reports whether the key has a meaning at p. Keys missing from p count as their default.
func (k Key) Applies(p Point) bool { return k.applies == nil || k.applies(p) }

// Parse reads one value. A file comes back as a File with only its Name set.
func (k Key) Parse(text string) (any, error) {
	text = strings.TrimSpace(text)
	switch k.Kind {
	case Choice:
		return k.parseChoice(text)
	case Numbers:
		fields := strings.Fields(strings.NewReplacer(",", " ", "[", " ", "]", " ").Replace(text))
		if len(fields) == 0 {
			return nil, errorf(k.Name, "is empty; write numbers separated by spaces")
		}
		for i, field := range fields {
			x, err := k.parseNumber(field)
			if err != nil {
				return nil, err
			}
			fields[i] = Format(x)
		}
		return strings.Join(fields, " "), nil
	default:
		return k.parseNumber(text)
	}
}

// Fold returns a name as it is compared, which is in any letter case and with - or _.
func Fold(name string) string { return strings.ReplaceAll(strings.ToLower(name), "_", "-") }

func (k Key) parseChoice(text string) (any, error) {
	word := Fold(text)
	if slices.Contains(k.Choices, word) {
		return word, nil
	}
	if k.TakesFile && strings.ContainsAny(text, `./\`) {
		return File{Name: text}, nil
	}
	options := strings.Join(k.Choices, ", ")
	if k.TakesFile {
		options += ", or a file such as data.mat:NAME"
	}
	return nil, errorf(k.Name, "unknown value %q%s; use one of %s", text, Suggest(" (nearest is %q)", word, k.Choices), options)
}

func (k Key) parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	if err != nil {
		return 0, errorf(k.Name, "%q is not a number; write one such as 0.5 or 1e-3", text)
	}
	return x + 0, k.Check(x) // adding zero turns −0 into 0
}

// Check tests a number against the key's kind and range.
func (k Key) Check(x float64) error {
	if !k.Range.holds(x) {
		return errorf(k.Name, "%s is out of range; use a value %s", Format(x), k.Range)
	}
	if k.Kind == Integer && x != math.Trunc(x) {
		return errorf(k.Name, "%s is not a whole number; use %s", Format(x), Format(math.Round(x)))
	}
	return nil
}

// Lookup finds a key by name, whatever its letter case and with dashes for underscores.
// The error names the nearest key or else all, among which extra names count too.
func Lookup(name string, extra ...string) (Key, error) {
	canonical := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
	if i, ok := keyIndex[canonical]; ok {
		return Keys[i], nil
	}
	names := slices.Clone(extra)
	for _, k := range Keys {
		names = append(names, k.Name)
	}
	return Key{}, fmt.Errorf("unknown key %q; %s", name, cmp.Or(Suggest("the nearest is %q", canonical, names), "the keys are "+strings.Join(names, ", ")))
}

var keyIndex = func() map[string]int {
	index := map[string]int{}
	for i, k := range Keys {
		index[k.Name] = i
	}
	return index
}()
