package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// Axis is a labelled scale from Min to Max.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
	Whole    bool      // ticks only at integers
	Names    []string  // if set, the axis has a tick with this name at each of 0, 1, …
	Values   []float64 // ascending; preferred as ticks, if their labels fit
	Bound    float64   // unless it is 0, values further from 0 are drawn here
}

// ShowsBound reports whether the axis has a bound within its limits.
func (a Axis) ShowsBound() bool { return a.Bound != 0 && a.holds(a.Bound) }

// Limited sets the limits that are not nil. An axis that they take to 0 or below becomes linear.
func (a Axis) Limited(low, high *float64) Axis {
	from, to := *cmp.Or(low, &a.Min), *cmp.Or(high, &a.Max)
	a.Log = a.Log && min(from, to) > 0
	length := a.warp(a.Max) - a.warp(a.Min)
	switch {
	case from < to:
	case low == nil:
		from = a.unwarp(a.warp(to) - length)
	default:
		to = a.unwarp(a.warp(from) + length)
	}
	return a.Span(from, to, 0)
}

// Span sets the limits to hold low to high, with a margin that is a fraction of the length.
func (a Axis) Span(low, high, margin float64) Axis {
	from, to := a.warp(low), a.warp(high)
	extra := margin * (to - from)
	if to-from <= 1e-9*math.Abs(to) {
		extra = 0.1 * math.Abs(to)
		if extra == 0 || a.Log || a.Whole || a.Names != nil {
			extra = 1
		}
	}
	a.Min, a.Max = a.unwarp(from-extra), a.unwarp(to+extra)
	return a
}

// Edges returns the borders of cells around ascending centres, halfway between them on this scale.
func (a Axis) Edges(centres []float64) []float64 {
	n := len(centres)
	if n == 1 {
		a = a.Span(centres[0], centres[0], 0)
		return []float64{a.Min, a.Max}
	}
	edges := make([]float64, n+1)
	for i := 1; i < n; i++ {
		edges[i] = a.unwarp((a.warp(centres[i-1]) + a.warp(centres[i])) / 2)
	}
	edges[0] = a.unwarp(2*a.warp(centres[0]) - a.warp(edges[1]))
	edges[n] = a.unwarp(2*a.warp(centres[n-1]) - a.warp(edges[n-1]))
	return edges
}

// Share returns the fraction of the axis that the limits of part take up.
func (a Axis) Share(part Axis) float64 { return a.Fraction(part.Max) - a.Fraction(part.Min) }

// Moved returns the value that lies a fraction of the axis beyond x.
func (a Axis) Moved(x, fraction float64) float64 {
	return a.unwarp(a.warp(x) + fraction*(a.warp(a.Max)-a.warp(a.Min)))
}

func (a Axis) warp(x float64) float64 {
	if a.Log {
		return math.Log10(max(x, 1e-300))
	}
	return x
}

func (a Axis) unwarp(t float64) float64 {
	if a.Log {
		return math.Pow(10, t)
	}
	return t
}

// Fraction places x on the axis, from 0 to 1 within its limits.
func (a Axis) Fraction(x float64) float64 {
	const far = 1e3
	return min(max((a.warp(x)-a.warp(a.Min))/(a.warp(a.Max)-a.warp(a.Min)), -far), far)
}

func (a Axis) holds(x float64) bool {
	const slack = 1e-9
	return a.Fraction(x) >= -slack && a.Fraction(x) <= 1+slack
}

// tick is a mark on an axis. A minor one has no label.
type tick struct {
	at    float64
	label label
}

func (t tick) isMajor() bool { return t.label.text != "" }

func labelled(ticks []tick) []tick { return list.Filter(ticks, tick.isMajor) }

