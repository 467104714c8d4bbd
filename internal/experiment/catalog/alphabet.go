package catalog

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

type alphabet struct {
	Entry
	symbols []complex128
}

const diagonal = math.Sqrt2 / 2

var alphabets = []alphabet{
	grid("bpsk", 2, 1), grid("pam4", 4, 1), grid("pam8", 8, 1), grid("qpsk", 2, 2),
	{Entry{Name: "psk8"}, []complex128{1, diagonal * (1 + 1i), 1i, diagonal * (-1 + 1i), -1, diagonal * (-1 - 1i), -1i, diagonal * (1 - 1i)}},
	grid("qam16", 4, 4), grid("qam64", 8, 8),
}

func grid(name string, across, up int) alphabet {
	a := alphabet{Entry: Entry{Name: name}}
	for i := range across {
		for j := range up {
			a.symbols = append(a.symbols, complex(float64(2*i+1-across), float64(2*j+1-up)))
		}
	}
	return a
}

// AlphabetNames lists the alphabets of the discrete prior.
func AlphabetNames() []string { return names(alphabets) }

// Symbols returns those of an alphabet, before they are scaled to the signal's power.
func Symbols(alphabet string) []complex128 { return find(alphabets, alphabet).symbols }

// ComplexAlphabet reports whether there is an alphabet of that name, with a complex symbol.
func ComplexAlphabet(name string) bool {
	return slices.ContainsFunc(find(alphabets, name).symbols, func(s complex128) bool { return imag(s) != 0 })
}

// DefaultAlphabet returns the simplest alphabet of a field.
func DefaultAlphabet(field vector.Field) string {
	if field == vector.Complex {
		return "qpsk"
	}
	return "bpsk"
}

func discrete(r Request) model.Prior {
	name, ok := r.Values["alphabet"].(string)
	if !ok {
		name = DefaultAlphabet(r.Signal)
	}
	return prior.Discrete(find(alphabets, name).symbols, r.variance("signal_variance"))
}
