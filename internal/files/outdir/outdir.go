// Package outdir writes a command's files to the folder that --out names.
package outdir

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
)

// Dir is a folder, which need not exist yet.
type Dir string

// Check reports, before any work is done, what would stop Put. It leaves nothing behind.
func (d Dir) Check() error {
	existing := filepath.Clean(string(d))
	for {
		_, err := os.Stat(existing)
		if !errors.Is(err, fs.ErrNotExist) || existing == filepath.Dir(existing) {
			break
		}
		existing = filepath.Dir(existing)
	}
	if err := atomicfile.Probe(existing); err != nil {
		return fmt.Errorf("cannot write to %s (%w); choose another folder with --out", d, errors.Unwrap(err))
	}
	return nil
}

// Put writes a file, whose name has forward slashes. It appears whole or not at all.
func (d Dir) Put(name string, fill func(io.Writer) error) error {
	if err := d.write(name, fill); err != nil {
		return d.failure(name, err)
	}
	return nil
}

func (d Dir) write(name string, fill func(io.Writer) error) error {
	path := d.path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, atomicfile.Derived, fill)
}

// failure names the file that the user knows, in place of a temporary one.
func (d Dir) failure(name string, err error) error {
	return fmt.Errorf("write %s: %w", d.path(name), cmp.Or(errors.Unwrap(err), err))
}

func (d Dir) path(name string) string { return filepath.Join(string(d), filepath.FromSlash(name)) }