// ticks returns the finest marks whose labels, each taking room, fit along length.
func (a Axis) ticks(length vg.Length, room func(label) vg.Length) []tick {
	fits := func(ticks []tick) bool {
		end := vg.Length(math.Inf(-1))
		for _, t := range labelled(ticks) {
			centre, half := length*vg.Length(a.Fraction(t.at)), room(t.label)/2
			if centre-half < end {
				return false
			}
			end = centre + half
		}
		return true
	}
	if a.Names != nil {
		for stride := 1 + len(a.Names)/100; ; stride++ {
			if ticks := a.namedTicks(stride); fits(ticks) {
				return ticks
			}
		}
	}
	if ticks := a.valueTicks(); ticks != nil && fits(ticks) {
		return ticks
	}
	most := max(3, int(length/22))
	if a.Log && a.Max/a.Min > 6 {
		if ticks := a.logTicks(1, 1, 2, 5); a.Max/a.Min < 150 && fits(ticks) {
			return ticks
		}
		for stride := 1 + int(math.Log10(a.Max)-math.Log10(a.Min))/(most+2); ; stride++ {
			ticks := a.logTicks(stride, 1)
			if !fits(ticks) {
				continue
			}
			// A short axis may hold at most one power of ten.
			if more := a.logTicks(1, 1, 3); len(labelled(ticks)) < 2 && fits(more) {
				return more
			}
			return ticks
		}
	}
	return a.linearTicks(most, fits)
}

func (a Axis) namedTicks(stride int) (ticks []tick) {
	for i := 0; i < len(a.Names); i += stride {
		ticks = append(ticks, tick{float64(i), label{text: a.Names[i]}})
	}
	return ticks
}

func (a Axis) valueTicks() (ticks []tick) {
	for _, x := range a.Values {
		l := numberLabel(x, false)
		if len(a.Values) > 12 || l.exponent != "" || len(strings.Trim(l.text, "−0.")) > 4 {
			return nil
		}
		if a.holds(x) {
			ticks = append(ticks, tick{x, l})
		}
	}
	return ticks
}

// logTicks labels the given multiples of every stride-th power of ten.
func (a Axis) logTicks(stride int, digits ...int) (ticks []tick) {
	low, high := int(math.Floor(math.Log10(a.Min))), int(math.Ceil(math.Log10(a.Max)))
	scientific := a.Min < 2e-4 || a.Max > 5e4
	for power := low; power <= high; power++ {
		for digit := 1; digit <= 9; digit++ {
			t := tick{at: float64(digit) * math.Pow10(power)}
			if power%stride == 0 && slices.Contains(digits, digit) {
				t.label = numberLabel(t.at, scientific)
			}
			if a.holds(t.at) && (t.isMajor() || high-low <= 7 || digit == 1 && high-low <= 30) {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func (a Axis) linearTicks(most int, fits func([]tick) bool) (best []tick) {
	for power := math.Floor(math.Log10((a.Max - a.Min) / 50)); ; power++ {
		for _, digit := range []float64{1, 2, 5} {
			step := digit * math.Pow(10, power)
			if a.Whole && step < 1 || (a.Max-a.Min)/step > float64(3*most) {
				continue
			}
			ticks := a.multiples(step)
			if len(ticks) < 2 && best != nil {
				return best
			}
			if fits(ticks) {
				best = ticks
			}
			if len(ticks) < 2 || len(ticks) <= most+1 && best != nil {
				return ticks
			}
		}
	}
}

// multiples labels the multiples of step, all with the same number of decimals.
func (a Axis) multiples(step float64) (ticks []tick) {
	size := max(math.Abs(a.Min), math.Abs(a.Max))
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := math.Floor(a.Min / step); k <= math.Ceil(a.Max/step); k++ {
		t := tick{at: k*step + 0}
		switch {
		case !a.holds(t.at):
			continue
		case size >= 1e-3 && size < 1e6:
			t.label = label{text: minus(strconv.FormatFloat(t.at, 'f', decimals, 64))}
		default:
			t.label = numberLabel(t.at, true)
		}
		if t.at == a.Bound && a.Bound < 0 {
			t.label.text = "≤" + t.label.text
		} else if t.at == a.Bound && a.Bound > 0 {
			t.label.text = "≥" + t.label.text
		}
		ticks = append(ticks, t)
	}
	return ticks
}

func numberLabel(x float64, scientific bool) label {
	text := strconv.FormatFloat(x, 'e', 10, 64)
	if size := math.Abs(x); size == 0 || !scientific && size >= 1e-4 && size < 1e6 {
		rounded, _ := strconv.ParseFloat(text, 64)
		return label{text: minus(strconv.FormatFloat(rounded, 'f', -1, 64))}
	}
	mantissa, exponent, _ := strings.Cut(text, "e")
	power, _ := strconv.Atoi(exponent)
	l := label{"10", minus(strconv.Itoa(power))}
	mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	if mantissa != "1" {
		l.text = minus(mantissa) + "×10"
	}
	return l
}

func minus(number string) string { return strings.Replace(number, "-", "−", 1) }
