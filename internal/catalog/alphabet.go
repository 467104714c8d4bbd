package catalog

import (
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var alphabets = []entry[[]complex128]{
	grid("bpsk", 2, 1), grid("pam4", 4, 1), grid("pam8", 8, 1), grid("qpsk", 2, 2),
	{name: "psk8", build: func(Request) []complex128 {
		const d = math.Sqrt2 / 2
		return []complex128{1, d + d*1i, 1i, -d + d*1i, -1, -d - d*1i, -1i, d - d*1i}
	}},
	grid("qam16", 4, 4), grid("qam64", 8, 8),
}

func grid(name string, across, up int) entry[[]complex128] {
	return entry[[]complex128]{name: name, build: func(Request) (symbols []complex128) {
		for i := range across {
			for j := range up {
				symbols = append(symbols, complex(float64(2*i+1-across), float64(2*j+1-up)))
			}
		}
		return symbols
	}}
}

// AlphabetNames lists the alphabets of the discrete prior.
func AlphabetNames() []string { return names(alphabets) }

// ComplexAlphabet reports whether there is an alphabet of that name, with a complex symbol.
func ComplexAlphabet(name string) bool {
	alphabet := find(alphabets, name)
	return alphabet.build != nil && slices.ContainsFunc(alphabet.build(Request{}), func(s complex128) bool { return imag(s) != 0 })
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
	return prior.Discrete(find(alphabets, name).build(r), r.variance("signal_variance"))
}
