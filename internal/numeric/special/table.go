// Package special has the scaled Bessel functions and truncated Gaussian moments that the
// models need, accurate over the whole range of float64.
package special

import "math"

const (
	pieces = 64
	terms  = 8
	// knee places the pieces: x in [0, ∞) is looked up at x/(x+knee) in [0, 1).
	knee = 4
)

// table is a piecewise polynomial fit, to about 1e-14, of a function that is smooth on [0, ∞].
// The last row serves arguments that round to the very end.
type table [pieces + 1][terms]float64

// newTable interpolates f at the Chebyshev points of each piece.
func newTable(f func(x float64) float64) *table {
	var t table
	var nodes [terms]float64
	for j := range nodes {
		nodes[j] = (1 - math.Cos(math.Pi*(float64(j)+0.5)/terms)) / 2
	}
	for piece := range pieces {
		c := &t[piece]
		for j, s := range nodes {
			position := float64(piece) + s
			c[j] = f(knee * position / (pieces - position))
		}
		// Newton's divided differences, then from his basis to powers.
		for k := 1; k < terms; k++ {
			for j := terms - 1; j >= k; j-- {
				c[j] = (c[j] - c[j-1]) / (nodes[j] - nodes[j-k])
			}
		}
		for k := terms - 2; k >= 0; k-- {
			for j := k; j < terms-1; j++ {
				c[j] -= nodes[k] * c[j+1]
			}
		}
	}
	for _, coefficient := range t[pieces-1] {
		t[pieces][0] += coefficient
	}
	return &t
}

// at evaluates the fit, given w = 1/(x+knee). NaN gives NaN.
func (t *table) at(w float64) float64 {
	position := pieces - pieces*knee*w
	piece := min(uint(int(position)), pieces)
	s, c := position-float64(int(piece)), &t[piece]
	q := s * s
	return c[0] + s*c[1] + q*(c[2]+s*c[3]) + q*q*(c[4]+s*c[5]+q*(c[6]+s*c[7]))
}
