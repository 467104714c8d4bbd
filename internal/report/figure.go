package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// A view with many panels runs over several pages, each a figure of its own.
const mostPages = 4

// figure is one page of a view.
type figure struct {
	chart.Figure
	name    string // of its files
	caption string
	data    table.Table
}

func (r *Report) figures(ctx context.Context) ([]*figure, error) {
	var figures []*figure
	taken := map[string]bool{}
	for _, v := range r.views() {
		panels := r.partition(v.points, v.Panels...)
		perPage := []int{12, 8, 4, 4}[len(v.Y)-1]
		shown := sweep.Spread(panels, mostPages*perPage)
		pages := (len(shown) + perPage - 1) / perPage
		for page := range slices.Chunk(shown, (len(shown)+pages-1)/pages) {
			f, err := r.page(ctx, v, page)
			if err != nil {
				return nil, err
			}
			if len(shown) < len(panels) {
				f.Notes = append(f.Notes, fmt.Sprintf("%d of %d panels are drawn.", len(shown), len(panels)))
			}
			stem := sweep.Slug(cmp.Or(v.Name, cmp.Or(v.Color, v.Y[0])+"_by_"+cmp.Or(v.X, "seed")))
			f.name = stem
			for n := 2; taken[strings.ToLower(f.name)]; n++ {
				f.name = fmt.Sprintf("%s_%d", stem, n)
			}
			taken[strings.ToLower(f.name)] = true
			figures = append(figures, f)
		}
	}
	return figures, nil
}

func (r *Report) page(ctx context.Context, v view, panels [][]int) (f *figure, err error) {
	switch {
	case v.IsMap():
		f, err = r.mapFigure(ctx, v, panels)
	case v.X == sweep.Time:
		f = r.timeFigure(v, panels)
	case v.X == "":
		f = r.seedFigure(v, panels)
	default:
		f, err = r.curveFigure(ctx, v, panels)
	}
	if err != nil {
		return nil, err
	}
	f.finishAxes(v)
	f.Title, f.Lettered = table.OneLine(v.Title), len(panels) > 1
	for i, panel := range panels {
		f.Panels[i].Title = r.groupLabel(panel[0], v.Panels, true)
	}
	for _, key := range v.tied {
		f.caption += " " + r.key(key).Label + " varies along with the axis."
		if !r.isNumeric(v.X) && r.follows(v.points, key, v.X) {
			f.Notes = append(f.Notes, r.tiedNote(v, key))
		}
	}
	f.Notes = append(f.Notes, r.shortfall(slices.Concat(panels...))...)
	return f, nil
}

// tiedNote gives the values of a key that the words along x decide, the commonest last.
func (r *Report) tiedNote(v view, key string) string {
	groups := r.partition(collect(r.partition(v.points, v.X), func(group *[]int) int { return (*group)[0] }), key)
	slices.SortStableFunc(groups, func(a, b []int) int { return len(a) - len(b) })
	var parts []string
	for i, group := range groups {
		where := "for " + strings.Join(collect(group, func(point *int) string { return r.valueLabel(*point, v.X) }), ", ")
		if i == len(groups)-1 && len(group) > 1 {
			where = "otherwise"
		}
		parts = append(parts, r.groupLabel(group[0], []string{key}, false)+" "+where)
	}
	return strings.Join(parts, "; ") + "."
}

// shortfall says what a figure lacks, so that it says so wherever it is copied to.
func (r *Report) shortfall(points []int) (notes []string) {
	stored, failed := 0, 0
	for _, i := range points {
		stored, failed = stored+r.points[i].Stored, failed+r.points[i].Failed
	}
	if planned := len(points) * len(r.sweep.Seeds); stored < planned {
		notes = append(notes, fmt.Sprintf("Incomplete: %d of %s.", stored, units.Count(planned, "trial")))
	}
	if failed > 0 {
		notes = append(notes, fmt.Sprintf("%d of %s failed.", failed, units.Count(stored, "trial")))
	}
	return notes
}

func numberText(x float64) string {
	text := table.Significant(x, 4)
	if x == math.Trunc(x) {
		text = param.Format(x)
	}
	return strings.ReplaceAll(strings.NewReplacer("e-0", "e-", "e+", "e").Replace(text), "-", "−")
}

// emLabels name the EM rules in a legend.
var emLabels = map[string]string{"off": "No EM", "paper": "EM, paper", "paper-exact": "EM, paper-exact", "posterior": "EM, posterior"}

// symbols are the short names of parameters in a legend.
var symbols = map[string]string{"n": "N", "m": "M", "oversampling": "M/N", "noise_variance": "σ²", "snr_db": "SNR",
	"sparsity": "Sparsity", "init_ratio": "Initial / true σ²"}

