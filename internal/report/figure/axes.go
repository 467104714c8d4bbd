package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/chart"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

const (
	// Errors below usualFloorDB are rounding and the tolerance, unless the noise is as low. It
	// can explain one up to noiseMarginDB below itself. A lower floor goes in whole floorSteps.
	usualFloorDB, noiseMarginDB, floorStep = -100, 20, 50
)

// floorDB returns the level at which a view draws perfect recovery.
func (v view) floorDB() float64 {
	floor := float64(usualFloorDB)
	if snrs := v.Grid.Levels(v.points, "snr_db"); len(snrs) > 0 {
		floor = min(floor, -floorStep*math.Ceil((snrs[len(snrs)-1]+noiseMarginDB)/floorStep))
	}
	return cmp.Or(v.FloorDB, floor)
}

// drawnMeasures gives those in decibels their floor, which for PSNR is a ceiling.
func (v view) drawnMeasures() []measure {
	names := v.Y
	if v.IsMap() {
		names = []string{v.Color}
	}
	return list.Map(names, func(name string) measure {
		m := newMeasure(v.Results, name)
		if name == "psnr_db" {
			m.bound = -v.floorDB()
		} else if m.decibels {
			m.bound = v.floorDB()
		}
		return m
	})
}

// confine moves what lies beyond the bound on to it, and reports whether a curve reaches it.
func (m measure) confine(curves []chart.Curve) (reached bool) {
	if m.bound == 0 {
		return false
	}
	for _, c := range curves {
		for _, values := range [][]float64{c.Y, c.Low, c.High} {
			for i, value := range values {
				if value/m.bound > 1 {
					values[i] = m.bound
				}
			}
		}
		reached = reached || slices.Contains(c.Y, m.bound)
	}
	return reached
}

// axis returns a scale that holds the curves. Bands and references widen it only so far, so that
// an open-ended interval or a prediction of perfect recovery does not flatten the data.
// It moves the values beyond the measure's bound on to it.
func (m measure) axis(scale string, curves, references []chart.Curve) chart.Axis {
	a := chart.Axis{Label: m.label}
	if m.rate {
		return a.Span(0, 1, 0.04)
	}
	m.confine(references)
	if m.confine(curves) {
		a.Bound = m.bound
	}
	var values, limits, predicted []float64
	for _, c := range curves {
		values, limits = append(values, list.Known(c.Y)...), append(append(limits, list.Known(c.Low)...), list.Known(c.High)...)
	}
	for _, c := range references {
		predicted = append(predicted, list.Known(c.Y)...)
	}
	if !m.decibels || len(values) == 0 {
		values = append(values, predicted...)
	}
	if len(values) == 0 {
		return a.Span(0, 1, 0)
	}
	low, high := slices.Min(values), slices.Max(values)
	a.Log = low > 0 && (scale == "log" || scale == "" && !m.decibels && high > 12*low)
	if a.Log {
		low, high = widen(low, high, limits, low/3, high*3)
		return a.Span(low, high, 0.06)
	}
	// A scale narrower than least would make rounding look like a trend.
	least := 1.0
	if m.decibels {
		reach, further := max((high-low)/4, 5), max(high-low, 20)
		low, high = widen(low, high, predicted, low-further, high+further)
		low, high = widen(low, high, limits, low-reach, high+reach)
	} else {
		reach := max(2*(high-low), 0.5*math.Abs(high))
		low, high = widen(low, high, limits, low-reach, high+reach)
		least = 0.1 * math.Abs(high)
	}
	spare := max(least-(high-low), 0) / 2
	if m.share {
		return a.Span(max(low-spare, min(slices.Min(values), 0)), min(high+spare, 1), 0.06)
	}
	return a.Span(low-spare, high+spare, 0.06)
}

// widen stretches low and high over the values from floor to ceiling.
func widen(low, high float64, values []float64, floor, ceiling float64) (float64, float64) {
	for _, x := range values {
		if x >= floor && x <= ceiling {
			low, high = min(low, x), max(high, x)
		}
	}
	return low, high
}

// finishAxes gives the axes the labels and limits that the sweep file asks for, and explains a floor.
func (f *Figure) finishAxes(v sweep.Figure) {
	for _, panel := range f.Panels {
		for k := range panel.Plots {
			plot := &panel.Plots[k]
			f.finishAxis(&plot.X, v.XLabel, v.XLimits)
			f.finishAxis(&plot.Y, nth(v.YLabels, k), nth(v.YLimits, k))
		}
	}
	if f.ColorBar != nil {
		f.finishAxis(f.ColorBar, v.ColorLabel, v.ColorLimits)
	}
}

func nth[T any](items []T, k int) (item T) {
	if k < len(items) {
		item = items[k]
	}
	return item
}

func (f *Figure) finishAxis(a *chart.Axis, label string, limits sweep.Limits) {
	a.Label = cmp.Or(label, a.Label)
	switch {
	case limits == sweep.Limits{}:
	case a.Names != nil:
		f.addNote("Limits do not apply to an axis of words, or of numbers in equal steps.")
	default:
		*a = a.Limited(limits.Low, limits.High)
	}
	if a.ShowsBound() {
		side := "below"
		if a.Bound > 0 {
			side = "above"
		}
		f.addNote(fmt.Sprintf("Values %s %s dB are drawn at %[2]s dB.", side, grid.NumberLabel(a.Bound)))
	}
}
