package solver

import (
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// arena holds the vectors of a whole batch, because memory is far cheaper to touch for the first
// time in a few large blocks. The estimates of z, which live on in results, have their own.
type arena struct {
	likeX, likeZ, zEstimates pool
	refined                  bool // the linear steps keep their last answers
}

// What one fit takes: x's side has four vectors and its motion two, and z's side has two messages.
const vectorsLikeX, vectorsLikeZ = 6, 2

// newArena allocates the smaller blocks first. They can then reuse what factoring A has freed, which
// the runtime hands back to the system as soon as a large block makes the heap grow.
func newArena(info operator.Info, problems int, refined bool) *arena {
	likeZ := vectorsLikeZ
	if refined {
		likeZ++
	}
	return &arena{
		zEstimates: linalg.NewVectors(problems, info.Rows, info.Output),
		likeX:      linalg.NewVectors(vectorsLikeX*problems, info.Cols, info.Signal),
		likeZ:      linalg.NewVectors(likeZ*problems, info.Rows, info.Output),
		refined:    refined,
	}
}

type pool []vector.Vector

func (p *pool) take() (v vector.Vector) {
	v, *p = (*p)[0], (*p)[1:]
	return v
}
