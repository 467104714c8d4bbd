package model

// Unwrapper is a prior, a channel or an operator that wraps another, and keeps its abilities. The
// solver looks for each optional interface on the wrapper, and then on what Unwrap returns, as
// errors.As does. Unwrap may also be declared to return a Prior, a Channel or an operator.Operator.
//
// An ability that is found inside is called directly. So a wrapper that changes the mathematics must
// have its own version of each ability that it changes, or have no Unwrap.
type Unwrapper interface {
	Unwrap() any
}

// As returns the outermost of m and what it wraps that has the ability A, or nil and false.
func As[A, M any](m M) (ability A, ok bool) {
	for layer := any(m); ; {
		if ability, ok = layer.(A); ok {
			return ability, true
		}
		switch wrapper := layer.(type) {
		case Unwrapper:
			layer = wrapper.Unwrap()
		case interface{ Unwrap() M }:
			layer = wrapper.Unwrap()
		default:
			return ability, false
		}
	}
}
