package linalg

import (
	"context"

	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Direction says which vectors an update runs along.
type Direction bool

// The directions.
const (
	AlongAxes  Direction = false // the unit vectors, whose weights are δ
	AlongLines Direction = true  // the lines, whose weights are ω
)

// Revise is told, for direction f number j, q = fᴴH⁻¹f and how far fᴴs has moved so far, where s
// solves a system in H. It returns how to change H⁻¹ and s: with u = H⁻¹f,
//
//	H⁻¹ ← H⁻¹ − shrink·uuᴴ,  s ← s + step·u.
type Revise func(j int, q float64, moved complex128) (shrink float64, step complex128)

// updateBlock is how many rank-one changes are gathered into one matrix product.
const updateBlock = 32

// sequentialUpdate works on vectors multiplied by W, in which H⁻¹ starts as the identity.
type sequentialUpdate struct {
	inverse            []vector.Vector // by columns
	tiled, changes     *Matrix
	directions, images []vector.Vector // of a block: Wf, and the inverse times that
	coefficients       []vector.Vector
	solution           vector.Vector
}

// Update makes a rank-one change along each of the listed directions in turn, so that each sees
// those before it, in O(order²) for each. The changes are forgotten afterwards.
func (v *Inverse) Update(ctx context.Context, threads int, along Direction, list []int, revise Revise) {
	u := v.resetUpdate()
	for first := 0; first < len(list) && ctx.Err() == nil; first += updateBlock {
		block := list[first:min(first+updateBlock, len(list))]
		directions, images := u.directions[:len(block)], u.images[:len(block)]
		v.whiten(threads, directions, along, block)
		for k := range images {
			simd.Copy(images[k], directions[k])
		}
		if first > 0 {
			u.tiled.Mul(threads, images, images)
		}
		var shrinks [updateBlock]float64
		for k, j := range block {
			var step complex128
			shrinks[k], step = revise(j, real(Inner(directions[k], images[k])), Inner(directions[k], u.solution))
			AddScaled(u.solution, step, images[k])
			for later := k + 1; later < len(block); later++ {
				AddScaled(images[later], complex(-shrinks[k], 0)*Inner(images[k], directions[later]), images[k])
			}
		}
		if first+updateBlock < len(list) {
			u.apply(threads, shrinks[:])
		}
	}
}

func (v *Inverse) resetUpdate() *sequentialUpdate {
	if v.update == nil {
		v.update = &sequentialUpdate{
			inverse: NewVectors(v.order, v.order, v.field), coefficients: NewVectors(v.order, updateBlock, v.field),
			tiled: NewMatrix(v.order, v.order, v.field, Double), changes: NewMatrix(updateBlock, v.order, v.field, Double),
			directions: NewVectors(updateBlock, v.order, v.field), images: NewVectors(updateBlock, v.order, v.field), solution: vector.New(v.order, v.field),
		}
	}
	simd.Clear(v.update.solution)
	for j, column := range v.update.inverse {
		simd.Clear(column)
		column.Re[j] = 1
	}
	return v.update
}

// whiten sets dst to W times the directions.
func (v *Inverse) whiten(threads int, dst []vector.Vector, along Direction, block []int) {
	for k, j := range block {
		if along == AlongAxes {
			simd.Copy(dst[k], v.w.vector(j))
		} else {
			simd.Copy(dst[k], v.lines[j])
		}
	}
	if along == AlongLines {
		v.tiledW.MulAdjoint(threads, dst, dst)
	}
}

// apply subtracts Σ shrink·uuᴴ, over a full block of images u, from the inverse.
func (u *sequentialUpdate) apply(threads int, shrinks []float64) {
	for k, image := range u.images {
		u.changes.store.setRow(k, image, -1)
		for i, coefficient := range u.coefficients {
			coefficient.Re[k] = shrinks[k] * image.Re[i]
			if image.Im != nil {
				coefficient.Im[k] = -shrinks[k] * image.Im[i]
			}
		}
	}
	u.changes.store.apply(threads, operation{adjoint: true, subtract: true}, u.inverse, u.coefficients)
	for j, column := range u.inverse {
		u.tiled.store.setRow(j, column, -1)
	}
}
