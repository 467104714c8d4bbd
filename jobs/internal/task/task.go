package task

import (
	"iter"
	"slices"
)

// Task is a share of a sweep: one large batch, or many small ones whose results share a folder.
type Task struct {
	Definition string  `json:"definition,omitempty"` // its key in the store
	Blocks     []Block `json:"trials,omitempty"`
	Work       float64 `json:"work,omitempty"`  // forecast seconds on one core
	Pace       float64 `json:"pace,omitempty"`  // measured seconds for each of those; 0 if it is not known
	Bytes      int64   `json:"bytes,omitempty"` // for its largest batch
	Batches    int     `json:"batches,omitempty"`
	// Method is the folded name of the user's method that all its trials need, if they need one.
	Method string `json:"method,omitempty"`
}

// Block is the trials of some points at some seeds, both by their positions in the sweep.
type Block struct {
	Points []Span `json:"points"`
	Seeds  Span   `json:"seeds"`
}

// Span is the first and the last of consecutive positions.
type Span [2]int

// extend adds a position to spans of lower ones.
func extend(spans []Span, position int) []Span {
	if last := len(spans) - 1; last >= 0 && spans[last][1] == position-1 {
		spans[last][1]++
		return spans
	}
	return append(spans, Span{position, position})
}

// Len counts the task's trials.
func (t Task) Len() (count int) {
	for _, b := range t.Blocks {
		for _, points := range b.Points {
			count += (points[1] - points[0] + 1) * (b.Seeds[1] - b.Seeds[0] + 1)
		}
	}
	return count
}

// Seconds returns how long the task should take on one core, as far as is known.
func (t Task) Seconds() float64 { return t.Work * max(t.Pace, 1) }

// Numbers yields the task's trials, in rising order.
func (g *Grid) Numbers(t Task) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, b := range t.Blocks {
			for seed := b.Seeds[0]; seed <= b.Seeds[1]; seed++ {
				for _, points := range b.Points {
					for point := points[0]; point <= points[1]; point++ {
						if !yield(seed*len(g.points) + point) {
							return
						}
					}
				}
			}
		}
	}
}

// blocks is the inverse of Numbers.
func (g *Grid) blocks(trials iter.Seq[int]) (blocks []Block) {
	for numbers := range g.bySeed(trials) {
		var points []Span
		for _, number := range numbers {
			points = extend(points, number%len(g.points))
		}
		seed := g.seedPosition(numbers[0])
		if last := len(blocks) - 1; last >= 0 && blocks[last].Seeds[1] == seed-1 && slices.Equal(blocks[last].Points, points) {
			blocks[last].Seeds[1]++
		} else {
			blocks = append(blocks, Block{points, Span{seed, seed}})
		}
	}
	return blocks
}

// bySeed groups trials that come in rising order.
func (g *Grid) bySeed(trials iter.Seq[int]) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		var numbers []int
		for number := range trials {
			if len(numbers) > 0 && g.seedPosition(number) != g.seedPosition(numbers[0]) {
				if !yield(numbers) {
					return
				}
				numbers = nil
			}
			numbers = append(numbers, number)
		}
		if len(numbers) > 0 {
			yield(numbers)
		}
	}
}
