// Package figure chooses what to draw of a sweep's results, and turns it into charts: curves, maps, single
// trials, errors against time, and the trace of a replayed trial.
package figure

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// A view with many panels runs over several pages, each a figure of its own.
const mostPages = 4

// Figure is a chart with what goes beside it.
type Figure struct {
	chart.Figure
	Name    string // of its files
	Caption string
	Data    table.Table // what it shows, under the names of summary.csv
	// These render the chart only once, for both its files and the report's page.
	SVG func() []byte
	PNG func() ([]byte, error)
}

func newFigure() *Figure {
	f := &Figure{}
	f.SVG, f.PNG = sync.OnceValue(f.Figure.SVG), sync.OnceValues(f.Figure.PNG)
	return f
}

// addEntry extends the legend, unless it has the label already.
func (f *Figure) addEntry(e chart.Entry) {
	if e.Label != "" && !slices.ContainsFunc(f.Legend, func(other chart.Entry) bool { return other.Label == e.Label }) {
		f.Legend = append(f.Legend, e)
	}
}

func (f *Figure) addNote(note string) {
	if !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// All returns the figures that the sweep file asks for, or else those that suit its axes.
func All(ctx context.Context, r *stats.Results) (figures []*Figure, err error) {
	taken := map[string]bool{}
	for _, v := range views(r) {
		panels := r.Grid.Partition(v.points, v.Panels...)
		perPage := []int{12, 8, 4, 4}[len(v.Y)-1]
		shown := sweep.Spread(panels, mostPages*perPage)
		pages := (len(shown) + perPage - 1) / perPage
		for page := range slices.Chunk(shown, (len(shown)+pages-1)/pages) {
			f, err := v.draw(ctx, page)
			if err != nil {
				return nil, err
			}
			if len(shown) < len(panels) {
				f.Notes = append(f.Notes, fmt.Sprintf("%d of %d panels are drawn.", len(shown), len(panels)))
			}
			stem := sweep.Slug(cmp.Or(v.Name, cmp.Or(v.Color, v.Y[0])+"_by_"+cmp.Or(v.X, "seed")))
			f.Name = stem
			for n := 2; taken[strings.ToLower(f.Name)]; n++ {
				f.Name = fmt.Sprintf("%s_%d", stem, n)
			}
			taken[strings.ToLower(f.Name)] = true
			figures = append(figures, f)
		}
	}
	return figures, nil
}

// drawing is one page of a view, while it is drawn.
type drawing struct {
	view
	f        *Figure
	panels   [][]int // the points of each
	shown    []int   // those of all panels
	measures []measure
}

func (v view) draw(ctx context.Context, panels [][]int) (f *Figure, err error) {
	f = newFigure()
	f.Title, f.Lettered = table.OneLine(v.Title), len(panels) > 1
	f.Panels = make([]chart.Panel, len(panels))
	d := drawing{v, f, panels, slices.Concat(panels...), v.drawnMeasures()}
	switch {
	case v.IsMap():
		err = d.drawMap(ctx)
	case v.X == sweep.Time:
		d.drawAgainstTime()
	case v.X == "":
		err = d.drawSeeds(ctx)
	default:
		err = d.drawCurves(ctx)
	}
	if err != nil {
		return nil, err
	}
	f.finishAxes(v.Figure)
	for i, panel := range panels {
		f.Panels[i].Title = v.Grid.GroupLabel(panel[0], v.Panels, true)
	}
	for _, key := range v.tied {
		f.Caption += " " + v.Grid.Key(key).Label + " varies along with the axis."
		if !v.Grid.IsNumeric(v.X) && v.Grid.Follows(v.points, key, v.X) {
			f.Notes = append(f.Notes, v.tiedNote(key))
		}
	}
	d.noteShortfall()
	return f, nil
}

// tiedNote gives the values of a key that the words along x decide, the commonest last.
func (v view) tiedNote(key string) string {
	groups := v.Grid.Partition(list.Firsts(v.Grid.Partition(v.points, v.X)), key)
	slices.SortStableFunc(groups, func(a, b []int) int { return len(a) - len(b) })
	var parts []string
	for i, group := range groups {
		where := "for " + strings.Join(list.Map(group, func(point int) string { return v.Grid.ValueLabel(point, v.X) }), ", ")
		if i == len(groups)-1 && len(group) > 1 {
			where = "otherwise"
		}
		parts = append(parts, v.Grid.GroupLabel(group[0], []string{key}, false)+" "+where)
	}
	return strings.Join(parts, "; ") + "."
}

// noteShortfall says what a figure lacks, so that it says so wherever it is copied to.
func (d drawing) noteShortfall() {
	stored, failed := 0, 0
	for _, i := range d.shown {
		stored, failed = stored+d.Counts[i].Stored, failed+d.Counts[i].Failed
	}
	if planned := len(d.shown) * len(d.Sweep.Seeds); stored < planned {
		d.f.addNote(fmt.Sprintf("Incomplete: %d of %s.", stored, units.Count(planned, "trial")))
	}
	if failed > 0 {
		d.f.addNote(fmt.Sprintf("%d of %s failed.", failed, units.Count(stored, "trial")))
	}
}

// data returns the keys that have a role, and the measures, at the points that are shown.
func (d drawing) data(measures ...measure) table.Table {
	keys := list.Without(slices.Concat(d.Panels, d.Series, d.tied, d.along, []string{d.X}), sweep.Time)
	if d.IsMap() {
		keys = append(keys, d.Y[0])
	}
	t := append(d.Grid.Columns(keys...).Rows(d.shown),
		table.Counts("trials", d.shown, func(i int) int { return d.Counts[i].Stored }),
		table.Counts("failed", d.shown, func(i int) int { return d.Counts[i].Failed }))
	for _, m := range measures {
		t = m.appendColumns(t, d.shown)
	}
	return t
}

// nameIntervals returns the legend's name for the bands. Too few trials cannot give a median one of 95%, and it then has their range.
func (d drawing) nameIntervals() string {
	const usual, ofFew = "95% confidence interval", "Range of the trials"
	isFew := func(i int) bool { return stats.MedianCoverage(d.Counts[i].Stored) < stats.Confidence }
	isEnough := func(i int) bool { return stats.MedianCoverage(d.Counts[i].Stored) >= stats.Confidence }
	medians := len(list.Filter(d.measures, measure.isMedian))
	switch {
	case medians == 0 || !slices.ContainsFunc(d.shown, isFew):
		return usual
	case medians == len(d.measures) && !slices.ContainsFunc(d.shown, isEnough):
		return ofFew
	}
	d.f.addNote("A median of fewer than six trials has their range in place of that interval.")
	return usual
}

// subject joins the meanings of the measures into the start of a caption.
func (d drawing) subject() string {
	return capitalized(strings.Join(list.Map(d.measures, func(m measure) string { return m.meaning }), " and "))
}

func (d drawing) caption(against string) string {
	return fmt.Sprintf("%s %s, over %s.", d.subject(), against, units.Count(len(d.Sweep.Seeds), "seed"))
}

func capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// inPhrase returns a key's label as it stands within a sentence.
func (v view) inPhrase(key string) string {
	label := v.Grid.Key(key).Label
	if len(label) > 1 && label[1] >= 'a' && label[1] <= 'z' {
		return strings.ToLower(label[:1]) + label[1:]
	}
	return label
}

func (v view) whyEmpty(points []int) string {
	switch {
	case !slices.ContainsFunc(points, func(i int) bool { return v.Counts[i].Stored > 0 }):
		return "No trials yet"
	case !slices.ContainsFunc(points, func(i int) bool { return 2*v.Counts[i].Failed < v.Counts[i].Stored }):
		return "Too many trials failed"
	}
	return "Does not apply here"
}
