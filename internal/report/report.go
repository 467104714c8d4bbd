// Package report writes the files of a sweep's report, in the formats that are asked for. The packages
// below it make them: stats the tables, figure the figures and page the HTML.
package report

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/figure"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
	"github.com/emgvamp/emgvamp/internal/report/page"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// output is a file that can be made.
type output struct {
	name   string
	render func() ([]byte, error)
}

func infallible(render func() []byte) func() ([]byte, error) {
	return func() ([]byte, error) { return render(), nil }
}

// Write makes the report's files and hands each to put, one at a time. A name is a relative path
// with forward slashes, safe as it stands in a directory or as an object key.
func Write(ctx context.Context, r *stats.Results, formats Formats, put func(name string, data []byte) error) error {
	err := r.Predicted.Prepare(ctx)
	var figures []*figure.Figure
	if err == nil && slices.ContainsFunc([]string{"html", "svg", "pdf", "png"}, formats.has) {
		figures, err = figure.All(ctx, r)
	}
	if err != nil {
		return err
	}
	var outputs []output // the slowest first
	for _, f := range figures {
		if images := imageOutputs("figures/"+f.Name, f, formats); len(images) > 0 {
			outputs = append(append(outputs, images...), output{"figures/" + f.Name + ".csv", infallible(f.Data.CSV)})
		}
	}
	outputs = append(outputs, dataOutputs("trials", r.TrialTable(), formats)...)
	tables := r.Tables()
	for _, t := range tables {
		caption := fmt.Sprintf("Sweep %s: %s. %s", r.Sweep.Name, r.Completeness(), t.PrintNote)
		outputs = slices.Concat(outputs, dataOutputs(t.Name, t.Data, formats), printOutputs(t.Name, t.Print, caption, formats))
	}
	outputs = append(outputs, formats.pick("report", output{"html", func() ([]byte, error) { return page.HTML(r, tables, figures) }})...)
	outputs = append(outputs, output{"sweep.yaml", infallible(func() []byte { return []byte(r.Sweep.Resolved) })})
	return deliver(ctx, outputs, put)
}

// WriteTrace makes trace.csv and the figure of a replayed trial, and hands each file to put.
func WriteTrace(t trial.Trial, steps []trial.Step, theory stats.Theory, formats Formats, put func(name string, data []byte) error) error {
	data, learned := stats.TraceTable(steps)
	var outputs []output
	if len(steps) > 0 {
		outputs = imageOutputs("trace", figure.Trace(t.Point, data, learned, theory.At(t.Point)), formats)
	}
	return deliver(context.Background(), append(outputs, output{"trace.csv", infallible(data.CSV)}), put)
}

func imageOutputs(stem string, f *figure.Figure, formats Formats) []output {
	return formats.pick(stem, output{"png", f.PNG}, output{"pdf", f.PDF}, output{"svg", infallible(f.SVG)})
}

func dataOutputs(stem string, t table.Table, formats Formats) []output {
	return formats.forTable(t.Len()).pick(stem,
		output{"csv", infallible(t.CSV)}, output{"parquet", t.Parquet}, output{"mat", t.MAT}, output{"json", t.MarshalJSON})
}

func printOutputs(stem string, t table.Table, caption string, formats Formats) []output {
	return formats.forTable(t.Len()).pick(stem,
		output{"md", infallible(func() []byte { return t.Markdown(caption) })},
		output{"tex", infallible(func() []byte { return t.LaTeX(caption) })})
}

func deliver(ctx context.Context, outputs []output, put func(name string, data []byte) error) error {
	var putting sync.Mutex
	return work.InParallel(ctx, outputs, func(o output) error {
		data, err := o.render()
		if err != nil {
			return fmt.Errorf("making %s: %w", o.name, err)
		}
		putting.Lock()
		defer putting.Unlock()
		return put(o.name, data)
	})
}
