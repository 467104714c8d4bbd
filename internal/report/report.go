// Package report writes the files of a sweep's report, in the formats that are asked for. The packages
// below it make them: stats the tables, figure the figures and page the HTML.
package report

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/figure"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
	"github.com/emgvamp/emgvamp/internal/report/page"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// File is a file that can be made, as often as need be. Its name is a relative path with forward slashes,
// safe as it stands in a directory or as an object key.
type File struct {
	Name string
	Fill func(io.Writer) error
}

// Put stores a file. It is called concurrently.
type Put = func(name string, fill func(io.Writer) error) error

// whole is a file that is made in memory.
func whole(name string, render func() ([]byte, error)) File {
	return File{name, func(w io.Writer) error {
		data, err := render()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}}
}

func infallible(name string, render func() []byte) File {
	return whole(name, func() ([]byte, error) { return render(), nil })
}

func csvFile(name string, t table.Table) File {
	return File{name, func(w io.Writer) error { return table.WriteCSV(w, t.Chunks()) }}
}

// Write makes the report's files and hands each to put.
func Write(ctx context.Context, r *stats.Results, formats Formats, put Put) error {
	files, err := Files(ctx, r, formats)
	if err != nil {
		return err
	}
	return deliver(ctx, files, put)
}

// Files lists the report's files, the slowest to make first. They can be made for as long as ctx lasts.
func Files(ctx context.Context, r *stats.Results, formats Formats) (files []File, err error) {
	var figures []*figure.Figure
	if slices.ContainsFunc([]string{"html", "svg", "pdf", "png"}, formats.has) {
		if figures, err = figure.All(ctx, r); err != nil {
			return nil, err
		}
	}
	files = dataFiles("trials", r.Trials(ctx), formats.forTable(r.Total.Stored))
	for _, f := range figures {
		if images := imageFiles("figures/"+f.Name, f, formats); len(images) > 0 {
			files = append(append(files, images...), csvFile("figures/"+f.Name+".csv", f.Data))
		}
	}
	tables := r.Tables()
	for _, t := range tables {
		caption := fmt.Sprintf("Sweep %s: %s. %s", r.Sweep.Name, r.Completeness(), t.PrintNote)
		files = slices.Concat(files, dataFiles(t.Name, t.Data.Chunks(), formats.forTable(t.Data.Len())), printFiles(t.Name, t.Print, caption, formats))
	}
	files = append(files, formats.pick("report", whole("html", func() ([]byte, error) { return page.HTML(r, tables, figures) }))...)
	return append(files, infallible("sweep.yaml", func() []byte { return []byte(r.Sweep.Resolved) })), nil
}

// WriteTrace makes trace.csv and the figure of a replayed trial, and hands each file to put.
func WriteTrace(t trial.Trial, steps []trial.Step, theory stats.Theory, formats Formats, put Put) error {
	data, learned := stats.TraceTable(steps)
	var files []File
	if len(steps) > 0 {
		files = imageFiles("trace", figure.Trace(t.Point, data, learned, theory.At(t.Point)), formats)
	}
	return deliver(context.Background(), append(files, csvFile("trace.csv", data)), put)
}

func imageFiles(stem string, f *figure.Figure, formats Formats) []File {
	return formats.pick(stem, whole("png", f.PNG), whole("pdf", f.PDF), infallible("svg", f.SVG))
}

func dataFiles(stem string, chunks table.Chunks, formats Formats) []File {
	as := func(format string, write func(io.Writer, table.Chunks) error) File {
		return File{format, func(w io.Writer) error { return write(w, chunks) }}
	}
	return formats.pick(stem, as("csv", table.WriteCSV), as("parquet", table.WriteParquet), as("mat", table.WriteMAT), as("json", table.WriteJSON))
}

func printFiles(stem string, t table.Table, caption string, formats Formats) []File {
	return formats.forTable(t.Len()).pick(stem,
		infallible("md", func() []byte { return t.Markdown(caption) }),
		infallible("tex", func() []byte { return t.LaTeX(caption) }))
}

func deliver(ctx context.Context, files []File, put Put) error {
	return work.InParallel(ctx, files, func(f File) error { return put(f.Name, f.Fill) })
}
