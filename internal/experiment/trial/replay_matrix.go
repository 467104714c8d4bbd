package trial

import (
	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// matrixArrays returns what it takes to build A again. Indices count from 0.
func matrixArrays(a *catalog.Matrix, signalShape []int) []*arrayio.Array {
	m, n := a.Rows, a.Cols
	switch {
	case a.IsLazy():
		return nil
	case a.Row != nil:
		entries := vector.New(m*n, a.Field)
		for i := range m {
			a.Row(entries.Slice(i*n, (i+1)*n), i)
		}
		return []*arrayio.Array{array("A", entries, m, n)}
	case a.Sparse != nil:
		s := a.Sparse
		return []*arrayio.Array{array("A_data", s.Entries, s.Entries.Len()), indices("A_indices", s.Columns), indices("A_indptr", s.RowStarts)}
	case a.Signs != nil:
		return []*arrayio.Array{indices("frequencies", a.Frequencies), array("signs", vector.FromReal(a.Signs), signalShape...), arrayio.Scalar("row_length", a.Gain)}
	case a.Frequencies != nil:
		return []*arrayio.Array{indices("frequencies", a.Frequencies), arrayio.Scalar("row_length", a.Gain)}
	case a.Window.Len() > 0:
		return windowArrays(a)
	default:
		return []*arrayio.Array{array("masks", a.Masks, append([]int{m / n}, signalShape...)...)}
	}
}

// windowArrays lays out a kernel, a probe or a pupil and its positions as gvamp solve reads them.
func windowArrays(a *catalog.Matrix) []*arrayio.Array {
	axes := min(a.Shape().Rows, 2)
	arrays := []*arrayio.Array{array(catalog.EnsembleOf(a.Name).Window.Key, a.Window, []int{a.WindowShape.Rows, a.WindowShape.Cols}[2-axes:]...)}
	if a.Positions == nil {
		return arrays
	}
	var places []int
	for _, at := range a.Positions {
		places = append(places, []int{at.Row, at.Col}[2-axes:]...)
	}
	positions := indices("positions", places)
	positions.Shape = []int{len(a.Positions), axes}[:axes]
	return append(arrays, positions)
}

func indices[T int | int32](name string, list []T) *arrayio.Array {
	numbers := vector.New(len(list), vector.Real)
	for i, index := range list {
		numbers.Re[i] = float64(index)
	}
	return array(name, numbers, len(list))
}

func array(name string, v vector.Vector, shape ...int) *arrayio.Array {
	return &arrayio.Array{Name: name, Shape: shape, Re: v.Re, Im: v.Im}
}
