package chart

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	columnWidth           = 3.4 * vg.Inch
	pageWidth             = 7 * vg.Inch
	margin      vg.Length = 3
	plotGap     vg.Length = 7
	panelGap    vg.Length = 13
	rowGap      vg.Length = 7
)

// layout gives all plots of a figure one size, and lines them up.
type layout struct {
	*Figure
	width, height vg.Length
	columns       int
	plot          vg.Point    // the size inside a frame
	left          []vg.Length // the room for the vertical axis of each of a panel's plots
	below         vg.Length
	overhang      vg.Length
	bar           vg.Length // the room for the colour bar
	title         []string
	panelTitles   [][]string
	titleHeight   vg.Length // of each panel
	legend        []legendRow
	notes         []string
}

func columnsFor(panels, plotsEach int) int {
	switch {
	case plotsEach > 2, plotsEach == 2 && panels < 4:
		return 1
	case plotsEach == 2, panels == 4:
		return 2
	}
	return min(panels, 3)
}

// Inches returns the figure's width.
func (f *Figure) Inches() float64 { return float64(f.layout().width / vg.Inch) }

func (f *Figure) layout() *layout {
	each := len(f.Panels[0].Plots)
	l := &layout{Figure: f, width: pageWidth, columns: columnsFor(len(f.Panels), each), left: make([]vg.Length, each)}
	if l.columns*each == 1 {
		l.width = columnWidth
	}
	l.sizePlots()
	inner := l.width - 2*margin
	l.title, l.legend = wrap(f.Title, titleSize, inner), legendRows(f.Legend, inner)
	for _, note := range f.Notes {
		l.notes = append(l.notes, wrap(note, tickSize, inner)...)
	}
	for i, panel := range f.Panels {
		title := panel.Title
		if f.Lettered {
			title = fmt.Sprintf("(%c) %s", 'a'+i, title)
		}
		l.panelTitles = append(l.panelTitles, wrap(title, labelSize, l.panelWidth()-l.left[0]+margin))
		l.titleHeight = max(l.titleHeight, blockHeight(l.panelTitles[i], labelSize))
	}
	l.titleHeight += 3
	l.height = l.headHeight() + vg.Length(l.rows())*l.rowHeight() + blockHeight(l.notes, tickSize) + margin
	for _, row := range l.legend {
		l.height += row.height
	}
	l.height = vg.Length(math.Ceil(float64(l.height)))
	return l
}

// sizePlots picks the height first: the vertical axes depend on it, and the width on them.
func (l *layout) sizePlots() {
	across := l.columns * len(l.left)
	l.plot.Y = []vg.Length{145, 135, 105, 96}[min(across, 4)-1]
	if l.rows() > 2 {
		l.plot.Y = min(l.plot.Y, 105)
	}
	l.eachPlot(func(k int, p *Plot) { l.left[k] = max(l.left[k], verticalRuler(p.Y, l.plot.Y).thickness()) })
	if l.ColorBar != nil {
		l.bar = barGap + barWidth + verticalRuler(*l.ColorBar, l.plot.Y).thickness()
	}
	taken := 2*margin + l.bar + vg.Length(l.columns)*(l.panelWidth()+panelGap) - panelGap
	l.plot.X = (l.width - taken) / vg.Length(across)
	if l.ColorBar == nil {
		l.eachPlot(func(_ int, p *Plot) { l.overhang = max(l.overhang, horizontalRuler(p.X, l.plot.X).overhang(l.plot.X)) })
		l.plot.X -= max(l.overhang, 4) / vg.Length(across)
	}
	l.eachPlot(func(_ int, p *Plot) { l.below = max(l.below, horizontalRuler(p.X, l.plot.X).thickness()) })
}

func (l *layout) eachPlot(visit func(position int, p *Plot)) {
	for _, panel := range l.Panels {
		for k := range panel.Plots {
			visit(k, &panel.Plots[k])
		}
	}
}

func (l *layout) panelWidth() vg.Length {
	width := -plotGap
	for _, left := range l.left {
		width += plotGap + left + l.plot.X
	}
	return width
}

func (l *layout) rows() int { return (len(l.Panels) + l.columns - 1) / l.columns }

func (l *layout) rowHeight() vg.Length { return l.titleHeight + l.plot.Y + l.below + rowGap }

func (l *layout) headHeight() vg.Length {
	if len(l.title) == 0 {
		return margin
	}
	return margin + blockHeight(l.title, titleSize) + 3
}

func (l *layout) draw(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, l.width, l.height)
	box := func(left, top, width vg.Length) draw.Canvas {
		return draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Min: vg.Point{X: left, Y: top - l.plot.Y}, Max: vg.Point{X: left + width, Y: top}}}
	}
	pen{size: titleSize, anchor: 0.5}.writeLines(c, vg.Point{X: l.width / 2, Y: l.height - margin}, l.title)
	for i, panel := range l.Panels {
		x := margin + vg.Length(i%l.columns)*(l.panelWidth()+panelGap)
		top := l.height - l.headHeight() - vg.Length(i/l.columns)*l.rowHeight() - l.titleHeight
		above := vg.Point{X: x + (l.left[0]+l.panelWidth())/2, Y: top + 3 + blockHeight(l.panelTitles[i], labelSize)}
		pen{size: labelSize, anchor: 0.5}.writeLines(c, above, l.panelTitles[i])
		for k := range panel.Plots {
			panel.Plots[k].draw(box(x+l.left[k], top, l.plot.X), l.ColorBar)
			x += l.left[k] + l.plot.X + plotGap
		}
		if l.ColorBar != nil && i == l.columns-1 {
			drawColorBar(box(x-plotGap+barGap, top, barWidth), *l.ColorBar)
		}
	}
	top := l.height - l.headHeight() - vg.Length(l.rows())*l.rowHeight() + 2
	for _, row := range l.legend {
		row.draw(c, top)
		top -= row.height
	}
	pen{size: tickSize, anchor: 0.5, color: grey}.writeLines(c, vg.Point{X: l.width / 2, Y: top - 1}, l.notes)
}
