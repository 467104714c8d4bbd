package fft

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// minThreadEntries is the count of entries that is worth a thread.
const minThreadEntries = 1 << 12

// layout places entry i of line l at l·line + i·entry. One of the two steps is 1.
type layout struct{ line, entry int }

func (l layout) offset(group, entry int) int { return group*lanes*l.line + entry*l.entry }

func rowsOf(length int) layout   { return layout{line: length, entry: 1} }
func columnsOf(lines int) layout { return layout{line: 1, entry: lines} }

// pass is the unitary transform of every line of an array. It works on fixed groups of lanes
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
	pass                     *pass
	dst, src                 vector.Vector
	factors                  []complex128
	bundle                   int
	bundleTask, multiplyTask func(worker, index int)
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
	w.pass, w.dst, w.src, w.bundle = p, dst, src, p.bundle(threads)
	for worker := range threads {
		if worker == len(w.scratch) {
			w.scratch = append(w.scratch, nil)
		}
		if size := w.bundle * p.scratchSize(); len(w.scratch[worker]) < size {
			w.scratch[worker] = make([]float64, size)
		}
	}
	parallel.For(threads, (p.groups()+w.bundle-1)/w.bundle, w.bundleTask)
}

// bundle returns how many groups a task takes. When rows are a large power of two apart, a group
// of columns lies in very few of the cache's sets, and neighbouring groups are better moved together.
func (p *pass) bundle(threads int) int {
	const maxBundle, maxScratch, conflictingStride = 4, 72 << 10, 256
	if p.from.entry%conflictingStride != 0 {
		return 1
	}
	return max(1, min(maxBundle, maxScratch/p.scratchSize(), p.groups()/(2*threads)))
}

func (w *workspace) transformBundle(worker, index int) {
	p := w.pass
	first, end := index*w.bundle, min((index+1)*w.bundle, p.groups())
	scratch := func(group int) []float64 { return w.scratch[worker][(group-first)*p.scratchSize():] }
	run := p.length
	if w.bundle > 1 {
		run = rowStep
	}
	for lo := 0; lo < p.length; lo += run {
		for group := first; group < end; group++ {
			at, to, count := p.from.offset(group, lo), scratch(group)[lo*pointSize:], min(run, p.length-lo)
			p.gather(to, w.src.Re[at:], count, p.used(group))
			p.gather(to[lanes:], w.src.Im[at:], count, p.used(group))
		}
	}
	for group := first; group < end; group++ {
		p.transform(scratch(group))
		if p.byLane != nil {
			p.kernels.twiddle(scratch(group), p.byLane, p.byGroup[group*p.length:][:p.length])
		}
	}
	for lo := 0; lo < p.length; lo += run {
		for group := first; group < end; group++ {
			at, from, order := p.to.offset(group, lo), scratch(group), p.order[lo:min(lo+run, p.length)]
			p.scatter(w.dst.Re[at:], from, order, p.used(group))
			p.scatter(w.dst.Im[at:], from[lanes:], order, p.used(group))
		}
	}
}

// used returns how many lanes of a group hold a line.
func (p *pass) used(group int) int { return min(lanes, p.lines-group*lanes) }

func (p *pass) gather(dst, src []float64, count, used int) {
	done := 0
	switch {
	case used < lanes:
	case p.from.line == 1:
		p.kernels.gatherColumns(dst, src, p.from.entry, count)
		return
	default:
		done = count / rowStep * rowStep
		p.kernels.gatherRows(dst, src, p.from.line, done)
	}
	gatherLanes(dst[done*pointSize:], src[done:], p.from, count-done, used)
}

func (p *pass) scatter(dst, src []float64, order []int32, used int) {
	done, scale := 0, 1/math.Sqrt(float64(p.length))
	switch {
	case used < lanes:
	case p.to.line == 1:
		p.kernels.scatterColumns(dst, p.to.entry, src, order, scale)
		return
	default:
		done = len(order) / rowStep * rowStep
		p.kernels.scatterRows(dst, p.to.line, src, order[:done], scale)
	}
	scatterLanes(dst[done:], p.to, src, order[done:], scale, used)
}
