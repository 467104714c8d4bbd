package chart

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func (l label) value() (float64, error) {
	text := l.text
	if l.exponent != "" {
		text = strings.TrimSuffix(strings.TrimSuffix(text, "10"), "×")
		text = map[bool]string{true: "1"}[text == ""] + text + "e" + l.exponent
	}
	return strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
}

func TestEveryAxisGetsTrueLabelsThatFit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	power := func(low, high float64) float64 { return math.Pow(10, low+(high-low)*random.Float64()) }
	for i := range 4000 {
		low := power(-30, 30)
		a := Axis{Log: true}.Span(low, low*power(0.05, power(0, 1.7)), 0.05)
		if i%2 == 0 {
			start := low * (4*random.Float64() - 2)
			a = Axis{}.Span(start, start+low*power(-1, 1), 0.05)
		}
		length := vg.Length(85 + 120*random.Float64())
		ticks := verticalRuler(a, length).ticks
		if len(labelled(ticks)) < 2 {
			t.Errorf("%+v at %v has ticks %v", a, length, ticks)
		}
		last := math.Inf(-1)
		for _, tick := range ticks {
			if !tick.isMajor() {
				continue
			}
			at := a.Fraction(tick.at) * float64(length)
			if value, err := tick.label.value(); err != nil || math.Abs(value-tick.at) > 1e-9*math.Abs(tick.at) || !a.holds(tick.at) || at-last < float64(tickSize) {
				t.Fatalf("%+v at %v: %v among %v", a, length, tick, ticks)
			}
			last = at
		}
	}
}

func TestColorsSurviveGreyPrint(t *testing.T) {
	last := -1.0
	for i := range 33 {
		c := shade(float64(i) / 32)
		grey := 0.299*float64(c.R) + 0.587*float64(c.G) + 0.114*float64(c.B)
		if grey <= last {
			t.Errorf("the ramp darkens at step %d", i)
		}
		last = grey
	}
	markers := map[any]bool{}
	for i := range MaxSeries {
		markers[markerShapes[Series(i).Marker-1]] = true
	}
	if len(markers) != MaxSeries {
		t.Errorf("%d series have %d markers", MaxSeries, len(markers))
	}
}