// groupLabel names the points that share one point's values of keys.
func (r *Report) groupLabel(point int, keys []string, asTitle bool) string {
	var parts []string
	for _, key := range keys {
		p, k := r.sweep.Points[point], r.key(key)
		name := cmp.Or(symbols[key], k.Label)
		if asTitle && len(keys) == 1 && key != "snr_db" {
			name = k.Label
		}
		if slices.Contains(keys, "method") { // which names it already
			name = strings.TrimPrefix(name, p.Method().Name+".")
		}
		switch x := number(p, key); {
		case sweep.Value(p, key) == nil && key == "snr_db" && p.Has("noise_variance"):
			parts = append(parts, "Noiseless")
		case sweep.Value(p, key) == nil:
		case key == "learn" && p.Text("em") == "off" && len(keys) > 1:
		case key == "method":
			parts = append(parts, p.Method().Title)
		case key == "em":
			parts = append(parts, cmp.Or(emLabels[p.Text(key)], p.Text(key)))
		case key == "snr_db":
			parts = append(parts, unbroken(name+" = "+numberText(x)+" dB"))
		case r.isNumeric(k.Name):
			parts = append(parts, name+unbroken(" = "+numberText(x)))
		default:
			parts = append(parts, name+unbroken(": "+r.valueLabel(point, key)))
		}
	}
	if len(parts) == 0 && len(keys) > 0 {
		return "No " + strings.ReplaceAll(keys[0], "_", " ")
	}
	return strings.Join(parts, "; ")
}

// figureData returns what a figure shows of its points, under the names of summary.csv.
func (r *Report) figureData(v view, points []int, measures []measure) table.Table {
	var t table.Table
	keys := without(slices.Concat(v.Panels, v.Series, v.tied, v.along, []string{v.X}), sweep.Time)
	if v.IsMap() {
		keys = append(keys, v.Y[0])
	}
	for _, key := range keys {
		t = append(t, r.parameterColumn(r.key(key)))
	}
	t = append(t.Rows(points),
		counts("trials", points, func(i *int) int { return r.points[*i].Stored }),
		counts("failed", points, func(i *int) int { return r.points[*i].Failed }))
	for _, m := range measures {
		t = m.appendColumns(t, points)
	}
	return t
}

func (m measure) appendColumns(t table.Table, points []int) table.Table {
	if m.mean != nil {
		t = append(t, withLimits(strings.TrimSuffix(m.column, "_median")+"_mean", points, func(i *int) interval { return m.mean(*i) })...)
	}
	return m.appendReference(append(t, withLimits(m.column, points, func(i *int) interval { return m.value(*i) })...), points)
}

func (m measure) appendReference(t table.Table, points []int) table.Table {
	if ref := m.reference; ref != nil && ref.column != "" && !slices.ContainsFunc(t, func(c table.Column) bool { return c.Name == ref.column }) {
		return append(t, numbers(ref.column, points, func(i *int) float64 { return ref.value(*i) }))
	}
	return t
}

// addEntry extends the legend, unless it has the label already.
func (f *figure) addEntry(e chart.Entry) {
	if e.Label != "" && !slices.ContainsFunc(f.Legend, func(other chart.Entry) bool { return other.Label == e.Label }) {
		f.Legend = append(f.Legend, e)
	}
}

// nameIntervals returns the legend's name for the bands. Too few trials cannot give a median one of 95%, and it then has their range.
func (r *Report) nameIntervals(f *figure, points []int, measures []measure) string {
	const usual, ofFew = "95% confidence interval", "Range of the trials"
	isFew := func(i int) bool { return medianCoverage(r.points[i].Stored) < confidence }
	isEnough := func(i int) bool { return medianCoverage(r.points[i].Stored) >= confidence }
	medians := len(slices.DeleteFunc(slices.Clone(measures), func(m measure) bool { return !m.isMedian }))
	switch {
	case medians == 0 || !slices.ContainsFunc(points, isFew):
		return usual
	case medians == len(measures) && !slices.ContainsFunc(points, isEnough):
		return ofFew
	}
	f.addNote("A median of fewer than six trials has their range in place of that interval.")
	return usual
}

func (f *figure) addNote(note string) {
	if !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// sentence joins the meanings of measures into the start of a caption.
func sentence(measures []measure) string {
	text := strings.Join(collect(measures, func(m *measure) string { return m.meaning }), " and ")
	return strings.ToUpper(text[:1]) + text[1:]
}

// inPhrase returns a key's label as it stands within a sentence.
func (r *Report) inPhrase(key string) string {
	label := r.key(key).Label
	if len(label) > 1 && label[1] >= 'a' && label[1] <= 'z' {
		return strings.ToLower(label[:1]) + label[1:]
	}
	return label
}
