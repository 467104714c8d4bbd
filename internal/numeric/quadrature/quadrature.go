// Package quadrature builds the fixed integration rules that the models share.
package quadrature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// Node is a point of a rule.
type Node struct{ X, Weight float64 }

// Legendre returns the n-point Gauss rule on [−1, 1].
func Legendre(n int) []Node { return fixed(quad.Legendre{}, n, 1, 1, 1) }

// Normal returns the n-point Gauss rule for an expectation over a standard normal.
func Normal(n int) []Node { return fixed(quad.Hermite{}, n, math.Inf(1), math.Sqrt2, 1/math.SqrtPi) }

func fixed(rule quad.FixedLocationer, n int, end, stretch, scale float64) []Node {
	xs, weights := make([]float64, n), make([]float64, n)
	rule.FixedLocations(xs, weights, -end, end)
	nodes := make([]Node, n)
	for i := range nodes {
		nodes[i] = Node{xs[i] * stretch, weights[i] * scale}
	}
	return nodes
}

// Reach is how many standard deviations of a Gaussian a rule has to cover.
const Reach = 8

// Feature is a place where an integrand varies, and the length over which it does.
type Feature struct{ Centre, Scale float64 }

var panelRule = Legendre(6)

// Cover returns a rule on [lo, hi] that resolves each feature out to Reach times its scale,
// with panels no longer than step times that scale.
func Cover(lo, hi, step float64, features ...Feature) []Node {
	if hi <= lo {
		return nil
	}
	var nodes []Node
	for at := lo; at < hi; {
		end := hi
		for _, f := range features {
			switch reach := Reach * f.Scale; {
			case at < f.Centre-reach:
				end = min(end, f.Centre-reach)
			case at < f.Centre+reach:
				end = min(end, at+step*f.Scale)
			default: // panels widen gradually, for the sake of slow tails
				end = min(end, at+max(at-f.Centre, f.Scale))
			}
		}
		if end <= at { // a feature too narrow for float64 to resolve here
			end = at + max(1e-14*math.Abs(at), 1e-20*(hi-lo))
		}
		nodes = slices.Grow(nodes, len(panelRule))
		for _, node := range panelRule {
			nodes = append(nodes, Node{(at+end)/2 + (end-at)/2*node.X, (end - at) / 2 * node.Weight})
		}
		at = end
	}
	return nodes
}
