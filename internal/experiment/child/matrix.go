package child

import (
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Matrix is A as a method gets it: its entries if it has them, and otherwise its products.
type Matrix struct {
	catalog.LinearMap
	// Key is the same for the same A, and never empty. A process that holds it is not given it again.
	Key            string
	Rows, Cols     int
	Signal, Output vector.Field
	// Row writes a row of entries in the field Entries. It is nil if A is not stored.
	Row     func(dst vector.Vector, i int)
	Entries vector.Field
}

func (a *Matrix) handOver(w *wire) error {
	if a.Row == nil {
		return w.send(Header{Type: operatorType, Rows: a.Rows, Cols: a.Cols, Complex: a.Output == vector.Complex}, 0, nil)
	}
	row := vector.New(a.Cols, a.Entries)
	return w.send(Header{Type: matrixType, Shape: []int{a.Rows, a.Cols}, Complex: a.Entries == vector.Complex}, a.Rows, func(i int) vector.Vector {
		a.Row(row, i)
		return row
	})
}

// multiply answers a request for a product.
func (a *Matrix) multiply(w *wire, h Header) error {
	length, product := a.Cols, a.apply
	if h.Type == adjointType {
		length, product = a.Rows, a.adjoint
	}
	if len(h.Shape) != 1 || h.Shape[0] != length {
		return violation{fmt.Errorf("sent %q with the shape %v, and not [%d]", h.Type, h.Shape, length)}
	}
	v := vector.New(length, h.field())
	if err := w.read(v); err != nil {
		return err
	}
	result := product(v)
	return w.sendVector(Header{Type: productType, Shape: []int{result.Len()}}, result)
}

// A LinearMap for a real x takes only real vectors, and gives only the real part of Aᴴz. A method
// gets the whole complex map all the same, as it does when A is stored.

// apply uses Ax = A Re x + i·A Im x.
func (a *Matrix) apply(x vector.Vector) vector.Vector {
	xs := []vector.Vector{inField(x, a.Signal)}
	if x.Field() > a.Signal {
		xs = append(xs, vector.FromReal(x.Im))
	}
	return combined(a.Apply, xs, a.Rows, a.Output)
}

// adjoint uses Im Aᴴz = Re Aᴴ(−iz).
func (a *Matrix) adjoint(z vector.Vector) vector.Vector {
	zs := []vector.Vector{inField(z, a.Output)}
	if max(z.Field(), a.Output) > a.Signal {
		turned := vector.New(z.Len(), a.Output)
		for i := range z.Len() {
			turned.Set(i, -1i*z.At(i))
		}
		zs = append(zs, turned)
	}
	return combined(a.Adjoint, zs, a.Cols, a.Signal)
}

func inField(v vector.Vector, field vector.Field) vector.Vector {
	if field == vector.Real {
		v.Im = nil
	} else if v.Im == nil {
		v.Im = make([]float64, v.Len())
	}
	return v
}

// combined returns the product of the first source, plus i times that of the second if there is one.
func combined(product func(dst, src []vector.Vector), sources []vector.Vector, length int, field vector.Field) vector.Vector {
	results := make([]vector.Vector, len(sources))
	for k := range results {
		results[k] = vector.New(length, field)
	}
	product(results, sources)
	if len(results) == 1 {
		return results[0]
	}
	sum := vector.New(length, vector.Complex)
	for i := range length {
		sum.Set(i, results[0].At(i)+1i*results[1].At(i))
	}
	return sum
}
