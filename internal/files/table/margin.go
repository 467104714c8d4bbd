package table

import (
	"math"
	"slices"
)

// summaryColumns returns the columns that are named as a total or a mean, and are that of the
// columns just before them.
func (t *Table) summaryColumns() (found []int) {
	const mostTried = 16
	for i, tried := len(t.columns)-1, 0; i > 1 && tried < mostTried && t.hasHeader && len(t.rows) >= fewestSummed; i-- {
		label, isLabelled := labelOf(t.columns[i].name)
		if isLabelled && label.isClear && (label.statistic == sumStatistic || label.statistic == meanStatistic) {
			tried++
			if t.summarizesRun(i, label.statistic) {
				found = append(found, i)
			}
		}
	}
	slices.Reverse(found)
	return found
}

// summarizesRun tries each run of columns that ends before column i, or before another summary just
// ahead of it. All runs are tried together, a row at a time.
func (t *Table) summarizesRun(i int, s statistic) bool {
	var run []int // positions, from right to left
	var rounding float64
	for j := i - 1; j >= 0 && t.columns[j].kinds[numberCell] > 0; j-- {
		if label, _ := labelOf(t.columns[j].name); !label.isClear || !label.isBare {
			run, rounding = append(run, t.columns[j].position), max(rounding, t.rounding(t.columns[j].position))
		}
	}
	// holds[k] is about the run of k+1 columns, and is false once a row has ruled it out.
	holds, compared := slices.Repeat([]bool{true}, len(run)), 0
	for row := 0; row < len(t.rows) && len(holds) > 1; row++ {
		values := t.row(row)
		total := values[t.columns[i].position]
		var parts tally
		for k := 0; k < len(holds) && !math.IsNaN(total+values[run[k]]); k++ {
			parts.add(values[run[k]])
			// Over many rows some will be off by twice the usual rounding.
			_, matches := parts.match(s, total, 2*rounding)
			holds[k] = holds[k] && matches
		}
		if int(parts.count) == len(holds) && total != 0 {
			compared++
		}
		for len(holds) > 0 && !holds[len(holds)-1] {
			holds = holds[:len(holds)-1]
		}
	}
	return len(holds) > 1 && compared >= fewestSummed
}
