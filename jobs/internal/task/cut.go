package task

import (
	"iter"
	"math"
	"slices"
)

// Small batches are packed until a task is worth a request to the queue and an object in the
// store, and no further, since a killed process loses its task and other sweeps wait for it.
const (
	leastPackSeconds = 0.25
	mostPackSeconds  = 2
	packsPerSlot     = 16
	// The tasks of a long sweep grow instead of passing mostTasks, so that it stays quick to queue and to follow.
	mostTasks = 10_000
	// mostPackTrials bounds what is in memory while a task runs and while its pack is read.
	mostPackTrials = 20_000
)

// Cut divides trials, which come in rising order, into tasks for a number of slots, which each run one task at a time.
// The tasks of the first seed come first.
func (g *Grid) Cut(trials iter.Seq[int], slots int) []Task {
	slots = max(slots, 1)
	count, total := 0, 0.0
	for b := range g.batches(trials, math.MaxInt64, 1) {
		count, total = count+1, total+b.work()
	}
	share := total / float64(packsPerSlot*slots)
	p := g.newPacker(max(min(share, max(mostPackSeconds, total/mostTasks)), leastPackSeconds))
	lastRound := count % slots
	for b := range g.batches(trials, math.MaxInt64, 1) {
		// Batches that would leave slots idle at the end are split, as long as each part solves for longer than it takes to draw the matrix again.
		parts := 1
		if count <= lastRound {
			parts = min(slots/lastRound, int(b.solve/max(b.setup, leastPackSeconds)))
		}
		count--
		for _, part := range g.split(b, parts) {
			p.add(part)
		}
	}
	return p.finish()
}

// partSeconds returns how long the parts of a task should take, if its trials are pace times as slow as forecast: as long as it was meant to.
func (g *Grid) partSeconds(t Task, pace float64) float64 {
	return max(t.Seconds(), leastPackSeconds, pace*g.totalWork/mostTasks)
}

// recut divides the trials that are left of a task by their measured cost. A part has enough small batches for the threads of a slot.
func (g *Grid) recut(t Task, trials []int, pace float64, threads int) []Task {
	slices.Sort(trials)
	p := g.newPacker(g.partSeconds(t, pace) / pace)
	if t.Bytes < largeBatchBytes {
		p.leastBatches = threads
	}
	for b := range g.batches(slices.Values(trials), math.MaxInt64, pace) {
		p.add(b)
	}
	parts := p.finish()
	for i := range parts {
		parts[i].Pace = pace
	}
	return parts
}

// packer fills a task for each folder and program at a time.
type packer struct {
	grid          *Grid
	work          float64 // of a full task
	leastBatches  int
	tasks         []Task
	filling       map[[2]string]*filling
	pastFirstSeed bool
}

type filling struct {
	position int // in tasks
	trials   []int
}

func (g *Grid) newPacker(work float64) *packer {
	return &packer{grid: g, work: work, filling: map[[2]string]*filling{}}
}

func (p *packer) add(b batch) {
	if !p.pastFirstSeed && p.grid.seedPosition(b.trials[0]) > 0 {
		p.pastFirstSeed = true
		p.finish()
	}
	at := p.grid.point(b.trials[0])
	kind := [2]string{at.Folder, at.program}
	f := p.filling[kind]
	if f != nil && p.isFull(f, b) {
		p.close(f)
		f = nil
	}
	if f == nil {
		f = &filling{position: len(p.tasks)}
		p.filling[kind], p.tasks = f, append(p.tasks, Task{Definition: p.grid.Key, Method: at.program})
	}
	t := &p.tasks[f.position]
	f.trials = append(f.trials, b.trials...)
	t.Work, t.Bytes, t.Batches = t.Work+b.work(), max(t.Bytes, b.bytes()), t.Batches+1
}

func (p *packer) isFull(f *filling, next batch) bool {
	t := p.tasks[f.position]
	return t.Work+next.work() > p.work && t.Batches >= p.leastBatches || len(f.trials) >= mostPackTrials
}

func (p *packer) close(f *filling) {
	slices.Sort(f.trials)
	p.tasks[f.position].Blocks = p.grid.blocks(slices.Values(f.trials))
}

// finish closes the tasks that are being filled, and returns all.
func (p *packer) finish() []Task {
	for _, f := range p.filling {
		p.close(f)
	}
	clear(p.filling)
	return p.tasks
}
