package grid

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// shownText is Text, but names the true model where that is the one fitted.
func (g *Grid) shownText(point int, key string) string {
	if model, isFitted := strings.CutPrefix(key, "fit_"); isFitted && g.Text(point, key) == "same" {
		key = model
	}
	return g.Text(point, key)
}

// ShownColumns is Columns as people should read them, with fractions rounded to that many digits.
func (g *Grid) ShownColumns(keys []string, digits int) table.Table {
	t := g.Columns(keys...)
	for j, c := range t {
		if c.IsText() {
			t[j].Texts = list.Map(g.All(), func(point int) string { return g.shownText(point, c.Name) })
		} else if !c.Whole {
			t[j].Digits = digits
		}
	}
	return t
}

// ValueLabel writes a key's value at a point briefly.
func (g *Grid) ValueLabel(point int, key string) string {
	if x := g.Number(point, key); !math.IsNaN(x) && x != math.Trunc(x) {
		return table.Significant(x, 4)
	}
	return table.Shorten(table.OneLine(cmp.Or(g.shownText(point, key), "none")), 40)
}

// emLabels name the EM rules in a legend.
var emLabels = map[string]string{"off": "No EM", "paper": "EM, paper", "paper-exact": "EM, paper-exact", "posterior": "EM, posterior"}

// symbols are the short names of parameters in a legend.
var symbols = map[string]string{"n": "N", "m": "M", "oversampling": "M/N", "noise_variance": "σ²", "snr_db": "SNR",
	"sparsity": "Sparsity", "init_ratio": "Initial / true σ²"}

// GroupLabel names the points that share one point's values of keys.
func (g *Grid) GroupLabel(point int, keys []string, asTitle bool) string {
	var parts []string
	for _, key := range keys {
		p, k := g.sweep.Points[point], g.Key(key)
		name := cmp.Or(symbols[key], k.Label)
		if asTitle && len(keys) == 1 && key != "snr_db" {
			name = k.Label
		}
		if slices.Contains(keys, "method") { // which names it already
			name = strings.TrimPrefix(name, p.Method().Name+".")
		}
		switch {
		case sweep.Value(p, key) == nil && key == "snr_db" && p.Has("noise_variance"):
			parts = append(parts, "Noiseless")
		case sweep.Value(p, key) == nil:
		case key == "learn" && p.Text("em") == "off" && len(keys) > 1:
		case key == "method":
			parts = append(parts, p.Method().Title)
		case key == "em":
			parts = append(parts, cmp.Or(emLabels[p.Text(key)], p.Text(key)))
		case key == "snr_db":
			parts = append(parts, Unbroken(name+" = "+NumberLabel(Number(p, key))+" dB"))
		case g.IsNumeric(key):
			parts = append(parts, name+Unbroken(" = "+NumberLabel(Number(p, key))))
		default:
			parts = append(parts, name+Unbroken(": "+g.ValueLabel(point, key)))
		}
	}
	if len(parts) == 0 && len(keys) > 0 {
		return "No " + strings.ReplaceAll(keys[0], "_", " ")
	}
	return strings.Join(parts, "; ")
}

// Describe gives the values that some points have, on the axes where they do not have all.
func (g *Grid) Describe(points []int) string {
	var parts []string
	for _, key := range g.sweep.Axes {
		if text := g.describeValues(points, key); text != "" {
			parts = append(parts, key+": "+text)
		}
	}
	switch {
	case len(points) == len(g.sweep.Points):
		return "every point"
	case parts == nil:
		return fmt.Sprintf("%d of the %d points", len(points), len(g.sweep.Points))
	}
	return strings.Join(parts, "; ")
}

// describeValues writes a run of three or more numbers as a range.
func (g *Grid) describeValues(points []int, key string) string {
	const shortestRange, mostTerms = 3, 5
	has := map[string]bool{}
	for _, point := range points {
		has[g.Text(point, key)] = true
	}
	levels := g.levelPoints(key)
	isAbsent := func(point int) bool { return !has[g.Text(point, key)] }
	if !slices.ContainsFunc(levels, isAbsent) {
		return ""
	}
	var terms []string
	for len(levels) > 0 {
		run := slices.IndexFunc(levels, isAbsent)
		if run < 0 {
			run = len(levels)
		}
		if run >= shortestRange && g.IsNumeric(key) {
			terms = append(terms, g.ValueLabel(levels[0], key)+" to "+g.ValueLabel(levels[run-1], key))
		} else {
			terms = append(terms, list.Map(levels[:run], func(point int) string { return g.ValueLabel(point, key) })...)
		}
		levels = levels[min(run+1, len(levels)):]
	}
	if len(terms) > mostTerms {
		terms = append(terms[:mostTerms-1], "…")
	}
	return strings.Join(terms, ", ")
}

// NumberLabel writes a number briefly, with a true minus sign.
func NumberLabel(x float64) string {
	text := table.Significant(x, 4)
	if x == math.Trunc(x) {
		text = param.Format(x)
	}
	return strings.ReplaceAll(strings.NewReplacer("e-0", "e-", "e+", "e").Replace(text), "-", "−")
}

// ShortLabel names a parameter within a phrase.
func ShortLabel(name string) string {
	if name == "noise_variance" {
		return "σ²"
	}
	return strings.ReplaceAll(name, "_", " ")
}

// Unbroken keeps a phrase on one line.
func Unbroken(text string) string { return strings.ReplaceAll(text, " ", "\u00a0") }
