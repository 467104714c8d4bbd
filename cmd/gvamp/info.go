package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func newInfo() *cobra.Command {
	var options arrayio.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "info FILE",
		Short: "List the arrays in a file, with their shapes and types",
		Long: `List the arrays in a file, or the columns of a table, with their shapes and
types. To use one of them in another command, write FILE:NAME. If FILE is -,
standard input is read.`,
		Example: `  # The variables of a MAT file
  gvamp info data.mat

  # A numbered series of images, which is read as one array
  gvamp info 'frames/*.tif'

  # A table in which 1,5 means one and a half
  gvamp info table.csv --decimal comma`,
		Args: cli.Args("FILE"),
		RunE: func(command *cobra.Command, args []string) error {
			path, _ := arrayio.Split(args[0])
			file, err := cli.Await(command.Context(), func() (*arrayio.File, error) { return arrayio.Open(path, options) })
			if err != nil {
				return badInput(err)
			}
			defer file.Close()
			if asJSON {
				return cli.PrintJSON(command.OutOrStdout(), infoJSON(path, file))
			}
			return printInfo(command.OutOrStdout(), path, file)
		},
	}
	output := pflag.NewFlagSet("Output", pflag.ContinueOnError)
	output.BoolVar(&asJSON, "json", false, "Print the list as JSON.")
	addFlagGroups(command, output, openFlags(&options))
	return command
}

func printInfo(w io.Writer, path string, file *arrayio.File) error {
	names, shapes, types := column{"NAME"}, column{"SHAPE"}, column{"TYPE"}
	for _, v := range file.Variables {
		shape := arrayio.FormatShape(v.Shape)
		if v.Shape == nil && v.Unreadable != nil {
			shape = "-"
		}
		names, shapes, types = append(names, strings.Repeat("  ", v.Depth)+cmp.Or(v.Name, "-")), append(shapes, shape), append(types, v.Type)
	}
	lines := align(names, shapes, types)
	for i, v := range file.Variables {
		if v.Unreadable == nil || v.Members > 0 {
			continue
		}
		// A reason that does not fit beside its variable goes below it.
		row, gap := lines[i+1]+":", " "
		if utf8.RuneCountInString(row+gap+v.Unreadable.Error()) > cli.Columns {
			gap = "\n" + strings.Repeat("  ", v.Depth+2)
		}
		lines[i+1] = row + gap + v.Unreadable.Error()
	}
	text := fmt.Sprintf("%s: %s\n\n%s\n", arrayio.DisplayName(path), file.Format, strings.Join(lines, "\n"))
	if len(file.Notes) > 0 {
		text += "\nnote: " + strings.Join(file.Notes, "\nnote: ") + "\n"
	}
	_, err := io.WriteString(w, cli.Wrap(text))
	return err
}

func infoJSON(path string, file *arrayio.File) any {
	type variable struct {
		Name       string `json:"name"`
		Shape      []int  `json:"shape"`
		Type       string `json:"type"`
		Unreadable string `json:"unreadable,omitempty"`
	}
	variables := make([]variable, len(file.Variables))
	for i, v := range file.Variables {
		variables[i] = variable{Name: v.Name, Shape: append([]int{}, v.Shape...), Type: v.Type}
		if v.Unreadable != nil {
			variables[i].Unreadable = v.Unreadable.Error()
		}
	}
	return map[string]any{"file": path, "format": file.Format, "variables": variables, "notes": append([]string{}, file.Notes...)}
}
