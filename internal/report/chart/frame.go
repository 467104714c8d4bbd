package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lengths around a plot, in points.
const (
	tickLength vg.Length = 2.5
	tickGap    vg.Length = 4.5 // from the frame to a tick's label
	labelGap   vg.Length = 2.5 // from there to the axis's label
)

// ruler is an axis measured for a length.
type ruler struct {
	Axis
	ticks   []tick
	lines   []string  // of the label
	degrees float64   // by which tick labels are turned
	depth   vg.Length // of the tick labels, across the axis
}

func (r ruler) thickness() vg.Length {
	return tickGap + r.depth + labelGap + blockHeight(r.lines, labelSize)
}

func (r ruler) widest() (width vg.Length) {
	for _, t := range r.ticks {
		width = max(width, t.label.width(tickSize))
	}
	return width
}

func lineRoom(label) vg.Length { return 1.6 * tickSize }

func verticalRuler(a Axis, length vg.Length) ruler {
	r := ruler{Axis: a, ticks: a.ticks(length, lineRoom), lines: wrap(a.Label, labelSize, length+4)}
	r.depth = r.widest()
	return r
}

func horizontalRuler(a Axis, length vg.Length) ruler {
	r := ruler{Axis: a, lines: wrap(a.Label, labelSize, length+12), depth: tickSize}
	r.ticks = a.ticks(length, func(l label) vg.Length { return l.width(tickSize) + 4 })
	if len(r.ticks) < len(a.Names) {
		r.ticks, r.degrees = a.ticks(length, lineRoom), 40
		if slices.ContainsFunc(r.ticks, func(t tick) bool { return 0.77*t.label.width(tickSize) > length*vg.Length(a.Fraction(t.at))+22 }) {
			r.degrees = 90 // slanted, it would reach past the vertical axis's labels
		}
		r.depth = r.widest()*vg.Length(math.Sin(r.degrees*math.Pi/180)) + 3
	}
	return r
}

// overhang is how far the last tick's label reaches past the end of a horizontal axis.
func (r ruler) overhang(length vg.Length) (most vg.Length) {
	for _, t := range r.ticks {
		if r.degrees == 0 {
			most = max(most, t.label.width(tickSize)/2-length*vg.Length(1-r.Fraction(t.at)))
		}
	}
	return most
}

func (t tick) length() vg.Length {
	if t.isMajor() {
		return tickLength
	}
	return tickLength / 2
}

func strokeAll(c draw.Canvas, style draw.LineStyle, segments [][2]vg.Point) {
	var path vg.Path
	for _, s := range segments {
		path.Move(s[0])
		path.Line(s[1])
	}
	if len(path) > 0 {
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}

func (r ruler) drawBelow(c draw.Canvas) {
	var marks [][2]vg.Point
	for _, t := range r.ticks {
		foot := vg.Point{X: c.X(r.Fraction(t.at)), Y: c.Min.Y}
		marks = append(marks, [2]vg.Point{foot, foot.Sub(vg.Point{Y: t.length()})})
		if t.isMajor() && r.degrees != 0 {
			pen{size: tickSize, anchor: 1, degrees: r.degrees}.write(c, foot.Sub(vg.Point{Y: tickGap + 1}), t.label)
		} else if t.isMajor() {
			pen{size: tickSize, anchor: 0.5}.write(c, foot.Sub(vg.Point{Y: tickGap + tickSize/2}), t.label)
		}
	}
	strokeAll(c, thin(black), marks)
	pen{size: labelSize, anchor: 0.5}.writeLines(c, vg.Point{X: c.Center().X, Y: c.Min.Y - tickGap - r.depth - labelGap}, r.lines)
}

// drawBeside draws the ruler to the left of c, or to its right.
func (r ruler) drawBeside(c draw.Canvas, right bool) {
	edge, outward, anchor, labelAt := c.Min.X, vg.Length(-1), vg.Length(1), c.Min.X-r.thickness()
	if right {
		edge, outward, anchor, labelAt = c.Max.X, 1, 0, c.Max.X+tickGap+r.depth+labelGap
	}
	var marks [][2]vg.Point
	for _, t := range r.ticks {
		foot := vg.Point{X: edge, Y: c.Y(r.Fraction(t.at))}
		marks = append(marks, [2]vg.Point{foot, foot.Add(vg.Point{X: outward * t.length()})})
		if t.isMajor() {
			pen{size: tickSize, anchor: anchor}.write(c, foot.Add(vg.Point{X: outward * tickGap}), t.label)
		}
	}
	strokeAll(c, thin(black), marks)
	pen{size: labelSize, anchor: 0.5, degrees: 90}.writeLines(c, vg.Point{X: labelAt, Y: c.Center().Y}, r.lines)
}

func drawGrid(c draw.Canvas, x, y ruler) {
	var lines [][2]vg.Point
	for _, t := range labelled(x.ticks) {
		at := c.X(x.Fraction(t.at))
		lines = append(lines, [2]vg.Point{{X: at, Y: c.Min.Y}, {X: at, Y: c.Max.Y}})
	}
	for _, t := range labelled(y.ticks) {
		at := c.Y(y.Fraction(t.at))
		lines = append(lines, [2]vg.Point{{X: c.Min.X, Y: at}, {X: c.Max.X, Y: at}})
	}
	strokeAll(c, draw.LineStyle{Color: faint, Width: 0.4}, lines)
}

// draw fills c with the data, and puts ticks and labels around it.
func (p *Plot) draw(c draw.Canvas, scale *Axis) {
	x, y := horizontalRuler(p.X, c.Size().X), verticalRuler(p.Y, c.Size().Y)
	inside := area{c, p.X, p.Y}
	switch {
	case p.Empty != "":
		lines := wrap(p.Empty, tickSize, c.Size().X-8)
		pen{size: tickSize, anchor: 0.5, color: grey}.writeLines(c, c.Center().Add(vg.Point{Y: blockHeight(lines, tickSize) / 2}), lines)
		y.ticks = nil
	case p.Cells != nil:
		inside.drawCells(p.Cells, *scale)
	default:
		drawGrid(c, x, y)
		if p.Y.ShowsBound() {
			at := c.Y(p.Y.Fraction(p.Y.Bound))
			Divider.drawLines(c, []vg.Point{{X: c.Min.X, Y: at}, {X: c.Max.X, Y: at}})
		}
	}
	for _, curve := range p.Curves {
		inside.drawBand(curve)
	}
	for _, curve := range p.Curves {
		inside.drawCurve(curve)
	}
	outline(c, c.Rectangle)
	x.drawBelow(c)
	y.drawBeside(c, false)
}

const (
	barGap   vg.Length = 8
	barWidth vg.Length = 8
)

func drawColorBar(c draw.Canvas, scale Axis) {
	const steps = 64
	for i := range steps {
		fill(c, vg.Rectangle{Min: vg.Point{X: c.Min.X, Y: c.Y(float64(i) / steps)}, Max: vg.Point{X: c.Max.X, Y: c.Y(min(float64(i+2)/steps, 1))}}, shade(float64(i)/(steps-1)))
	}
	outline(c, c.Rectangle)
	verticalRuler(scale, c.Size().Y).drawBeside(c, true)
}
