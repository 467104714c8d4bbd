package fft

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// minThreadEntries is the count of entries that is worth a thread.
const minThreadEntries = 1 << 12

// layout places entry i of line l at l·line + i·entry. One of the two steps is 1.
type layout struct{ line, entry int }

func rowsOf(length int) layout   { return layout{line: length, entry: 1} }
func columnsOf(lines int) layout { return layout{line: 1, entry: lines} }

// pass is the unitary transform of every line of an array. Each task takes a group of lanes
// lines, whatever the count of threads.
type pass struct {
	*batch
	lines    int
	from, to layout

	// If set, entry k of line l of the result is also multiplied by exp(−2πikl/(length·lines)).
	// Both tables are in the order of the points.
	byLane  []float64
	byGroup []complex128
}

func (p *pass) groups() int { return (p.lines + lanes - 1) / lanes }

func (p *pass) addTwiddles() {
	n := p.length * p.lines
	p.byLane = make([]float64, p.length*pointSize)
	p.byGroup = make([]complex128, p.length*p.groups())
	for k, position := range p.order {
		for lane := range lanes {
			pointAt(p.byLane, int(position)).set(lane, root(k*lane, n))
		}
		for group := range p.groups() {
			p.byGroup[group*p.length+int(position)] = root(k*group*lanes, n)
		}
	}
}

// workspace is the state of one transform, kept for the next so that nothing is allocated.
type workspace struct {
	threads int
	scratch [][]float64 // by worker
	// Long lines need room as long as themselves.
	column, transposed, padded vector.Vector

	// These are the operands of the parallel loop that is running.
	pass                    *pass
	dst, src                vector.Vector
	factors                 []complex128
	groupTask, multiplyTask func(worker, index int)
}

// room returns n entries of any value, in v if they fit.
func room(v *vector.Vector, n int) vector.Vector {
	if v.Len() < n {
		*v = vector.New(n, vector.Complex)
	}
	return v.Slice(0, n)
}

func (p *pass) apply(w *workspace, v vector.Vector) { p.run(w, v, v) }

func (p *pass) run(w *workspace, dst, src vector.Vector) {
	threads := max(1, min(w.threads, p.groups(), p.lines*p.points/minThreadEntries))
	for worker := range threads {
		if worker == len(w.scratch) {
			w.scratch = append(w.scratch, nil)
		}
		if len(w.scratch[worker]) < p.scratchSize() {
			w.scratch[worker] = make([]float64, p.scratchSize())
		}
	}
	w.pass, w.dst, w.src = p, dst, src
	parallel.For(threads, p.groups(), w.groupTask)
}

func (w *workspace) transformGroup(worker, group int) {
	p, scratch := w.pass, w.scratch[worker]
	first := group * lanes
	used := min(lanes, p.lines-first)
	p.gather(scratch, w.src.Re[first*p.from.line:], used)
	p.gather(scratch[lanes:], w.src.Im[first*p.from.line:], used)
	p.transform(scratch)
	if p.byLane != nil {
		p.kernels.twiddle(scratch, p.byLane, p.byGroup[group*p.length:][:p.length])
	}
	p.scatter(w.dst.Re[first*p.to.line:], scratch, used)
	p.scatter(w.dst.Im[first*p.to.line:], scratch[lanes:], used)
}

func (p *pass) gather(dst, src []float64, used int) {
	done := 0
	switch {
	case used < lanes:
	case p.from.line == 1:
		p.kernels.gatherColumns(dst, src, p.from.entry, p.length)
		return
	default:
		done = p.length / rowStep * rowStep
		p.kernels.gatherRows(dst, src, p.from.line, done)
	}
	gatherLanes(dst[done*pointSize:], src[done:], p.from, p.length-done, used)
}

func (p *pass) scatter(dst, src []float64, used int) {
	done, scale := 0, 1/math.Sqrt(float64(p.length))
	switch {
	case used < lanes:
	case p.to.line == 1:
		p.kernels.scatterColumns(dst, p.to.entry, src, p.order, scale)
		return
	default:
		done = p.length / rowStep * rowStep
		p.kernels.scatterRows(dst, p.to.line, src, p.order[:done], scale)
	}
	scatterLanes(dst[done:], p.to, src, p.order[done:], scale, used)
}
