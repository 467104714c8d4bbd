package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style is the look of a curve.
type Style struct {
	Color  color.NRGBA
	Width  vg.Length // 0 draws no line, and error bars in place of a band
	Dashes []vg.Length
	Marker Marker
	Halo   bool // a white edge, to show over cells
}

// Marker is the shape drawn at a curve's points. Markers are open, so that coincident ones all show.
type Marker int

// NoMarker leaves the points bare. Series gives out the others.
const NoMarker Marker = 0

// MaxSeries is how many series can be told apart.
const MaxSeries = 8

var (
	black = color.NRGBA{0, 0, 0, 255}
	white = color.NRGBA{255, 255, 255, 255}
	grey  = color.NRGBA{85, 85, 85, 255}
	faint = color.NRGBA{230, 230, 230, 255}
)

// The styles of lines that are not measured.
var (
	Predicted = Style{Color: black, Width: 0.8, Dashes: []vg.Length{4, 2}}
	Threshold = Style{Color: black, Width: 0.8, Dashes: []vg.Length{5, 1.5, 1, 1.5}}
	Actual    = Style{Color: black, Width: 0.9, Dashes: []vg.Length{1, 1.6}}
	Boundary  = Style{Color: black, Width: 1.1, Dashes: []vg.Length{4, 2}, Halo: true}
	Divider   = Style{Color: grey, Width: 0.4}
)

// distinct is mostly Okabe and Ito's palette for colour-blind readers, with neighbours far apart in lightness.
var distinct = [MaxSeries]uint32{0x0072B2, 0xE69F00, 0x009E73, 0x882255, 0x56B4E9, 0xD55E00, 0x332288, 0xCC79A7}

// ramp samples viridis, whose lightness rises steadily.
var ramp = [...]uint32{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725}

// Series returns the style of series i. Its marker alone identifies it in grey print.
func Series(i int) Style {
	return Style{Color: rgb(distinct[i%MaxSeries]), Width: 1, Marker: Marker(1 + i%MaxSeries)}
}

// OrderedSeries is Series for i of n values of a number, going from dark to light.
func OrderedSeries(i, n int) Style {
	s := Series(i)
	s.Color = shade(0.8 * float64(i) / float64(max(n-1, 1)))
	return s
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

// shade returns the colour at t from 0 to 1 along the ramp.
func shade(t float64) color.NRGBA {
	t = min(max(t, 0), 1) * float64(len(ramp)-1)
	i := min(int(t), len(ramp)-2)
	a, b := rgb(ramp[i]), rgb(ramp[i+1])
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (t-float64(i))*(float64(b)-float64(a)))) }
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}

// For returns the style in a dark shade of a series' colour, so that it shows on top of that series.
func (s Style) For(series Style) Style {
	s.Color = color.NRGBA{series.Color.R / 5 * 3, series.Color.G / 5 * 3, series.Color.B / 5 * 3, 255}
	return s
}

func translucent(c color.NRGBA) color.NRGBA {
	c.A = 51
	return c
}

func thin(c color.NRGBA) draw.LineStyle { return draw.LineStyle{Color: c, Width: 0.5} }

// A marker is a regular polygon, or the spokes of one. The circle fits inside the square, since
// the first two series often coincide.
var markerShapes = [MaxSeries]struct {
	corners      int
	turn, radius float64
	spokes       bool
}{
	{16, 0, 1.6, false}, {4, 0.125, 3.5, false}, {3, 0.25, 2.9, false}, {4, 0, 2.8, false},
	{3, 0.75, 2.7, false}, {4, 0.125, 2.7, true}, {4, 0, 2.7, true}, {3, 0, 2.7, false},
}

func (s Style) drawMarkers(c draw.Canvas, centres []vg.Point) {
	if s.Marker == NoMarker || len(centres) == 0 {
		return
	}
	shape := markerShapes[s.Marker-1]
	var path vg.Path
	for _, centre := range centres {
		for k := range shape.corners {
			sin, cos := math.Sincos(2 * math.Pi * (shape.turn + float64(k)/float64(shape.corners)))
			corner := centre.Add(vg.Point{X: vg.Length(shape.radius * cos), Y: vg.Length(shape.radius * sin)})
			switch {
			case shape.spokes:
				path.Move(centre)
				path.Line(corner)
			case k == 0:
				path.Move(corner)
			default:
				path.Line(corner)
			}
		}
		if !shape.spokes {
			path.Close()
		}
	}
	c.SetLineStyle(draw.LineStyle{Color: s.Color, Width: 0.8})
	c.Stroke(path)
}
