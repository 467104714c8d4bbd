package method

import (
	"time"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg/kernel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// blockLines is how many lines the kernels take at once: four real columns, or the parts of two complex ones.
const blockLines = 4

// columns holds columns one after another in the field of x, each padded with zeros for the kernels.
type columns struct {
	field          vector.Field
	length, stride int
	data           []float64
}

func newColumns(count, length int, field vector.Field) *columns {
	c := &columns{field: field, length: (length + kernel.SweepStep - 1) / kernel.SweepStep * kernel.SweepStep}
	c.stride = c.length | kernel.SweepStep // no power of two, which would crowd the cache
	c.data = linalg.NewVectors(1, (count*int(field)+blockLines-1)/blockLines*blockLines*c.stride, vector.Real)[0].Re
	return c
}

func (c *columns) perBlock() int { return blockLines / int(c.field) }

func (c *columns) capacity() int { return len(c.data) / c.stride / int(c.field) }

func (c *columns) at(j int) vector.Vector {
	data := c.data[j*int(c.field)*c.stride:]
	if c.field == vector.Real {
		return vector.FromReal(data[:c.length])
	}
	return vector.Vector{Re: data[:c.length], Im: data[c.stride:][:c.length]}
}

// blocks multiplies by the columns of one block, which starts at column first. It is for one goroutine.
type blocks struct {
	kernels       *kernel.Set
	spare         []float64 // stands in for the imaginary part of a real vector
	weights, dots [blockLines][2]float64
}

func (b *blocks) run(sweep kernel.Sweep, c *columns, first int, v vector.Vector) {
	if v.Im == nil {
		v.Im = b.spare
	}
	sweep(c.data[first*int(c.field)*c.stride:], c.stride, v.Re, v.Im, v.Re, v.Im, &b.weights, &b.dots)
}

// correlate returns aᴴv for each column a.
func (b *blocks) correlate(c *columns, first int, v vector.Vector) [blockLines]complex128 {
	b.run(b.kernels.Dots, c, first, v)
	d := &b.dots
	if c.field == vector.Real {
		return [...]complex128{complex(d[0][0], 0), complex(d[1][0], 0), complex(d[2][0], 0), complex(d[3][0], 0)}
	}
	return [blockLines]complex128{complex(d[0][0]+d[1][1], d[0][1]-d[1][0]), complex(d[2][0]+d[3][1], d[2][1]-d[3][0])}
}

// add adds each column times its factor to v.
func (b *blocks) add(c *columns, first int, v vector.Vector, factors *[blockLines]complex128) {
	for k, f := range factors[:c.perBlock()] {
		if c.field == vector.Real {
			b.weights[k] = [2]float64{real(f), 0}
		} else {
			b.weights[2*k], b.weights[2*k+1] = [2]float64{real(f), imag(f)}, [2]float64{-imag(f), real(f)}
		}
	}
	b.run(b.kernels.Axpys, c, first, v)
}

// design is a stored matrix by columns, with its rows in the order of the folds. For a real x
// under a complex A, each row becomes two.
type design struct {
	*columns
	a     *Matrix
	order []int
	split int // 1 or 2
}

// transpose also returns how long it took, without the time to draw the rows.
func transpose(a *Matrix, order []int) (d *design, seconds float64) {
	const groupRows = 8 // which fill a cache line of each column
	began := time.Now()
	d = &design{a: a, order: order, split: int(a.Output / a.Signal)}
	d.columns = newColumns(a.Cols, a.Rows*d.split, a.Signal)
	rows := linalg.NewVectors(groupRows, a.Cols, a.Entries)
	seconds = time.Since(began).Seconds()
	imaginary := d.stride // the place of an imaginary part, from that of the real one
	if d.split > 1 {
		imaginary = 1
	}
	for first := 0; first < a.Rows; first += groupRows {
		group := rows[:min(groupRows, a.Rows-first)]
		for k, row := range group {
			a.Row(row, order[first+k])
		}
		began = time.Now()
		d.scatter(first*d.split, each(group, func(row vector.Vector) vector.Vector { return vector.FromReal(row.Re) }))
		if a.Entries == vector.Complex {
			d.scatter(first*d.split+imaginary, each(group, func(row vector.Vector) vector.Vector { return vector.FromReal(row.Im) }))
		}
		seconds += time.Since(began).Seconds()
	}
	return d, seconds
}

// scatter writes real rows into the columns, from that place in each.
func (d *design) scatter(place int, rows []vector.Vector) {
	const groupColumns = 128 // whose cache lines stay at hand from one row to the next
	step := d.stride * int(d.field)
	for first := 0; first < d.a.Cols; first += groupColumns {
		for k, row := range rows {
			dst := d.data[first*step+place+k*d.split:]
			for j, x := range row.Re[first:min(first+groupColumns, d.a.Cols)] {
				dst[j*step] = x
			}
		}
	}
}

// arrange returns y as a column.
func (d *design) arrange(y vector.Vector) vector.Vector {
	column := linalg.NewVectors(1, d.length, d.field)[0]
	for position, i := range d.order {
		column.Set(position*d.split, y.At(i))
		if d.split > 1 {
			column.Re[position*d.split+1] = imag(y.At(i))
		}
	}
	return column
}
