//go:build !purego

package kernel

// accelerated needs no test of the CPU, since NEON is part of arm64. The loops that touch every
// entry of a matrix in a product are assembly, and the rest are the Go twins.
func accelerated() []*Set {
	set := portable(8, 16)
	set.Name = "neon"
	double, single := &set.Double, &set.Single
	double.Group, double.Multiply, double.Transpose, double.Add = 6, multiply64NEON, transpose64NEON, add64NEON
	single.Group, single.Multiply, single.Transpose, single.Add = 6, multiply32NEON, transpose32NEON, add32NEON
	return []*Set{set}
}

//go:noescape
func multiply64NEON(c []float64, stride int, a, b []float64, depth, count int, ahead []float64, pace int)

//go:noescape
func multiply32NEON(c []float32, stride int, a, b []float32, depth, count int, ahead []float32, pace int)

//go:noescape
func transpose64NEON(dst []float64, stride int, src []float64, rows int, ahead []float64, pace int)

//go:noescape
func transpose32NEON(dst []float32, stride int, src []float32, rows int, ahead []float32, pace int)

//go:noescape
func add64NEON(dst, a, b []float64)

//go:noescape
func add32NEON(dst, a, b []float32)
