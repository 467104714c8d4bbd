package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

const maxFigures = 50

// Figure asks for one figure. The report chooses whatever is left empty.
type Figure struct {
	Name  string `json:"name,omitempty"` // of its files
	Title string `json:"title,omitempty"`
	X     string `json:"x,omitempty"`
	// Y lists the measures to draw side by side, or is one parameter, for a map.
	Y      []string  `json:"y,omitempty"`
	Color  string    `json:"color,omitempty"` // the measure that a map shows
	Series []string  `json:"series,omitempty"`
	Panels []string  `json:"panels,omitempty"`
	XScale string    `json:"x_scale,omitempty"` // "linear" or "log"
	YScale string    `json:"y_scale,omitempty"`
	Where  Selection `json:"where,omitempty"`

	// YLabels and YLimits are in the order of Y, and may be shorter.
	XLabel      string   `json:"x_label,omitempty"`
	YLabels     []string `json:"y_label,omitempty"`
	ColorLabel  string   `json:"color_label,omitempty"`
	XLimits     Limits   `json:"x_limits,omitzero"`
	YLimits     []Limits `json:"y_limits,omitempty"`
	ColorLimits Limits   `json:"color_limits,omitzero"`
	// FloorDB is negative if it is set. Lower errors are drawn at it.
	FloorDB float64 `json:"floor_db,omitempty"`
}

// Time is the one measure that can be a figure's X.
const Time = "seconds"

// Measures lists what a figure can show, besides NAME_est and NAME_ratio of a learned parameter.
var Measures = []string{"nmse_db", "nmse_db_mean", "reported_nmse_db", "success_rate", "iterations", Time,
	"psnr_db", "ssim", "symbol_error_rate", "support_error_rate"}

// FigureKeys lists the keys of an entry of figures.
var FigureKeys = []string{"name", "title", "x", "y", "color", "series", "panels", "x_scale", "y_scale", "where",
	"x_label", "y_label", "color_label", "x_limits", "y_limits", "color_limits", "floor_db"}

// IsMap reports whether both axes are parameters.
func (f Figure) IsMap() bool { return len(f.Y) > 0 && isParameter(f.Y[0]) }

// Selects reports whether the figure shows p.
func (f Figure) Selects(p param.Point) bool { return f.Where.Keeps(p) }

func isParameter(name string) bool {
	return strings.Contains(name, ".") || slices.ContainsFunc(param.Keys, func(k param.Key) bool { return k.Name == name })
}

type placedFigure struct {
	Figure
	at place
}

func (d *definition) readFigures(e entry) error {
	nodes, err := e.elements()
	if err != nil {
		return err
	}
	if len(nodes) > maxFigures {
		return e.at.errorf("figures has %d entries, and the limit is %d; use fewer", len(nodes), maxFigures)
	}
	d.figures = nil
	for _, node := range nodes {
		list, err := entries(node, e.at, "each of the figures")
		if err != nil {
			return err
		}
		f := placedFigure{at: e.at.of(node)}
		for _, inner := range list {
			if err := d.readFigureKey(&f.Figure, inner); err != nil {
				return err
			}
		}
		if err := f.check(); err != nil {
			return f.at.errorf("%w", err)
		}
		if f.Name != "" && slices.ContainsFunc(d.figures, func(other placedFigure) bool { return strings.EqualFold(other.Name, f.Name) }) {
			return f.at.errorf("two figures are named %q; rename one", f.Name)
		}
		d.figures = append(d.figures, f)
	}
	return nil
}

func (d *definition) readFigureKey(f *Figure, e entry) (err error) {
	switch e.name {
	case "name":
		f.Name, err = readWord(e, asText)
	case "title":
		f.Title, err = readWord(e, asText)
	case "x":
		f.X, err = readWord(e, d.asParameterOrTime)
	case "y":
		f.Y, err = readWords(e, d.asMeasureOrParameter)
	case "color", "colour":
		f.Color, err = readWord(e, d.asMeasure)
	case "series":
		f.Series, err = readWords(e, d.asParameter)
	case "panels":
		f.Panels, err = readWords(e, d.asParameter)
	case "x_scale":
		f.XScale, err = readWord(e, asScale)
	case "y_scale":
		f.YScale, err = readWord(e, asScale)
	case "where":
		f.Where, err = d.readSelection(e)
	default:
		err = f.readAxisKey(e)
	}
	return err
}

