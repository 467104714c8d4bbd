package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	sampleWidth vg.Length = 16
	sampleGap   vg.Length = 3.5
	entryGap    vg.Length = 10
	legendSize  vg.Length = 7.5
)

// legendRow is entries side by side, each with its label's lines.
type legendRow struct {
	entries       []Entry
	lines         [][]string
	width, height vg.Length
}

// legendRows flows the entries into the fewest rows. If it costs none, the series get rows of their own.
func legendRows(entries []Entry, width vg.Length) []legendRow {
	rows := evenRows(entries, width)
	if i := slices.IndexFunc(entries, func(e Entry) bool { return e.Kind != CurveEntry || e.Style.Dashes != nil }); i > 0 {
		if apart := append(evenRows(entries[:i], width), evenRows(entries[i:], width)...); len(apart) == len(rows) {
			return apart
		}
	}
	return rows
}

func evenRows(entries []Entry, width vg.Length) []legendRow {
	rows := flow(entries, width, width)
	for limit := width - 10; limit > width/2 && len(rows) > 1; limit -= 10 {
		if narrower := flow(entries, limit, width); len(narrower) == len(rows) {
			rows = narrower
		}
	}
	return rows
}

func flow(entries []Entry, rowWidth, entryLimit vg.Length) (rows []legendRow) {
	for _, e := range entries {
		lines := wrap(e.Label, legendSize, entryLimit-sampleWidth-sampleGap)
		if len(rows) == 0 || rows[len(rows)-1].width+entryGap+entryWidth(lines) > rowWidth {
			rows = append(rows, legendRow{width: -entryGap})
		}
		row := &rows[len(rows)-1]
		row.entries, row.lines = append(row.entries, e), append(row.lines, lines)
		row.width += entryGap + entryWidth(lines)
		row.height = max(row.height, blockHeight(lines, legendSize)+1.5)
	}
	return rows
}

func entryWidth(lines []string) (width vg.Length) {
	for _, line := range lines {
		width = max(width, textWidth(line, legendSize))
	}
	return sampleWidth + sampleGap + width
}

// draw centres the row in c, below top.
func (row legendRow) draw(c draw.Canvas, top vg.Length) {
	x := c.Center().X - row.width/2
	for i, e := range row.entries {
		e.drawSample(c, vg.Point{X: x + sampleWidth/2, Y: top - leading*legendSize/2})
		pen{size: legendSize}.writeLines(c, vg.Point{X: x + sampleWidth + sampleGap, Y: top}, row.lines[i])
		x += entryWidth(row.lines[i]) + entryGap
	}
}

func (e Entry) drawSample(c draw.Canvas, centre vg.Point) {
	across, up := vg.Point{X: sampleWidth / 2}, vg.Point{Y: 3.5}
	box := vg.Rectangle{Min: centre.Sub(across).Sub(up), Max: centre.Add(across).Add(up)}
	switch e.Kind {
	case BandEntry:
		fill(c, box, translucent(grey))
	case BarEntry:
		c.StrokeLines(thin(grey), errorBar(centre.Sub(up), centre.Add(up))...)
	case MissingEntry:
		crossOut(c, box)
		outline(c, box)
	default:
		e.Style.drawLines(c, []vg.Point{centre.Sub(across), centre.Add(across)})
		e.Style.drawMarkers(c, []vg.Point{centre})
	}
}
