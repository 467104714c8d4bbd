package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

// A line gets at most this many markers.
const mostMarkers = 24

// area is the canvas inside a plot's frame.
type area struct {
	draw.Canvas
	x, y Axis
}

func (a area) point(x, y float64) vg.Point {
	return vg.Point{X: a.X(a.x.Fraction(x)), Y: a.Y(a.y.Fraction(y))}
}

// pointWithin is the nearest point inside the frame.
func (a area) pointWithin(x, y float64) vg.Point {
	p := a.point(x, y)
	return vg.Point{X: min(max(p.X, a.Min.X), a.Max.X), Y: min(max(p.Y, a.Min.Y), a.Max.Y)}
}

// runs returns the unbroken stretches of indices below n where keep holds.
func runs(n int, keep func(i int) bool) (stretches [][]int) {
	for _, i := range list.Filter(list.Indices(n), keep) {
		if i == 0 || !keep(i-1) {
			stretches = append(stretches, nil)
		}
		stretches[len(stretches)-1] = append(stretches[len(stretches)-1], i)
	}
	return stretches
}

func (a area) drawBand(c Curve) {
	for _, run := range runs(len(c.Low), func(i int) bool { return !math.IsNaN(c.Y[i] + c.Low[i]) }) {
		n := len(run)
		outline := make([]vg.Point, 2*n)
		for k, i := range run {
			outline[k], outline[2*n-1-k] = a.point(c.X[i], c.Low[i]), a.point(c.X[i], math.Inf(1))
			if !math.IsNaN(c.High[i]) {
				outline[2*n-1-k] = a.point(c.X[i], c.High[i])
			}
		}
		if n > 1 && c.Style.Width > 0 {
			a.FillPolygon(translucent(c.Style.Color), a.ClipPolygonXY(outline))
			continue
		}
		for k := range n {
			a.StrokeLines(thin(c.Style.Color), a.ClipLinesXY(errorBar(outline[k], outline[2*n-1-k])...)...)
		}
	}
}

func errorBar(low, high vg.Point) [][]vg.Point {
	half := vg.Point{X: 2}
	return [][]vg.Point{{low, high}, {low.Sub(half), low.Add(half)}, {high.Sub(half), high.Add(half)}}
}

func (a area) drawCurve(c Curve) {
	var marked []vg.Point
	for _, run := range runs(len(c.X), func(i int) bool { return !math.IsNaN(c.X[i] + c.Y[i]) }) {
		var line []vg.Point
		stride := 1
		if c.Style.Width > 0 {
			stride += (len(c.X) - 1) / mostMarkers
		}
		for _, i := range run {
			line = append(line, a.point(c.X[i], c.Y[i]))
			if ((i+int(c.Style.Marker))%stride == 0 || len(run) == 1) && a.x.holds(c.X[i]) && a.y.holds(c.Y[i]) {
				marked = append(marked, line[len(line)-1])
			}
		}
		if len(line) > 1 {
			c.Style.drawLines(a.Canvas, a.ClipLinesXY(envelope(line))...)
		}
	}
	c.Style.drawMarkers(a.Canvas, marked)
}

func (s Style) drawLines(c draw.Canvas, lines ...[]vg.Point) {
	if s.Halo {
		c.StrokeLines(draw.LineStyle{Color: white, Width: s.Width + 1.2}, lines...)
	}
	if s.Width > 0 {
		c.StrokeLines(draw.LineStyle{Color: s.Color, Width: s.Width, Dashes: s.Dashes}, lines...)
	}
}

// envelope thins a line with more points than can be seen, keeping the extremes of each narrow strip.
func envelope(line []vg.Point) []vg.Point {
	const strip, few = 0.4, 1000
	if len(line) < few {
		return line
	}
	var kept []vg.Point
	for from := 0; from < len(line); {
		low, high, to := from, from, from
		for ; to < len(line) && math.Abs(float64(line[to].X-line[from].X)) < strip; to++ {
			if line[to].Y < line[low].Y {
				low = to
			} else if line[to].Y > line[high].Y {
				high = to
			}
		}
		kept, from = append(kept, line[min(low, high)], line[max(low, high)]), to
	}
	return kept
}

func (a area) drawCells(cells *Cells, scale Axis) {
	const levels = 128
	const overlap = 0.7 // or viewers show seams
	for i, row := range cells.Values {
		level := func(j int) float64 { return math.Round(levels * scale.Fraction(row[j])) }
		for j, next := 0, 0; j < len(row); j = next {
			next = j + 1
			for next < len(row) && level(next) == level(j) {
				next++
			}
			box := vg.Rectangle{Min: a.pointWithin(cells.X[j], cells.Y[i]), Max: a.pointWithin(cells.X[next], cells.Y[i+1])}
			if size := box.Size(); size.X == 0 || size.Y == 0 {
				continue
			}
			padded := vg.Rectangle{Min: box.Min, Max: vg.Point{X: min(box.Max.X+overlap, a.Max.X), Y: min(box.Max.Y+overlap, a.Max.Y)}}
			if math.IsNaN(row[j]) {
				fill(a.Canvas, padded, white)
				crossOut(a.Canvas, box)
			} else {
				fill(a.Canvas, padded, shade(level(j)/levels))
			}
		}
	}
}

func fill(c draw.Canvas, box vg.Rectangle, with color.Color) {
	c.SetColor(with)
	c.Fill(box.Path())
}

func crossOut(c draw.Canvas, box vg.Rectangle) {
	half := min(box.Size().X/4, box.Size().Y/4, 2)
	if half < 0.5 {
		return
	}
	centre, up, down := box.Min.Add(box.Size().Scale(0.5)), vg.Point{X: half, Y: half}, vg.Point{X: half, Y: -half}
	c.StrokeLines(thin(grey), []vg.Point{centre.Sub(up), centre.Add(up)}, []vg.Point{centre.Sub(down), centre.Add(down)})
}

func outline(c draw.Canvas, box vg.Rectangle) {
	c.SetLineStyle(thin(black))
	c.Stroke(box.Path())
}
