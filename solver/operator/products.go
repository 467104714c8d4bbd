package operator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// FromProducts returns the operator of a matrix that is known only by its products: apply sets
// dst = A·src, and adjoint sets dst = Aᴴ·src. Both get vectors of the matrix's field, and a dst of
// zeros. They must not change src, and are never called at the same time. FromProducts checks on
// random vectors that they are linear, and adjoint to each other.
//
// Building takes some hundreds of products, to estimate the singular values. Each iteration solves
// by conjugate gradients from where the last one ended, and takes more products the worse A is conditioned.
func FromProducts(ctx context.Context, rows, cols int, field vector.Field, apply, adjoint func(dst, src vector.Vector), options ...Option) (Operator, error) {
	if apply == nil || adjoint == nil {
		return nil, errors.New("the operator needs both a product and its adjoint")
	}
	a, err := newIterative(rows, cols, field, options)
	if err != nil {
		return nil, err
	}
	var busy sync.Mutex
	guarded := func(product func(dst, src vector.Vector)) func(dst, src vector.Vector) {
		return func(dst, src vector.Vector) {
			busy.Lock()
			defer busy.Unlock()
			simd.Clear(dst)
			product(dst, src)
		}
	}
	apply, adjoint = guarded(apply), guarded(adjoint)
	if a.info.Epsilon, err = checkProducts(rows, cols, field, apply, adjoint); err != nil {
		return nil, err
	}
	return a, a.setProducts(ctx, field, apply, adjoint)
}

// checkProducts returns the rounding error that it sees, as single or double precision.
func checkProducts(rows, cols int, field vector.Field, apply, adjoint func(dst, src vector.Vector)) (epsilon float64, err error) {
	// Relative errors up to these are the rounding of a long sum in double and in single precision.
	const doubleRounding, singleRounding, trials = 1e-10, 1e-4, 3
	stream := random.New(0, "adjoint", 0)
	x, z, back := linalg.NewVectors(3, cols, field), linalg.NewVectors(4, rows, field), vector.New(cols, field)
	var worst float64
	for range trials {
		stream.Gaussian(x[0], 1)
		stream.Gaussian(x[1], 1)
		stream.Gaussian(z[3], 1)
		factor := map[vector.Field]complex128{vector.Real: -2, vector.Complex: -2 + 1i}[field]
		simd.Copy(x[2], x[0])
		linalg.AddScaled(x[2], factor, x[1])
		for k := range x {
			apply(z[k], x[k])
		}
		adjoint(back, z[3])
		size := z[0].Norm()
		if !(size+back.Norm() < math.Inf(1)) {
			return 0, errors.New("a product of the operator is not finite; check both functions")
		}
		if size == 0 {
			return 0, errAllZeros
		}
		// Against a random vector of unit entries, an inner product is about as large as the other vector is long.
		forward, backward := linalg.Inner(z[3], z[0]), linalg.Inner(back, x[0])
		mismatch := cmplx.Abs(forward-backward) / size
		linalg.AddScaled(z[2], -1, z[0])
		linalg.AddScaled(z[2], -factor, z[1])
		switch bend := z[2].Norm() / size; {
		case bend > singleRounding:
			return 0, fmt.Errorf("the product is not linear: A(a + c·b) differs from Aa + c·Ab by %.2g of its size; take out any constant, absolute value or conjugate", bend)
		case mismatch > singleRounding:
			return 0, fmt.Errorf("the adjoint does not match the product: for random x and z, zᴴ(Ax) is %.6g but (Aᴴz)ᴴx is %.6g; "+
				"check its scale, and that it conjugates as well as transposes", forward, backward)
		default:
			worst = max(worst, bend, mismatch)
		}
	}
	if worst > doubleRounding {
		return singleEpsilon, nil
	}
	return doubleEpsilon, nil
}
