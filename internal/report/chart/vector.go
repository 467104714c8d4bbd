package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// vectorCanvas is the state that the SVG and PDF canvases share. They have only the part of
// vg.Canvas that figures use: straight paths, and text that may be turned about a point.
type vectorCanvas struct {
	vg.Canvas
	height  vg.Length
	color   color.NRGBA
	width   float64
	dashes  []float64
	origin  vg.Point // of text, between Push and Pop
	degrees float64
}

// xy measures from the top left corner, in points.
func (c *vectorCanvas) xy(p vg.Point) (x, y float64) { return p.X.Points(), (c.height - p.Y).Points() }

func (c *vectorCanvas) opacity() float64 { return float64(c.color.A) / 255 }

func (c *vectorCanvas) SetColor(to color.Color) { c.color = color.NRGBAModel.Convert(to).(color.NRGBA) }

func (c *vectorCanvas) SetLineWidth(w vg.Length) { c.width = w.Points() }

func (c *vectorCanvas) SetLineDash(pattern []vg.Length, _ vg.Length) {
	c.dashes = list.Map(pattern, vg.Length.Points)
}

func (c *vectorCanvas) Push()                  {}
func (c *vectorCanvas) Translate(to vg.Point)  { c.origin = to }
func (c *vectorCanvas) Rotate(radians float64) { c.degrees = radians * 180 / math.Pi }
func (c *vectorCanvas) Pop()                   { c.origin, c.degrees = vg.Point{}, 0 }
