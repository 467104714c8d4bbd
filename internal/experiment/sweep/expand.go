package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// block is a rectangular part of a grid: one value of each word-valued key. Those decide which
// keys apply, so a block can be counted without being built.
type block struct {
	index []int // of a value of each of the grid's settings
	free  []int // the settings whose index runs through all values
}

func (g *grid) given(index []int) param.Point {
	p := make(param.Point, len(g.settings))
	for i, s := range g.settings {
		p[s.key.Name] = s.values[index[i]]
		if version, found := s.versions[p.Text(s.key.Name)]; found {
			p[param.VersionKey.Name] = version
		}
	}
	return p
}

// blocks yields the grid's blocks. A block is valid until the next.
func (g *grid) blocks() iter.Seq[block] {
	var words []int // in the table's order, where a key follows those that decide if it applies
	for _, key := range param.Keys {
		if i := slices.Index(g.settings, g.find(key.Name)); i >= 0 && key.Kind == param.Choice {
			words = append(words, i)
		}
	}
	index := make([]int, len(g.settings))
	p := g.given(index)
	var walk func(words []int, yield func(block) bool) bool
	walk = func(left []int, yield func(block) bool) bool {
		if len(left) == 0 {
			b := block{index: index}
			for i, s := range g.settings {
				if !slices.Contains(words, i) && len(s.values) > 1 && s.key.Applies(p) {
					b.free = append(b.free, i)
				}
			}
			return yield(b)
		}
		s := g.settings[left[0]]
		for i, value := range s.values {
			index[left[0]], p[s.key.Name] = i, value
			if !walk(left[1:], yield) {
				return false
			}
			if !s.key.Applies(p) {
				break
			}
		}
		return true
	}
	return func(yield func(block) bool) { walk(words, yield) }
}

// cells yields the index of each of a block's points.
func (g *grid) cells(b block) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		index := slices.Clone(b.index)
		for yield(slices.Clone(index)) {
			carried := 0
			for _, i := range slices.Backward(b.free) {
				if index[i] = (index[i] + 1) % len(g.settings[i].values); index[i] != 0 {
					break
				}
				carried++
			}
			if carried == len(b.free) {
				return
			}
		}
	}
}

// checkSize counts the sweep without building it.
func (d *definition) checkSize() error {
	points := 0.0
	for _, g := range d.fullGrids() {
		for b := range g.blocks() {
			size := 1.0
			for _, i := range b.free {
				size *= float64(len(g.settings[i].values))
			}
			points += size
			if points > MaxPoints {
				return g.at.errorf("the sweep has at least %.7g points (%s), and the limit is %d; use fewer values, or split it into several sweeps", points, g.shape(), MaxPoints)
			}
		}
	}
	if trials := int(points) * len(d.seeds); trials > MaxTrials {
		return d.file.errorf("the sweep has %d trials (%s × %s), and the limit is %d; use fewer, or split it into several sweeps",
			trials, units.Count(int(points), "point"), units.Count(len(d.seeds), "seed"), MaxTrials)
	}
	count, seeds := int(points), len(d.seeds)
	what := fmt.Sprintf("a sweep of %s × %s, with its tables,", units.Count(count, "point"), units.Count(seeds, "seed"))
	if err := fault.CheckRoom(what, points*pointBytes+points*float64(seeds)*trialBytes+TableBytes(count, seeds)); err != nil {
		return d.file.errorf("%w, or split it into several sweeps", err)
	}
	return nil
}

func (g *grid) shape() string {
	var factors []string
	for _, s := range g.settings {
		if len(s.values) > 1 {
			factors = append(factors, fmt.Sprintf("%d %s", len(s.values), s.key.Name))
		}
	}
	return strings.Join(factors, " × ")
}

// expand returns the distinct points of all grids.
func (d *definition) expand() ([]param.Point, error) {
	grids := d.fullGrids()
	for _, g := range grids {
		if err := g.checkLargest(); err != nil {
			return nil, err
		}
	}
	var points []param.Point
	seen := map[string]bool{}
	for _, g := range grids {
		var cells [][]int
		for b := range g.blocks() {
			cells = slices.AppendSeq(cells, g.cells(b))
		}
		slices.SortFunc(cells, slices.Compare)
		for _, index := range cells {
			p, err := g.resolve(index)
			if err != nil {
				return nil, err
			}
			if identity := p.Identity(); !seen[identity] {
				seen[identity] = true
				points = append(points, p)
			}
		}
	}
	return points, nil
}

// checkLargest tries the largest values first, so that a sweep too big for memory is refused at once.
func (g *grid) checkLargest() error {
	largest := make([]int, len(g.settings))
	for i, s := range g.settings {
		if IsNumeric(s.key) {
			largest[i] = slices.Index(s.values, slices.MaxFunc(s.values, func(a, b any) int { return cmp.Compare(a.(float64), b.(float64)) }))
		}
	}
	for b := range g.blocks() {
		index := slices.Clone(b.index)
		for _, i := range b.free {
			index[i] = largest[i]
		}
		if _, err := g.resolve(index); err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) resolve(index []int) (param.Point, error) {
	given := g.given(index)
	p, err := param.Resolve(given)
	if err == nil {
		err = checkMemory(p)
	}
	if err == nil {
		return p, nil
	}
	at := g.at
	if wrong, ok := errors.AsType[*param.Error](err); ok {
		if s := cmp.Or(g.find(wrong.Key), g.find(otherSpelling[wrong.Key])); s != nil {
			at = s.at
		}
	}
	var varied []string
	for _, s := range g.settings {
		if len(s.values) > 1 && s.key.Applies(given) {
			varied = append(varied, s.key.Name)
		}
	}
	if len(varied) > 0 {
		return nil, at.errorf("%w (at %s)", err, describe(given, varied))
	}
	return nil, at.errorf("%w", err)
}

func checkMemory(p param.Point) error {
	cost := trial.Forecast(p)
	need := cost.SharedBytes + cost.TrialBytes
	if need <= MaxTaskBytes {
		return nil
	}
	fix := "lower n or m"
	if p.Method().Name == catalog.OMP {
		fix += ", or give a lower omp.nonzeros"
	} else {
		fix += trial.MemoryAdvice(p, MaxTaskBytes)
		if !p.Ensemble().MatrixFree && !p.Has("sampling") {
			fix += ", or use a matrix that is never stored, such as " + catalog.CodedDiffraction
		}
	}
	return &param.Error{Key: "n", Problem: fmt.Sprintf("one trial of %s × %s needs %.0f GiB of memory, and the limit is %d GiB; %s",
		p.Text("m"), p.Text("n"), float64(need)/(1<<30), MaxTaskBytes>>30, fix)}
}

// axes lists the given keys that take more than one value.
func (d *definition) axes(points []param.Point) []string {
	axes := []string{}
	for _, s := range d.firstMentions() {
		if varies(s.key, points) {
			axes = append(axes, s.key.Name)
		}
	}
	return axes
}

func varies(key param.Key, points []param.Point) bool {
	first, found := "", false
	for _, p := range points {
		// Leaving out a key that applies is a value too: the parameter is then learned.
		if !p.Has(key.Name) && (key.Spelling || !key.Applies(p)) {
			continue
		}
		text := p.Text(key.Name)
		if found && text != first {
			return true
		}
		first, found = text, true
	}
	return false
}
