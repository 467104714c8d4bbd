package model

import (
	"fmt"
	"math"
)

// Value is what the caller knows about a parameter. The zero Value is Known(0).
type Value struct {
	number  float64
	learned bool
}

// Known is a value that the solver keeps.
func Known(value float64) Value { return Value{number: value} }

// Guess is a value that EM starts from and improves.
func Guess(value float64) Value { return Value{number: value, learned: true} }

// Unknown is a value that EM learns from a start taken from the data.
func Unknown() Value { return Guess(math.NaN()) }

// Number returns the known or first value, or NaN if it is Unknown.
func (v Value) Number() float64 { return v.number }

// Learned reports whether EM may change the value.
func (v Value) Learned() bool { return v.learned }

// Kind gives a parameter's range and units.
type Kind int

// The kinds of parameter.
const (
	Variance Kind = iota // at least 0; a variance of 0 stays 0
	Mean                 // any real number
	Fraction             // from 0 to 1; either end stays where it is
	Weight               // a Fraction; all the weights of a model add up to 1
)

// Parameter is one number of a model.
type Parameter struct {
	Name  string
	Kind  Kind
	Value Value
}

// Check returns an error if the value is outside the range of its kind.
func (p Parameter) Check() error {
	switch x := p.Value.number; {
	case math.IsNaN(x) && p.Value.learned:
		return nil
	case math.IsNaN(x) || math.IsInf(x, 0):
		return fmt.Errorf("%s is %v; give a finite number", p.Name, x)
	case p.Kind == Variance && x < 0:
		return fmt.Errorf("%s is %v; a variance is at least 0", p.Name, x)
	case (p.Kind == Fraction || p.Kind == Weight) && (x < 0 || x > 1):
		return fmt.Errorf("%s is %v; give a fraction from 0 to 1", p.Name, x)
	}
	return nil
}

// Theta returns the known or first value of each parameter.
func Theta(parameters []Parameter) []float64 {
	theta := make([]float64, len(parameters))
	for i, p := range parameters {
		theta[i] = p.Value.number
	}
	return theta
}