func readWord(e entry, convert func(string) (string, error)) (string, error) {
	text, err := e.scalar()
	if err != nil {
		return "", err
	}
	if text, err = convert(text); err != nil {
		return "", e.at.errorf("%s: %w", e.name, err)
	}
	return text, nil
}

func readWords(e entry, convert func(string) (string, error)) ([]string, error) {
	items, err := itemsFor(param.Key{Kind: param.Choice}, e)
	if err != nil {
		return nil, err
	}
	var words []string
	for _, it := range items {
		word, err := convert(it.text)
		if err != nil {
			return nil, it.at.errorf("%s: %w", e.name, err)
		}
		if !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return words, nil
}

func asText(text string) (string, error) { return text, checkText(text) }

func (d *definition) asParameter(text string) (string, error) {
	key, err := d.lookup(text)
	return key.Name, err
}

func (d *definition) asParameterOrTime(text string) (string, error) {
	if canonical(text) == Time {
		return Time, nil
	}
	return d.asParameter(text)
}

func asScale(text string) (string, error) {
	if word := canonical(text); word == "linear" || word == "log" {
		return word, nil
	}
	return "", fmt.Errorf("unknown scale %q; use linear or log", text)
}

func (d *definition) asMeasure(text string) (string, error) {
	if len(d.users) > 0 && strings.HasSuffix(text, "_est") { // a user's method may learn anything
		return text, checkText(text)
	}
	known := append(slices.Clone(Measures), "penalty_est", "nonzeros_est")
	for _, k := range param.Keys {
		if IsNumeric(k) && (k.Group == param.PriorGroup || k.Group == param.ChannelGroup) {
			known = append(known, k.Name+"_est", k.Name+"_ratio")
		}
	}
	word := canonical(text)
	if word == "nmse_db_median" {
		word = "nmse_db"
	}
	name := strings.TrimSuffix(strings.TrimSuffix(word, "_est"), "_ratio")
	if _, _, isComponent := Component(name); !slices.Contains(known, word) && (!isComponent || name == word) {
		return "", fmt.Errorf("unknown measure %q%s; use one of %s, or NAME_est or NAME_ratio of a learned parameter",
			text, param.Suggest(" (nearest is %q)", word, known), strings.Join(Measures, ", "))
	}
	return word, nil
}

func (d *definition) asMeasureOrParameter(text string) (string, error) {
	measure, unknown := d.asMeasure(text)
	if unknown == nil && !strings.Contains(text, ".") { // which marks an option of a method
		return measure, nil
	}
	if name, err := d.asParameter(text); err == nil {
		return name, nil
	}
	return measure, unknown
}

func (f Figure) check() error {
	switch {
	case len(f.Y) > 1 && slices.ContainsFunc(f.Y, isParameter):
		return fmt.Errorf("y lists a parameter among others; give measures such as nmse_db, or one parameter for a map")
	case len(f.Y) > 4:
		return fmt.Errorf("y lists %d measures, and a figure has room for 4; split it", len(f.Y))
	case f.IsMap() && f.X == Time:
		return fmt.Errorf("a map needs a parameter as x; against seconds, give measures such as nmse_db as y")
	case f.IsMap() && len(f.Series) > 0:
		return fmt.Errorf("a map has no series; write panels: %s", f.Series[0])
	case !f.IsMap() && f.Color != "":
		return fmt.Errorf("color is for a map, whose y is a parameter; write y: %s for curves", f.Color)
	}
	keys := f.keys()
	for i, key := range keys {
		if slices.Contains(keys[:i], key) {
			return fmt.Errorf("the figure uses %s twice; keep it in one of x, y, series and panels", key)
		}
	}
	return f.checkAxes()
}

// keys lists the parameters that the figure spreads out.
func (f Figure) keys() []string {
	return slices.DeleteFunc(slices.Concat([]string{f.X}, f.Y, f.Series, f.Panels), func(name string) bool { return !isParameter(name) })
}

// figuresFor returns the figures that can be drawn. One that cannot is no reason to refuse a
// sweep, since a --set may have taken its points away.
func (d *definition) figuresFor(s *Sweep) (figures []Figure) {
	for _, f := range d.figures {
		drawable := func(p param.Point) bool {
			return f.Selects(p) && (!isParameter(f.X) || Value(p, f.X) != nil) && (!f.IsMap() || Value(p, f.Y[0]) != nil)
		}
		if slices.ContainsFunc(s.Points, drawable) {
			figures = append(figures, f.Figure)
		} else {
			d.warn(f.at, "this figure is left out, since no point of the sweep matches its where and has its x and y")
		}
	}
	return figures
}
