package denoise

import (
	"math"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// A run is the part of an image that one thread takes at a time: whole rows, or a piece of one.
const runPixels = 1 << 13

// TotalVariation sets dst to the minimiser of ‖x − noisy‖²/2 + weight·Σ|∇x|, for an image of that
// many rows. The gradient is isotropic, and joins real and imaginary parts.
//
// It makes that many steps of Beck and Teboulle's fast gradient projection (2009). Each reaches one
// pixel further. A fixed count keeps the result a continuous function of the image.
func TotalVariation(threads int, dst, noisy vector.Vector, rows int, weight float64, steps int) {
	t := variationPool.Get().(*variation)
	defer variationPool.Put(t)
	t.begin(noisy, rows, weight)
	primal, dual := t.eachRun(t.primal), t.eachRun(t.dual)
	for k, clock := 0, 1.0; k < steps; k++ {
		next := (1 + math.Sqrt(1+4*clock*clock)) / 2
		t.momentum, clock = float32((clock-1)/next), next
		parallel.For(threads, t.runs(), primal)
		parallel.For(threads, t.runs(), dual)
	}
	// With an image of zeros, the primal step gives what is to be added.
	clear(t.r.values)
	t.p, t.q = t.q, t.p
	parallel.For(threads, t.runs(), primal)
	for plane, values := range simd.Planes(noisy) {
		for i := range t.x.rows {
			result, from := simd.Planes(dst)[plane][i*t.x.cols:], values[i*t.x.cols:]
			for j, added := range t.x.from(plane, i, 0)[:t.x.cols] {
				result[j] = from[j] + weight*float64(added)
			}
		}
	}
}

// variation is the workspace of TotalVariation, in units of the weight.
type variation struct {
	planes int
	r, x   padded
	// p is the dual field, and q the point from which its next step is made. Their first planes point
	// down, and the others to the right.
	p, q padded
	// rightSteps is 0 from the last column on, which has no neighbour.
	rightSteps     []float32
	step, momentum float32
}

var variationPool = sync.Pool{New: func() any { return new(variation) }}

func (t *variation) begin(noisy vector.Vector, rows int, weight float64) {
	rows, cols := shapeOf(noisy, rows)
	t.planes, t.step = int(noisy.Field()), 1/float32(4*min(rows, 2))
	for k, image := range [...]*padded{&t.r, &t.x, &t.p, &t.q} {
		image.resize((1+k/2)*t.planes, rows, cols, 1, step/2, 0)
	}
	t.r.load(noisy, weight)
	t.rightSteps = zeros(t.rightSteps, roundUp(cols))
	for j := range cols - 1 {
		t.rightSteps[j] = t.step
	}
}

func (t *variation) runShape() (rows, across int) {
	return max(runPixels/t.x.cols, 1), (t.x.cols + runPixels - 1) / runPixels
}

func (t *variation) runs() int {
	rows, across := t.runShape()
	return (t.x.rows + rows - 1) / rows * across
}

// eachRun returns the body of a loop over the runs, which visits count pixels from (i, j) on.
func (t *variation) eachRun(visit func(i, j, count int)) func(worker, run int) {
	rows, across := t.runShape()
	return func(_, run int) {
		j := run % across * runPixels
		for i := run / across * rows; i < min((run/across+1)*rows, t.x.rows); i++ {
			visit(i, j, roundUp(min(runPixels, t.x.cols-j)))
		}
	}
}

func (t *variation) primal(i, j, count int) {
	for k := range t.planes {
		active.primal(t.x.from(k, i, j)[:count], t.r.from(k, i, j), t.q.from(k, i-1, j), t.q.from(k, i, j), t.q.from(t.planes+k, i, j-1))
	}
}

func (t *variation) dual(i, j, count int) {
	constants := [4]float32{t.step, t.momentum, 1}
	below := min(i+1, t.x.rows-1)
	active.dual[t.planes-1](t.rightSteps[j:][:count], t.x.from(0, i, j), t.x.from(0, below, j), t.p.from(0, i, j), t.q.from(0, i, j),
		t.x.planePitch, t.planes*t.x.planePitch, &constants)
}

// Flatness returns, from 0 to 1, how much of an image looks like a constant plus noise of that variance.
// It is a soft count of the neighbours that differ by no more than such noise does.
func Flatness(noisy vector.Vector, rows int, variance float64) float64 {
	rows, cols := shapeOf(noisy, rows)
	var sum, pairs float64
	// Along the rows, the few pairs that span two of them do no harm.
	for _, distance := range []int{1, cols}[:min(rows, 2)] {
		for k := distance; k < noisy.Len(); k++ {
			difference := noisy.At(k) - noisy.At(k-distance)
			sum += 1 / (1 + (real(difference)*real(difference)+imag(difference)*imag(difference))/(2*variance))
		}
		pairs += float64(noisy.Len() - distance)
	}
	// These are the means of 1/(1 + |ξ|²) for a real and for a complex standard normal.
	ofNoise := [2]float64{0.6557, 0.5963}[noisy.Field()-1]
	return max(leastFlatness, min(sum/max(pairs, 1)/ofNoise, 1))
}

// leastFlatness keeps an image, in units of a weight that is made from it, within single precision.
const leastFlatness = 0.01
