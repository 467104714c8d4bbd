package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func newInit(o *options) *cobra.Command {
	return &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented sweep file to start from",
		Long: `Write a commented sweep file, by default sweep.yaml, that runs in seconds as it
stands. An existing file is never replaced.`,
		Example: `  scheduler init
  scheduler init noise-study.yaml`,
		Args: cli.Args("[FILE]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := "sweep.yaml"
			if len(args) > 0 {
				path = args[0]
			}
			if filepath.Ext(path) == "" {
				path += ".yaml"
			}
			name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
			if name == "" {
				return cli.BadInputf("%q has no name; write one such as study.yaml", args[0])
			}
			if err := writeNew(path, sweep.Template(name)); err != nil {
				return err
			}
			return o.print(cmd, map[string]string{"file": path, "name": name}, func() string {
				return fmt.Sprintf("Wrote %s. Run it with: scheduler run %[1]s\n", path)
			})
		},
	}
}

func writeNew(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return cli.BadInput(err)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return cli.BadInputf("%s exists and was left alone; give another name", path)
	} else if err != nil {
		return cli.BadInput(err)
	}
	_, err = f.WriteString(text)
	return errors.Join(err, f.Close())
}
