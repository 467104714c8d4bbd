package solver

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func (s *setup) checkInput(a operator.Operator) error {
	if s.Prior == nil || s.Channel == nil {
		return errors.New("the problem needs both a Prior and a Channel")
	}
	if !(s.a.rowPower > 0) {
		return errors.New("the matrix is all zeros, so the measurements say nothing about x")
	}
	errs := []error{s.settings.check(), checkVector("y", s.Y, s.a.Rows, "rows")}
	for _, p := range slices.Concat(s.Prior.Parameters(), s.Channel.Parameters()) {
		errs = append(errs, p.Check())
	}
	if g := s.Initial; g != nil {
		errs = append(errs, checkVector("the initial estimate", g.X, s.a.Cols, "columns"))
		if !(g.Variance > 0 && finite(g.Variance)) {
			errs = append(errs, fmt.Errorf("the initial estimate has variance %v; give the rough size of its mean squared error, above 0", g.Variance))
		}
		if g.X.Field() > s.a.Signal {
			errs = append(errs, errors.New("the initial estimate is complex, but the operator was built for a real signal"))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if checker, ok := s.Prior.(model.PriorChecker); ok {
		errs = append(errs, checker.Check(model.Theta(s.Prior.Parameters()), s.a.Signal))
	}
	if checker, ok := s.Channel.(model.ChannelChecker); ok {
		errs = append(errs, checker.Check(s.Y, s.a.Output))
	}
	if s.Intercept {
		errs = append(errs, s.checkCentred(a))
	}
	return errors.Join(errs...)
}

// largestEntry keeps fourth powers inside float64.
const largestEntry = 1e70

func checkVector(name string, v vector.Vector, length int, dimension string) error {
	if v.Im != nil && len(v.Im) != len(v.Re) {
		return fmt.Errorf("%s has %d real parts but %d imaginary ones; they must match", name, len(v.Re), len(v.Im))
	}
	if v.Len() != length {
		return fmt.Errorf("%s has %d entries, but the matrix has %d %s; they must match", name, v.Len(), length, dimension)
	}
	for i := range length {
		if value := v.At(i); !(math.Abs(real(value))+math.Abs(imag(value)) < largestEntry) {
			return fmt.Errorf("entry %d (counting from 1) of %s has size %v; entries must be finite and below 1e70", i+1, name, cmplx.Abs(value))
		}
	}
	return nil
}

// centredWithin is the relative mean that rounding to single precision can leave in centred columns.
const centredWithin = 1e-5

// checkCentred looks at the mean of Ax for one x in general position.
func (s *setup) checkCentred(a operator.Operator) error {
	if s.traits.Phaseless {
		return errors.New("an intercept needs a channel that sees the sign of z; leave it out for phase retrieval")
	}
	x := vector.New(s.a.Cols, s.a.Signal)
	for j := range x.Re {
		x.Re[j] = math.Sin(float64(j+1) * float64(j+2))
	}
	if cmplx.Abs(meanOf(product(a, x))) > centredWithin*math.Sqrt(s.a.rowPower) {
		return errors.New("an intercept needs centred columns; subtract each column's mean from the matrix")
	}
	return nil
}
