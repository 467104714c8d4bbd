package param

import (
	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FieldFacts is what the inputs say about the fields, apart from the keys.
type FieldFacts struct {
	// Matrix is the field of A's entries, or 0 if A can be drawn in either.
	Matrix vector.Field
	// Usual is the field of Ax where nothing else decides it.
	Usual vector.Field
	// ComplexSignal says that x is given, and complex.
	ComplexSignal bool
}

// Fields settles the fields of x and of Ax, from the facts and from p's keys: field,
// signal_field, the prior and the alphabet. Any of those may be missing. The error is an *Error.
func (p Point) Fields(facts FieldFacts) (signal, output vector.Field, err error) {
	complexAlphabet := catalog.ComplexAlphabet(p.Text("alphabet"))
	realPrior := p.Prior().Real || p.Has("alphabet") && !complexAlphabet
	askedComplex := p.Field("signal_field") == vector.Complex

	output = facts.Usual
	switch {
	case p.Has("field"):
		output = p.Field("field")
	case facts.ComplexSignal || askedComplex || complexAlphabet:
		output = vector.Complex
	}
	signal = output
	switch {
	case p.Has("signal_field"):
		signal = p.Field("signal_field")
	case realPrior:
		signal = vector.Real
	}

	switch {
	case output < facts.Matrix:
		err = errorf("field", "is real, but the matrix %s is complex; for a real signal make the signal field real instead", p.Text("matrix"))
	case realPrior && askedComplex:
		err = errorf("signal_field", "is complex, but the prior is real; leave it out")
	case signal == vector.Real && complexAlphabet:
		err = errorf("alphabet", "%s is complex, but the signal is real; use a real alphabet, or make the field and the signal field complex", p.Text("alphabet"))
	case signal == vector.Real && facts.ComplexSignal:
		err = errorf("signal", "%s is complex, but the field or the prior is real; make the field complex, and use a complex prior", p.Text("signal"))
	case signal > output:
		err = errorf("signal_field", "is complex, but the field is real; make the field complex too")
	case signal == vector.Complex && catalog.Prior(p.Text("fit_prior")).Real:
		err = errorf("fit_prior", "%s is real, but the signal is complex; make the signal field real", p.Text("fit_prior"))
	case signal == vector.Real && facts.Matrix == vector.Real:
		output = vector.Real // nothing is left to make Ax complex
	}
	return signal, output, err
}

func resolveFields(p Point) error {
	facts := FieldFacts{Matrix: p.Ensemble().Field, Usual: vector.Complex, ComplexSignal: p.File("signal").Complex || p.IsFile("signal_phase")}
	for _, key := range []string{"matrix", "kernel"} {
		if f, ok := p[key].(File); ok {
			if !f.Complex {
				facts.Usual = vector.Real
			}
			facts.Matrix = facts.Usual
		}
	}
	if p.IsFile("signal") && p.Ensemble().MatrixFree && facts.Matrix == vector.Real {
		facts.Usual = vector.Real // unless the file is complex
	}
	signal, output, err := p.Fields(facts)
	p["signal_field"], p["field"] = signal.String(), output.String()
	p.fill("alphabet", catalog.DefaultAlphabet(signal))
	return err
}
