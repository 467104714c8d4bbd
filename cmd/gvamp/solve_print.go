package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/emgvamp/emgvamp/cmd/gvamp/internal/fit"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// The most entries of x, unnamed and named, and the most columns of y, that are printed.
const mostEntries, mostNamedEntries, mostColumns = 12, 100, 20

// printAnswer writes the summary of a fit.
func printAnswer(w io.Writer, answer *fit.Answer, saved bool) error {
	var text strings.Builder
	out := tabwriter.NewWriter(&text, 0, 0, columnGap, ' ', 0)
	fmt.Fprintf(out, "%s of %s, %s channel, %s prior\n\n", units.Count(answer.Rows, "measurement"),
		units.Count(answer.Cols, answer.Signal.String()+" unknown"), answer.Channel, answer.Prior)
	showX := answer.Cols <= mostEntries || answer.Names != nil && answer.Cols <= mostNamedEntries
	if showX = showX && len(answer.Fits) <= mostColumns; showX {
		for k := range answer.Fits {
			printCoefficients(out, answer, k)
		}
	}
	showY := len(answer.Fits) == 1 && answer.Predictions <= mostNamedEntries
	if showY && answer.Predictions > 0 {
		printPredictions(out, answer)
	}
	if len(answer.Fits) == 1 {
		printFit(out, answer)
	} else {
		printBatch(out, answer)
	}
	if first := answer.Fits[0]; first.VariancesReason != "" {
		fmt.Fprintf(out, "Note: the solver used %s variances, because %s.\n", first.Variances, first.VariancesReason)
	}
	for _, note := range answer.Notes {
		fmt.Fprintf(out, "Note: %s.\n", note)
	}
	if !showX && !saved {
		fmt.Fprintln(out, "Note: x was not saved; pass --out fit.npz to keep it.")
	}
	if !showY && !saved && answer.Predictions > 0 {
		fmt.Fprintln(out, "Note: y_predicted was not saved; pass --out fit.npz to keep it.")
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(w, cli.Wrap(text.String()))
	return err
}

func printCoefficients(out io.Writer, answer *fit.Answer, k int) {
	result, heading := answer.Fits[k], ""
	if len(answer.Fits) > 1 {
		heading = "y: " + answer.Label(k)
	}
	fmt.Fprintf(out, "%s\tx\tstandard deviation\n", heading)
	if answer.HasIntercept {
		fmt.Fprintf(out, "intercept\t%s\t%.3g\n", formatNumber(result.Intercept, result.Z.Field()), math.Sqrt(result.InterceptVariance))
	}
	for j, variance := range result.XVariance {
		fmt.Fprintf(out, "%s\t%s\t%.3g\n", answer.Name(j), formatNumber(result.X.At(j), answer.Signal), math.Sqrt(variance))
	}
	fmt.Fprintln(out)
}

func printPredictions(out io.Writer, answer *fit.Answer) {
	mean, variance := answer.Predicted(answer.Fits[0])
	fmt.Fprintln(out, "new row\ty predicted\tstandard deviation")
	for i, variance := range variance.Re {
		fmt.Fprintf(out, "%d\t%s\t%.3g\n", answer.NewRow(i), formatNumber(mean.At(i), mean.Field()), math.Sqrt(variance))
	}
	fmt.Fprintln(out)
}

func formatNumber(z complex128, field vector.Field) string {
	if field == vector.Real {
		return fmt.Sprintf("%.6g", real(z))
	}
	return fmt.Sprintf("%.6g%+.6gi", real(z), imag(z))
}

func printFit(out io.Writer, answer *fit.Answer) {
	result := answer.Fits[0]
	for _, name := range answer.Parameters {
		source := "fixed"
		if slices.Contains(result.Learned, name) {
			source = "learned"
		}
		fmt.Fprintf(out, "%s\t%.6g\t%s\n", name, result.Parameters[name], source)
	}
	fmt.Fprintf(out, "\nstatus\t%s after %s", result.Status, units.Count(result.Iterations, "iteration"))
	if result.Restarts > 0 {
		fmt.Fprintf(out, " in %d starts", result.Restarts+1)
	}
	fmt.Fprintf(out, "\nexpected NMSE\t%.1f dB\n", result.ReportedNMSEdB)
	if answer.NMSEdB != nil {
		fmt.Fprintf(out, "true NMSE\t%.1f dB\n", answer.NMSEdB[0])
	}
	if result.Status != solver.Diverged {
		fmt.Fprintf(out, "misfit\t%.2f (near 1 when the model explains the residuals)\n", result.Misfit)
		fmt.Fprintf(out, "leave-one-out\t%.4g (mean log density; larger for a better model)\n", result.LOOLogDensity)
	}
	fmt.Fprintln(out)
	if result.Warning == "" {
		fmt.Fprintln(out, "The fit looks sound.")
	} else {
		fmt.Fprintf(out, "The fit is doubtful: %s.\n", result.Warning)
	}
}

func printBatch(out io.Writer, answer *fit.Answer) {
	fits := answer.Fits[:min(len(answer.Fits), mostColumns)]
	columnOf := func(heading string, cell func(k int) string) column {
		cells := column{heading}
		for k := range fits {
			cells = append(cells, cell(k))
		}
		return cells
	}
	columns := []column{
		columnOf("status", func(k int) string { return string(fits[k].Status) }),
		columnOf("iterations", func(k int) string { return strconv.Itoa(fits[k].Iterations) }),
		columnOf("expected NMSE", func(k int) string { return fmt.Sprintf("%.1f dB", fits[k].ReportedNMSEdB) }),
	}
	if answer.NMSEdB != nil {
		columns = append(columns, columnOf("true NMSE", func(k int) string { return fmt.Sprintf("%.1f dB", answer.NMSEdB[k]) }))
	}
	for _, name := range answer.Parameters {
		if slices.Contains(fits[0].Learned, name) {
			columns = append(columns, columnOf(name, func(k int) string { return fmt.Sprintf("%.4g", fits[k].Parameters[name]) }))
		}
	}
	fmt.Fprint(out, alignInBlocks(columnOf("y", answer.Label), columns))
	if more := len(answer.Fits) - mostColumns; more > 0 {
		fmt.Fprintf(out, "\n… and %d more", more)
	}
	fmt.Fprint(out, "\n\n")
	printWarnings(out, answer)
}

func printWarnings(out io.Writer, answer *fit.Answer) {
	const mostWarnings = 5
	doubtful := 0
	for k, result := range answer.Fits {
		if result.Warning == "" {
			continue
		}
		doubtful++
		if doubtful <= mostWarnings {
			fmt.Fprintf(out, "Column %s is doubtful: %s.\n", answer.Label(k), result.Warning)
		}
	}
	fmt.Fprintf(out, "%d of %d fits look sound.\n", len(answer.Fits)-doubtful, len(answer.Fits))
}
