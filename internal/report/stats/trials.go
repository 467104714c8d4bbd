package stats

import (
	"context"
	"math"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Row is one stored trial.
type Row struct {
	Point  int // index in the sweep's Points
	Seed   int
	ID     string
	Result trial.Result
	Build  string
	Kernel string
}

func (row *Row) failed() bool { return row.Result.Status == trial.Failed }

// Number returns the trial's value in a column of trials.csv that holds a result, or NaN if it has none.
func (row *Row) Number(column string) float64 {
	switch t := &row.Result; {
	case row.failed():
		return math.NaN()
	case column == "nmse_db":
		return t.NMSEdB
	case column == "reported_nmse_db":
		return trial.OrNaN(t.ReportedNMSEdB)
	case column == "iterations" && t.Iterations > 0: // some methods do not count them
		return float64(t.Iterations)
	case column == "seconds":
		return t.Seconds
	case strings.HasSuffix(column, "_est"):
		return valueOrNaN(t.Estimates, strings.TrimSuffix(column, "_est"))
	}
	return valueOrNaN(row.Result.Scores, column)
}

func valueOrNaN(values map[string]float64, name string) float64 {
	if x, ok := values[name]; ok {
		return x
	}
	return math.NaN()
}

// rankedNMSE puts a failed trial behind every trial that has an answer.
func (row *Row) rankedNMSE() float64 {
	if row.failed() {
		return math.Inf(1)
	}
	return row.Result.NMSEdB
}

func numbers(rows []*Row, column string) table.Column {
	return table.Numbers(column, rows, func(row *Row) float64 { return row.Number(column) })
}

// Trials returns trials.csv, by point and then by seed.
func (r *Results) Trials(ctx context.Context) table.Chunks {
	return func(yield func(table.Table, error) bool) {
		var chunk []*Row
		for point := range r.Sweep.Points {
			rows, err := r.Rows(ctx, point)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, row := range rows {
				if len(chunk) == table.ChunkRows {
					if !yield(r.trialTable(chunk), nil) {
						return
					}
					chunk = nil
				}
				chunk = append(chunk, new(*row)) // a copy, which lets the rest of its point go
			}
		}
		yield(r.trialTable(chunk), nil)
	}
}

func (r *Results) trialTable(rows []*Row) table.Table {
	t := table.Table{table.Texts("trial", rows, func(row *Row) string { return row.ID })}
	t = append(t, r.parameters.Rows(list.Map(rows, func(row *Row) int { return row.Point }))...)
	t = append(t,
		table.Counts("seed", rows, func(row *Row) int { return row.Seed }),
		table.Texts("status", rows, func(row *Row) string { return row.Result.Status }),
		numbers(rows, "nmse_db"),
		numbers(rows, "reported_nmse_db"))
	for _, score := range r.Scores {
		t = append(t, numbers(rows, score.Name))
	}
	for _, column := range r.estimateColumns() {
		t = append(t, numbers(rows, column))
	}
	iterations := numbers(rows, "iterations")
	restarts := table.Numbers("restarts_used", rows, func(row *Row) float64 {
		if row.failed() || !r.Sweep.Points[row.Point].ForSolver() {
			return math.NaN()
		}
		return float64(row.Result.Restarts)
	})
	codes := table.Texts("warning_codes", rows, func(row *Row) string { return strings.Join(row.Result.WarningCodes, " ") })
	iterations.Whole, restarts.Whole, codes.Words = true, true, true
	return append(t, iterations, restarts, numbers(rows, "seconds"),
		table.Texts("warning", rows, func(row *Row) string { return row.Result.Warning }),
		table.Texts("note", rows, func(row *Row) string { return row.Result.Note }),
		table.Texts("error", rows, func(row *Row) string { return row.Result.Error }),
		codes) // last, since scripts may count columns
}

// TraceTable returns trace.csv for the steps of one trial, and the NAME of each NAME_est column in it.
func TraceTable(steps []trial.Step) (t table.Table, learned []string) {
	learned = learnedIn(steps, func(s trial.Step) map[string]float64 { return s.Estimates })
	t = table.Table{
		table.Counts("step", list.Indices(len(steps)), func(i int) int { return i + 1 }),
		table.Counts("start", steps, func(s trial.Step) int { return s.Start }),
		table.Counts("iteration", steps, func(s trial.Step) int { return s.Iteration }),
		table.Numbers("nmse_db", steps, func(s trial.Step) float64 { return finite(s.NMSEdB) }),
		table.Numbers("reported_nmse_db", steps, func(s trial.Step) float64 { return finite(trial.OrNaN(s.ReportedNMSEdB)) }),
	}
	for _, name := range learned {
		t = append(t, table.Numbers(name+"_est", steps, func(s trial.Step) float64 { return finite(valueOrNaN(s.Estimates, name)) }))
	}
	return append(t,
		table.Numbers("change", steps, func(s trial.Step) float64 { return finite(s.Change) }),
		table.Numbers("damping", steps, func(s trial.Step) float64 { return trial.OrNaN(s.Damping) })), learned
}
