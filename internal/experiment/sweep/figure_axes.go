package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// Limits are the ends of an axis. The report chooses one that is nil.
type Limits struct {
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
}

// automatic stands for a limit or a label that the report chooses.
const automatic = "auto"

// readAxisKey reads the keys of a figure that change how its axes look.
func (f *Figure) readAxisKey(e entry) (err error) {
	switch strings.Replace(e.name, "colour", "color", 1) {
	case "x_label":
		f.XLabel, err = readLabel(e)
	case "y_label":
		f.YLabels, err = readEach(e, e.value.Kind == yaml.SequenceNode, readLabel)
	case "color_label":
		f.ColorLabel, err = readLabel(e)
	case "x_limits":
		f.XLimits, err = readLimits(e)
	case "y_limits":
		isList := func(node *yaml.Node) bool { return dealias(node).Kind == yaml.SequenceNode }
		f.YLimits, err = readEach(e, e.value.Kind == yaml.SequenceNode && slices.ContainsFunc(e.value.Content, isList), readLimits)
	case "color_limits":
		f.ColorLimits, err = readLimits(e)
	case "floor_db":
		f.FloorDB, err = readFloor(e)
	default:
		err = e.at.errorf("unknown key %q in a figure; %s", e.written,
			cmp.Or(param.Suggest("the nearest is %q", e.name, FigureKeys), "the keys are "+strings.Join(FigureKeys, ", ")))
	}
	return err
}

// readEach reads each element of a list, or else the one value.
func readEach[T any](e entry, isList bool, read func(entry) (T, error)) ([]T, error) {
	nodes := []*yaml.Node{e.value}
	if isList {
		nodes = e.value.Content
	}
	values := make([]T, len(nodes))
	for i, node := range nodes {
		var err error
		e.value = dealias(node)
		if values[i], err = read(e); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func readLabel(e entry) (string, error) {
	label, err := readWord(e, asText)
	if label == automatic {
		label = ""
	}
	return label, err
}

func readLimits(e entry) (Limits, error) {
	// Ticks cannot be placed on an axis that is longer than this, or narrower beside its ends.
	const largest, narrowest = 1e100, 1e-9
	items, err := itemsFor(param.Key{Kind: param.Number}, e)
	if err != nil || len(items) == 1 && items[0].text == automatic {
		return Limits{}, err
	}
	var ends [2]*float64
	if len(items) != len(ends) {
		return Limits{}, e.at.errorf("%s is %s; give the two ends, as in [-30, 0] or [auto, 0]", e.name, list(texts(items)))
	}
	for i, it := range items {
		text := strings.ToLower(it.text)
		x, err := strconv.ParseFloat(strings.Replace(text, ".inf", "inf", 1), 64)
		switch {
		case text == automatic, err == nil && math.IsInf(x, 0): // as in MATLAB
		case err != nil || !(math.Abs(x) <= largest):
			return Limits{}, it.at.errorf("%s: %q cannot be the end of an axis; write a number such as -30, or auto", e.name, it.text)
		default:
			ends[i] = &x
		}
	}
	if low, high := ends[0], ends[1]; low != nil && high != nil && *high-*low <= narrowest*math.Abs(*high)+1/largest {
		return Limits{}, e.at.errorf("%s is %s; give the lower end first, and a higher one after it", e.name, list(texts(items)))
	}
	return Limits{ends[0], ends[1]}, nil
}

func readFloor(e entry) (float64, error) {
	const lowest = -1000
	text, err := e.scalar()
	floor, bad := strconv.ParseFloat(text, 64)
	if err == nil && (bad != nil || !(floor <= -1 && floor >= lowest)) {
		err = e.at.errorf("floor_db is %q; write a number from %d to -1, such as -60", text, lowest)
	}
	return floor, err
}

func (l Limits) reachesZero() bool {
	return l.Low != nil && *l.Low <= 0 || l.High != nil && *l.High <= 0
}

func (f Figure) checkAxes() error {
	switch entries := max(len(f.YLabels), len(f.YLimits)); {
	case entries > max(len(f.Y), 1):
		return fmt.Errorf("y_label or y_limits has %d entries, and y has %d; give y one for each, and put a label that has a comma in quotes", entries, len(f.Y))
	case f.XScale == "log" && f.XLimits.reachesZero(), f.YScale == "log" && slices.ContainsFunc(f.YLimits, Limits.reachesZero):
		return errors.New("a log axis cannot reach 0; give limits above 0, or a linear scale")
	case !f.IsMap() && (f.ColorLabel != "" || f.ColorLimits != Limits{}):
		return errors.New("color_label and color_limits are for a map, whose y is a parameter; for curves, use y_label and y_limits")
	}
	return nil
}

// axisLines writes what readAxisKey reads.
func (f Figure) axisLines() (lines []string) {
	add := func(key string, terms ...string) {
		if slices.ContainsFunc(terms, func(term string) bool { return term != automatic }) {
			lines = append(lines, key+": "+list(terms))
		}
	}
	label := func(text string) string { return quote(cmp.Or(text, automatic)) }
	var labels, limits []string
	for _, text := range f.YLabels {
		labels = append(labels, label(text))
	}
	for _, l := range f.YLimits {
		limits = append(limits, l.term())
	}
	add("x_label", label(f.XLabel))
	add("y_label", labels...)
	add("color_label", label(f.ColorLabel))
	add("x_limits", f.XLimits.term())
	add("y_limits", limits...)
	add("color_limits", f.ColorLimits.term())
	if f.FloorDB != 0 {
		add("floor_db", param.Format(f.FloorDB))
	}
	return lines
}

func (l Limits) term() string {
	if l == (Limits{}) {
		return automatic
	}
	terms := []string{automatic, automatic}
	for i, end := range []*float64{l.Low, l.High} {
		if end != nil {
			terms[i] = param.Format(*end)
		}
	}
	return list(terms)
}
