package table

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// A row of totals or means is known by its arithmetic. These bound the chance that data would pass
// for one, somewhere in a table: the clearer its label, the less the numbers have to prove.
const (
	clearChance      = 1e-2
	ambiguousChance  = 1e-3
	unlabelledChance = 1e-4

	// fewestSummed rows must lie above a summary without a label. In 0, h, 2h, 3h the last is the sum of three.
	fewestSummed = 4
)

// dropSummaries leaves out the rows of totals, subtotals, means and the like.
func (t *Table) dropSummaries() error {
	s, last := t.newScan(), len(t.rows)-1
	s.search(t.options.Header != NoHeader)
	// Subtotals go on to the end of a table, so rows without a label that stop short are something else.
	doubtful := s.unlabelled()
	isOpen := len(doubtful) > 0 && !s.found[last]
	if isOpen {
		t.note("some rows equal the sum or the mean of those above, and were read as data: %s", t.listRows(doubtful))
	}
	if s.findCategories() || isOpen {
		s.search(t.options.Header != NoHeader && !isOpen)
	}
	if rows := s.unlabelled(); len(rows) > 0 && !t.hasHeader && !slices.ContainsFunc(t.row(last), math.IsNaN) {
		return fault.Needs(fault.AllData, "line %d is the sum or the mean of the lines above, so it may not be data; if it is not, remove it",
			t.rows[rows[0]].line)
	}
	if err := t.checkUnprovedLabels(s.found); err != nil || len(s.found) == 0 {
		return err
	}
	t.note("rows of totals, means or the like were left out: %s", t.listRows(slices.Sorted(maps.Keys(s.found))))
	var kept []record
	for i, r := range t.rows {
		if !s.found[i] {
			kept = append(kept, r)
		}
	}
	t.rows = kept
	return nil
}

// checkUnprovedLabels deals with the rows that are called a summary, but whose numbers do not show
// it. At either end of the table that can be read in two ways, unless the label is a common one.
func (t *Table) checkUnprovedLabels(found map[int]bool) error {
	var rows []int
	uses := map[string]int{}
	for row, label := range t.labels {
		if label.isClear && label.isFirst && !found[row] {
			rows = append(rows, row)
			uses[label.text]++
		}
	}
	slices.Sort(rows)
	end := len(t.rows) - 1
	for end > 0 && (found[end] || t.labels[end].isBare && !t.labels[end].isClear) {
		end--
	}
	for end > 0 && t.labels[end].isBare && t.labels[end-1].isBare {
		end--
	}
	for _, row := range rows {
		if label := t.labels[row]; label.isBare && uses[label.text] == 1 && (row == 0 || row >= end) && end > 0 && t.options.Header != NoHeader {
			return fmt.Errorf("line %d is labelled %s, but is not the sum or the mean of the other rows; remove it, or if it is data, change its label",
				t.rows[row].line, fault.Quote(label.text))
		}
	}
	if rows != nil {
		t.note("some rows are labelled like totals or means, but do not add up, and were read as data: %s", t.listRows(rows))
	}
	return nil
}

func (t *Table) listRows(rows []int) string {
	records := make([]record, len(rows))
	for i, row := range rows {
		records[i] = t.rows[row]
	}
	return listLines(records, func(i int) string { return t.labels[rows[i]].text })
}

// scan compares each row with the rows of data before it: those since the last summary, and all.
type scan struct {
	*Table
	found map[int]bool
	// categories are labels such as "average" that are a level of their column, like "low" and "high".
	categories map[string]bool
	// These have an entry for each column.
	block, earlier []tally
	rounding       []float64
	blockRows      int
	earlierRows    int
}

func (t *Table) newScan() *scan {
	count := len(t.columns)
	s := &scan{Table: t, found: map[int]bool{}, categories: map[string]bool{}, block: make([]tally, count), earlier: make([]tally, count), rounding: make([]float64, count)}
	for j := range s.rounding {
		s.rounding[j] = t.rounding(t.columns[j].position)
	}
	return s
}

// rounding returns the step to which a column seems to be rounded, or 0 if it has whole numbers.
func (t *Table) rounding(position int) float64 {
	var steps [5]float64
	for k := range steps {
		steps[k] = lastDigit(t.row(k * (len(t.rows) - 1) / len(steps))[position])
	}
	slices.Sort(steps[:])
	if steps[len(steps)/2] < 1 {
		return steps[len(steps)/2]
	}
	return 0
}

func (s *scan) search(allowUnlabelled bool) {
	clear(s.found)
	s.run(1, allowUnlabelled)
	if len(s.found)-len(s.unlabelled()) < len(s.labels) { // a pivot table puts them above their rows
		s.run(-1, false)
	}
}

