package task

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// splitGainPercent is how much sooner the slowest shard must end before a matrix is drawn twice.
const splitGainPercent = 5

// Shards deals all the sweep's trials to that many shards, and returns the shard of each, from 0.
// It depends on the sweep alone, and neither on the store nor on the machine, so every shard
// works out the same answer by itself.
//
// Each shard first gets the same number of whole seeds, which is equal work whatever the
// forecasts are worth. The matrices of the seeds left over go to whichever shard has least.
func (g *Grid) Shards(count int) []int {
	owners := make([]int, g.Sweep.Trials())
	seedsEach := len(g.Sweep.Seeds) / count
	dealt := seedsEach * count * len(g.points)
	for number := range dealt {
		owners[number] = g.seedPosition(number) / seedsEach
	}

	var left []lot
	var seedWork, leftWork int64
	for _, l := range g.lotsOfFirstSeed() {
		seedWork += l.work
		for l.offset = dealt; l.offset < len(owners); l.offset += len(g.points) {
			left, leftWork = append(left, l), leftWork+l.work
		}
	}
	slices.SortStableFunc(left, func(a, b lot) int { return cmp.Compare(b.work, a.work) })
	// Find the least that the fullest shard can get, if matrices are split freely.
	tooLittle, enough := int64(0), leftWork
	for enough-tooLittle > max(enough/1000, 1) {
		if middle := tooLittle + (enough-tooLittle)/2; deal(left, count, middle, middle, owners) {
			enough = middle
		} else {
			tooLittle = middle
		}
	}
	slack := (int64(seedsEach)*seedWork + enough) / 100 * splitGainPercent
	deal(left, count, enough, enough+slack, owners)
	return owners
}

// lot is the trials of one seed that share a matrix. Its costs are whole microseconds, which
// every CPU adds up alike.
type lot struct {
	points      []int
	offset      int // from a point's position to its trial's number
	costs       []int64
	setup, work int64
}

func microseconds(seconds float64) int64 { return int64(math.Ceil(seconds * 1e6)) }

func (g *Grid) lotsOfFirstSeed() (lots []lot) {
	for i, p := range g.points {
		if p.matrix == len(lots) { // matrices are numbered as they appear
			lots = append(lots, lot{setup: microseconds(p.SetupSeconds), work: microseconds(p.SetupSeconds)})
		}
		l, cost := &lots[p.matrix], microseconds(g.Work(i))
		l.points, l.costs, l.work = append(l.points, i), append(l.costs, cost), l.work+cost
	}
	return lots
}

// deal gives each lot to the shard that has least. One that would take it past whole is split
// instead, and fills shards up to full. It reports whether no shard had to take more.
func deal(lots []lot, count int, full, whole int64, owners []int) (fits bool) {
	shards := make(loads, count)
	for i := range shards {
		shards[i].shard = i
	}
	fits = true
	for _, l := range lots {
		for next, work := 0, l.work; next < len(l.points); heap.Fix(&shards, 0) {
			least, limit := &shards[0], full
			if least.work+work <= whole {
				limit = whole
			} else if least.work+l.setup+l.costs[next] > full { // no shard has room for any of it
				limit, fits = math.MaxInt64, false
			}
			for least.work += l.setup; next < len(l.points) && least.work+l.costs[next] <= limit; next++ {
				owners[l.offset+l.points[next]] = least.shard
				least.work, work = least.work+l.costs[next], work-l.costs[next]
			}
		}
	}
	return fits
}

// loads is a heap of shards, with the one that has least work on top. It never changes size.
type loads []struct {
	work  int64
	shard int
}

func (h loads) Len() int      { return len(h) }
func (h loads) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h loads) Push(any)      {}
func (h loads) Pop() any      { return nil }
func (h loads) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].work, h[j].work), h[i].shard-h[j].shard) < 0
}
