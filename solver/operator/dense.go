package operator

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// dense is a stored matrix with the factorization of its smaller Gram matrix.
type dense struct {
	info           Info
	matrix         *linalg.Matrix
	gram           *linalg.Gram
	meanEigenvalue float64
	// stacked means that x is real under a complex A. The stored matrix is then the real
	// [Re A; Im A], and each z passes through a real vector of twice its length.
	stacked bool

	workspace            sync.Mutex
	stackedZ, stackedP   []vector.Vector
	coarseZ, coarseInput []vector.Vector
}

func (d *dense) Info() Info { return d.info }

func (d *dense) Apply(z, x []vector.Vector) {
	if !d.stacked {
		d.matrix.Mul(d.info.Threads, z, x)
		return
	}
	d.workspace.Lock()
	defer d.workspace.Unlock()
	long := d.grow(&d.stackedZ, len(z))
	d.matrix.Mul(d.info.Threads, long, x)
	unstack(z, long)
}

func (d *dense) Adjoint(x, z []vector.Vector) {
	if d.stacked {
		d.workspace.Lock()
		defer d.workspace.Unlock()
		z = d.stack(&d.stackedZ, z)
	}
	d.matrix.MulAdjoint(d.info.Threads, x, z)
}

func (d *dense) Row(dst vector.Vector, i int) {
	if d.stacked {
		d.matrix.Row(vector.FromReal(dst.Re), i)
		d.matrix.Row(vector.FromReal(dst.Im), d.info.Rows+i)
	} else {
		d.matrix.Row(dst, i)
	}
}

func (d *dense) Ridge(x, z, p, r []vector.Vector, lambda []float64) {
	d.workspace.Lock()
	defer d.workspace.Unlock()
	output := z
	if d.stacked {
		z, p = d.grow(&d.stackedZ, len(z)), d.stack(&d.stackedP, p)
	}
	if rows, cols := d.matrix.Dims(); rows >= cols {
		d.ridgeTall(x, z, p, r, lambda)
	} else {
		d.ridgeWide(x, z, p, r, lambda)
	}
	if d.stacked {
		unstack(output, z)
	}
}

// ridgeTall uses x = (AᴴA + λ)⁻¹(Aᴴp + λr), or for a coarse λ the same as a step from r.
func (d *dense) ridgeTall(x, z, p, r []vector.Vector, lambda []float64) {
	threads := d.info.Threads
	if d.applyWhereCoarse(z, r, lambda) {
		d.coarseInput = append(d.coarseInput[:0], p...)
		for k := range p {
			if d.coarse(lambda[k]) {
				combine(z[k], p[k], -1, z[k])
				d.coarseInput[k] = z[k]
			}
		}
		p = d.coarseInput
	}
	d.matrix.MulAdjoint(threads, x, p)
	for k := range x {
		if !d.coarse(lambda[k]) {
			combine(x[k], x[k], lambda[k], r[k])
		}
	}
	d.gram.Solve(threads, x, x, lambda)
	for k := range x {
		if d.coarse(lambda[k]) {
			combine(x[k], x[k], 1, r[k])
		}
	}
	d.matrix.Mul(threads, z, x)
}

// ridgeWide uses s = (AAᴴ + λ)⁻¹(p − Ar), x = r + Aᴴs and Ax = p − λs.
func (d *dense) ridgeWide(x, z, p, r []vector.Vector, lambda []float64) {
	threads := d.info.Threads
	d.matrix.Mul(threads, z, r)
	for k := range z {
		combine(z[k], p[k], -1, z[k])
	}
	d.gram.Solve(threads, z, z, lambda)
	d.matrix.MulAdjoint(threads, x, z)
	for k := range z {
		combine(x[k], x[k], 1, r[k])
		combine(z[k], p[k], -lambda[k], z[k])
	}
	d.applyWhereCoarse(z, x, lambda)
}

// coarse reports whether λ is so large that the usual two products would lose the answer to
// rounding, and a third is needed. That happens only in single precision.
func (d *dense) coarse(lambda float64) bool { return lambda*d.info.Epsilon > 1e-5*d.meanEigenvalue }

// applyWhereCoarse sets z = Ax for each problem with a coarse λ, and reports whether there was one.
func (d *dense) applyWhereCoarse(z, x []vector.Vector, lambda []float64) bool {
	d.coarseZ, d.coarseInput = d.coarseZ[:0], d.coarseInput[:0]
	for k := range z {
		if d.coarse(lambda[k]) {
			d.coarseZ, d.coarseInput = append(d.coarseZ, z[k]), append(d.coarseInput, x[k])
		}
	}
	if len(d.coarseZ) > 0 {
		d.matrix.Mul(d.info.Threads, d.coarseZ, d.coarseInput)
	}
	return len(d.coarseZ) > 0
}

func (d *dense) Unresolved(lambda float64) []float64 {
	const batch = 64
	rows, cols := d.matrix.Dims()
	shares, shifts := make([]float64, cols), make([]float64, batch)
	floats.AddConst(lambda, shifts)
	units, solved, images := linalg.NewVectors(batch, cols, d.matrix.Field()), linalg.NewVectors(batch, min(rows, cols), d.matrix.Field()), linalg.NewVectors(batch, min(rows, cols), d.matrix.Field())
	for first := 0; first < cols; first += batch {
		count := min(batch, cols-first)
		for k := range count {
			clear(units[k].Re)
			units[k].Re[first+k] = 1
		}
		if rows >= cols {
			d.gram.Solve(d.info.Threads, solved[:count], units[:count], shifts[:count])
			for k := range count {
				shares[first+k] = lambda * solved[k].Re[first+k]
			}
			continue
		}
		d.matrix.Mul(d.info.Threads, images[:count], units[:count])
		d.gram.Solve(d.info.Threads, solved[:count], images[:count], shifts[:count])
		for k := range count {
			shares[first+k] = 1 - floats.Dot(images[k].Re, solved[k].Re) - floats.Dot(images[k].Im, solved[k].Im)
		}
	}
	return shares
}

func (d *dense) grow(buffers *[]vector.Vector, count int) []vector.Vector {
	if missing := count - len(*buffers); missing > 0 {
		*buffers = append(*buffers, linalg.NewVectors(missing, 2*d.info.Rows, vector.Real)...)
	}
	return (*buffers)[:count]
}

// stack copies each z into a buffer, with its imaginary parts after the real ones.
func (d *dense) stack(buffers *[]vector.Vector, z []vector.Vector) []vector.Vector {
	long := d.grow(buffers, len(z))
	for k := range z {
		copy(long[k].Re, z[k].Re)
		copy(long[k].Re[d.info.Rows:], z[k].Im)
	}
	return long
}

func unstack(z, long []vector.Vector) {
	for k := range z {
		copy(z[k].Re, long[k].Re)
		copy(z[k].Im, long[k].Re[z[k].Len():])
	}
}

// combine sets dst = a + scale·b.
func combine(dst, a vector.Vector, scale float64, b vector.Vector) {
	floats.AddScaledTo(dst.Re, a.Re, scale, b.Re)
	floats.AddScaledTo(dst.Im, a.Im, scale, b.Im)
}
