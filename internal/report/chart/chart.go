// Package chart draws figures for print on gonum/plot's canvases: panels of curves or of coloured
// cells, with one legend. A figure is 3.4 or 7 inches wide, so that at a journal's column or page
// width its text is 7 to 9 points.
package chart

// Figure is panels in rows, above their common legend.
type Figure struct {
	Title    string
	Panels   []Panel // each with the same number of plots
	Lettered bool    // number the panels (a), (b), …
	Legend   []Entry
	ColorBar *Axis // the scale of all Cells
	Notes    []string
}

// Panel is plots side by side under one title.
type Panel struct {
	Title string
	Plots []Plot
}

// Plot is one pair of axes.
type Plot struct {
	X, Y   Axis
	Cells  *Cells
	Curves []Curve // later ones on top
	Empty  string  // if set, says why there is nothing to see
}

// Curve is a line through points, broken where Y is NaN.
type Curve struct {
	Style     Style
	X, Y      []float64
	Low, High []float64 // nil, or a band. A High of NaN over a Low is open-ended
}

// Cells is a map of values. Values[i][j] lies between Y[i] and Y[i+1], and X[j] and X[j+1].
// A cell that is NaN is crossed out.
type Cells struct {
	X, Y   []float64
	Values [][]float64
}

// Entry is one item of the legend.
type Entry struct {
	Label string
	Style Style
	Kind  EntryKind
}

// EntryKind is what a legend entry shows.
type EntryKind int

// The kinds of entry.
const (
	CurveEntry EntryKind = iota
	BandEntry
	BarEntry
	MissingEntry
)