// findCategories reports whether a label was proved in some rows, but not in most of those that have it.
func (s *scan) findCategories() bool {
	balance := map[string]int{}
	for row, label := range s.labels {
		balance[label.text]--
		if s.found[row] {
			balance[label.text] += 2
		}
	}
	for row := range s.found {
		if label, isLabelled := s.labels[row]; isLabelled && balance[label.text] <= 0 {
			s.categories[label.text] = true
		}
	}
	return len(s.categories) > 0
}

// run goes down the rows if step is 1, and up if it is −1.
func (s *scan) run(step int, allowUnlabelled bool) {
	clear(s.block)
	clear(s.earlier)
	s.blockRows, s.earlierRows = 0, 0
	for k := range s.rows {
		row := k
		if step < 0 {
			row = len(s.rows) - 1 - k
		}
		label, isLabelled := s.labels[row]
		isLabelled = isLabelled && !s.categories[label.text]
		switch {
		case s.found[row]:
		// Once one statistic has been proved, the others under the table need only their names.
		case isLabelled && (label.isBare && s.found[row-step] && s.isInLastRun(row, step) || s.provesLabel(row, label)):
		case allowUnlabelled && s.provesItself(row):
		default:
			s.add(row)
			continue
		}
		s.found[row] = true
		for j, block := range s.block {
			s.earlier[j], s.block[j] = s.earlier[j].plus(block), tally{}
		}
		s.earlierRows, s.blockRows = s.earlierRows+s.blockRows, 0
	}
}

// isInLastRun reports whether only rows with the bare name of a statistic come after a row.
func (s *scan) isInLastRun(row, step int) bool {
	const longestRun = 16
	if step < 0 {
		return false
	}
	for next := row; next < len(s.rows); next++ {
		if !s.labels[next].isBare || next > row+longestRun {
			return false
		}
	}
	return true
}

func (s *scan) add(row int) {
	values := s.row(row)
	for j := range s.columns {
		if value := values[s.columns[j].position]; !math.IsNaN(value) {
			s.block[j].add(value)
		}
	}
	s.blockRows++
}

func (s *scan) unlabelled() (rows []int) {
	for row := range s.found {
		if _, isLabelled := s.labels[row]; !isLabelled {
			rows = append(rows, row)
		}
	}
	slices.Sort(rows)
	return rows
}

// provesLabel reports whether at least half of a row's numbers are what its label says. A row of
// totals often has means in some columns, and ratios in others.
func (s *scan) provesLabel(row int, label summaryLabel) bool {
	statistics, bound := []statistic{label.statistic}, ambiguousChance
	if label.statistic == sumStatistic {
		statistics = append(statistics, meanStatistic)
	}
	if label.isClear {
		bound = clearChance
	}
	for _, withEarlier := range []bool{false, true} {
		chance, matched, missed := s.compare(row, statistics, withEarlier, len(s.columns))
		// Small whole numbers prove little, but a total that is right in every column needs no more.
		isPlainTotal := label.isClear && label.isFirst && label.statistic == sumStatistic && missed == 0
		if matched > 0 && matched >= missed && (chance*float64(len(s.labels)) < bound || isPlainTotal) {
			return true
		}
	}
	return false
}

// provesItself reports whether all of a row's numbers are sums, or all are means.
func (s *scan) provesItself(row int) bool {
	bound := unlabelledChance
	if row < len(s.rows)-1 {
		bound /= float64(len(s.rows))
	}
	for _, withEarlier := range []bool{false, true} {
		if withEarlier && s.earlierRows == 0 || s.blockRows+s.earlierRows < fewestSummed {
			continue
		}
		for _, statistics := range [][]statistic{{sumStatistic}, {meanStatistic}} {
			if chance, _, missed := s.compare(row, statistics, withEarlier, 0); missed == 0 && chance < bound {
				return true
			}
		}
	}
	return false
}

// compare counts the numbers of a row that are one of the statistics, and multiplies their chances.
// It gives up after so many misses.
func (s *scan) compare(row int, statistics []statistic, withEarlier bool, mostMissed int) (chance float64, matched, missed int) {
	chance, values := 1, s.row(row)
	for j := 0; j < len(s.columns) && missed <= mostMissed; j++ {
		value, above := values[s.columns[j].position], s.block[j]
		if withEarlier {
			above = above.plus(s.earlier[j])
		}
		if math.IsNaN(value) {
			continue
		}
		missed++
		for _, statistic := range statistics {
			if factor, matches := above.match(statistic, value, s.rounding[j]); matches && above.count > 0 {
				chance, matched, missed = chance*factor, matched+1, missed-1
				break
			}
		}
	}
	return chance, matched, missed
}
