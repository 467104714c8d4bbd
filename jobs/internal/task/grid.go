// Package task cuts a sweep's trials into tasks, and runs a task from matrix to stored result.
package task

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Grid is a sweep with what cutting and running need to know of each point. It numbers trials
// as its Definition does.
type Grid struct {
	*resultstore.Definition
	points    []point
	totalWork float64 // of all its trials
}

type point struct {
	resultstore.Place
	// matrix is equal for points that can share a batch. A user's method has batches of its
	// own, so that a worker without it can take the rest.
	matrix    int
	program   string // the folded name of a user's method, or empty
	previewed bool
	trial.Cost
}

// NewGrid prepares d.
func NewGrid(d *resultstore.Definition) *Grid {
	g := &Grid{Definition: d, points: make([]point, len(d.Sweep.Points))}
	matrices := map[string]int{}
	for i, place := range d.Places() {
		p, program := d.Sweep.Points[i], ""
		if m := p.Method(); m.OfUser {
			program = param.Fold(m.Name)
		}
		key := trial.MatrixKey(p) + program
		if _, seen := matrices[key]; !seen {
			matrices[key] = len(matrices)
		}
		g.points[i] = point{Place: place, matrix: matrices[key], program: program, Cost: trial.Forecast(p)}
		g.totalWork += g.Work(i) * float64(len(d.Sweep.Seeds))
	}
	for _, i := range d.Sweep.Previewed() {
		g.points[i].previewed = true
	}
	return g
}

func (g *Grid) point(number int) *point { return &g.points[number%len(g.points)] }

func (g *Grid) seedPosition(number int) int { return number / len(g.points) }

// Trial returns the trial with that number.
func (g *Grid) Trial(number int) trial.Trial {
	return trial.Trial{Point: g.Sweep.Points[number%len(g.points)], Seed: g.Sweep.Seeds[g.seedPosition(number)]}
}

// CheckMethods says which user's method of the trials is not among methods in the version that they need, if one is not.
func (g *Grid) CheckMethods(ctx context.Context, methods child.Methods, trials iter.Seq[int]) error {
	found := map[string]bool{"": true}
	for number := range trials {
		if program := g.point(number).program; !found[program] {
			if _, err := methods.Find(ctx, g.Trial(number).Point); err != nil {
				return err
			}
			found[program] = true
		}
	}
	return nil
}

// bookkeepingSeconds is what even the smallest trial costs.
const bookkeepingSeconds = 1e-4

// Work forecasts a trial's seconds on one core, its matrix aside.
func (g *Grid) Work(number int) float64 { return g.point(number).TrialSeconds + bookkeepingSeconds }

// LeastMemory returns the bytes without which one of the trials cannot run, and which one that is.
func (g *Grid) LeastMemory(trials iter.Seq[int]) (bytes int64, largest int) {
	for number := range trials {
		if p := g.point(number); p.SharedBytes+p.TrialBytes > bytes {
			bytes, largest = p.SharedBytes+p.TrialBytes, number
		}
	}
	return bytes, largest
}

// batch is trials that share a matrix and a seed, to be solved together.
type batch struct {
	trials       []int
	setup, solve float64 // seconds on one core
	shared, each int64   // bytes
	most         int64   // that it may grow to, if its matrix is lazy
}

func (b batch) work() float64 { return b.setup + b.solve }
func (b batch) bytes() int64  { return b.shared + int64(len(b.trials))*b.each }

func (g *Grid) newBatch(trials []int) batch {
	b := batch{trials: trials}
	for _, number := range trials {
		p := g.point(number)
		b.setup, b.solve = max(b.setup, p.SetupSeconds), b.solve+g.Work(number)
		b.shared, b.each, b.most = max(b.shared, p.SharedBytes), max(b.each, p.TrialBytes, 1), max(b.most, p.MostBytes)
	}
	return b
}

// split divides b evenly into at most that many parts.
func (g *Grid) split(b batch, parts int) []batch {
	count := len(b.trials)
	if parts = min(parts, count); parts <= 1 {
		return []batch{b}
	}
	split := make([]batch, parts)
	for i := range split {
		split[i] = g.newBatch(b.trials[i*count/parts : (i+1)*count/parts])
	}
	return split
}

// A batch is cut once drawing its matrix again would add only a few percent, or once its
// trials take more memory than the matrix. Small ones are left alone.
const (
	solvesPerSetup    = 20
	smallBatchSeconds = 0.25
	smallBatchBytes   = 128 << 20
)

// batches groups trials, which come in rising order, into batches that fit in memory if one trial does. They take pace times their forecast.
func (g *Grid) batches(trials iter.Seq[int], memory int64, pace float64) iter.Seq[batch] {
	return func(yield func(batch) bool) {
		for numbers := range g.bySeed(trials) {
			slices.SortStableFunc(numbers, func(a, b int) int { return g.point(a).matrix - g.point(b).matrix })
			for len(numbers) > 0 {
				count := 1
				for count < len(numbers) && g.point(numbers[count]).matrix == g.point(numbers[0]).matrix {
					count++
				}
				b := g.newBatch(numbers[:count])
				fitting := max(1, min(max(smallBatchBytes, b.shared), memory-b.shared)/b.each)
				parts := max(float64(count)/float64(fitting), pace*b.solve/max(smallBatchSeconds, solvesPerSetup*b.setup))
				for _, part := range g.split(b, int(math.Ceil(parts))) {
					if !yield(part) {
						return
					}
				}
				numbers = numbers[count:]
			}
		}
	}
}
