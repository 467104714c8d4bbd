package operator

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/fft"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// CodedDiffraction returns the operator that multiplies x by each mask, entry by entry, and
// Fourier transforms it. The masks lie one after another in masks, and their patterns likewise
// in z. It costs O(M log N) for each iteration, and stores only the masks.
func CodedDiffraction(shape Shape, masks vector.Vector, options ...Option) (Operator, error) {
	if err := checkSignal(shape, options); err != nil {
		return nil, err
	}
	n := shape.size()
	if masks.Len() == 0 || masks.Len()%n != 0 {
		return nil, fmt.Errorf("the masks have %d entries in all; each needs %d, for a %d×%d signal", masks.Len(), n, shape.Rows, shape.Cols)
	}
	c := &codedDiffraction{info: transformInfo(masks.Len(), shape, vector.Complex, options), plan: fft.NewPlan(shape.Rows, shape.Cols), masks: linalg.NewVectors(1, masks.Len(), vector.Complex)[0]}
	simd.Copy(c.masks, masks)
	c.info.Eigenvalues = make([]float64, n) // AᴴA is diagonal
	for i, re := range c.masks.Re {
		c.info.Eigenvalues[i%n] += re*re + c.masks.Im[i]*c.masks.Im[i]
	}
	c.info.PlainFourier, c.info.UnequalColumns = isConstant(c.masks), unequalDiagonal(c.info.Eigenvalues)
	c.backward, c.gather, c.forward = c.backwardOne, c.gatherOne, c.forwardOne
	return c, checkPositive(floats.Sum(c.info.Eigenvalues))
}

func isConstant(v vector.Vector) bool {
	return floats.Min(v.Re) == floats.Max(v.Re) && floats.Min(v.Im) == floats.Max(v.Im)
}

type codedDiffraction struct {
	info  Info
	plan  *fft.Plan
	masks vector.Vector

	// The arguments of the call in progress, for the loop bodies, which are bound only once.
	busy                      sync.Mutex
	x, z, p, r                []vector.Vector
	lambda                    []float64
	inner                     int
	backward, gather, forward func(worker, index int)
}

func (c *codedDiffraction) Info() Info { return c.info }

func (c *codedDiffraction) Apply(z, x []vector.Vector) {
	c.busy.Lock()
	defer c.busy.Unlock()
	c.x, c.z = x, z
	c.eachPattern(c.forward)
	c.x, c.z = nil, nil
}

func (c *codedDiffraction) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	c.busy.Lock()
	defer c.busy.Unlock()
	c.x, c.z, c.p, c.r, c.lambda = x, z, p, r, lambda
	c.eachPattern(c.backward)
	parallel.For(c.info.Threads, len(x)*c.blocks(), c.gather)
	c.eachPattern(c.forward)
	c.x, c.z, c.p, c.r = nil, nil, nil, nil
}

func (c *codedDiffraction) Adjoint(x, z []vector.Vector) {
	c.busy.Lock()
	defer c.busy.Unlock()
	c.x, c.z, c.p = x, linalg.NewVectors(len(z), c.info.Rows, vector.Complex), z
	c.eachPattern(c.backward)
	parallel.For(c.info.Threads, len(x)*c.blocks(), c.gather)
	c.x, c.z, c.p = nil, nil, nil
}

// eachPattern shares the transforms out among the threads, or if they are few, each transform.
func (c *codedDiffraction) eachPattern(body func(worker, index int)) {
	count, outer := len(c.z)*c.info.Rows/c.info.Cols, c.info.Threads
	c.inner = 1
	if count < 4*outer && count%outer != 0 {
		outer, c.inner = 1, outer
	}
	parallel.For(outer, count, body)
}

// pattern returns the problem that a transform belongs to, and its place in z.
func (c *codedDiffraction) pattern(index int) (problem, lo, hi int) {
	n := c.info.Cols
	masks := c.info.Rows / n
	return index / masks, index % masks * n, (index%masks + 1) * n
}

func (c *codedDiffraction) forwardOne(_, index int) {
	k, lo, hi := c.pattern(index)
	z := c.z[k].Slice(lo, hi)
	simd.Multiply(z, c.masks.Slice(lo, hi), c.x[k])
	c.plan.Forward(c.inner, z)
}

func (c *codedDiffraction) backwardOne(_, index int) {
	k, lo, hi := c.pattern(index)
	z := c.z[k].Slice(lo, hi)
	copy(z.Re, c.p[k].Re[lo:hi])
	copy(z.Im, c.p[k].Im[lo:hi])
	c.plan.Inverse(c.inner, z)
}

const gatherLength = 1024

func (c *codedDiffraction) blocks() int { return (c.info.Cols + gatherLength - 1) / gatherLength }

// gatherOne sets a block of x to (Aᴴp + λr)/(d + λ), or without an r to Aᴴp, from the patterns transformed back.
func (c *codedDiffraction) gatherOne(_, index int) {
	k, lo := index/c.blocks(), index%c.blocks()*gatherLength
	hi := min(lo+gatherLength, c.info.Cols)
	var sumRe, sumIm [gatherLength]float64
	sum := vector.Vector{Re: sumRe[:hi-lo], Im: sumIm[:hi-lo]}
	for offset := 0; offset < c.info.Rows; offset += c.info.Cols {
		simd.AddConjugateProduct(sum, c.masks.Slice(offset+lo, offset+hi), c.z[k].Slice(offset+lo, offset+hi))
	}
	if c.r == nil {
		simd.Copy(c.x[k].Slice(lo, hi), sum)
		return
	}
	shrink(c.x[k].Slice(lo, hi), sum, c.r[k].Slice(lo, hi), c.info.Eigenvalues[lo:hi], c.lambda[k])
}
