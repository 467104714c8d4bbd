// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// PartialPrefix hides a file that is being written, which is all that a crash can leave behind.
const PartialPrefix = ".partial-"

// Durability says what a file must survive.
type Durability bool

const (
	// Durable survives the loss of power, and costs a wait for the disk.
	Durable Durability = true
	// Derived survives the end of the process, which is enough for what can be written again.
	Derived Durability = false
)

// Write replaces the file at path with what fill writes. The folder must exist. A file that is
// replaced passes on its permissions, less the umask.
func Write(path string, durability Durability, fill func(io.Writer) error) error {
	mode := fs.FileMode(0o666)
	if existing, err := os.Stat(path); err == nil {
		mode = existing.Mode().Perm()
	}
	partial, err := create(filepath.Dir(path), mode)
	if err != nil {
		return err
	}
	renamed := false
	defer func() {
		if !renamed {
			partial.Close()
			os.Remove(partial.Name())
		}
	}()
	if err := fill(partial); err != nil {
		return err
	}
	if durability == Durable {
		if err := partial.Sync(); err != nil {
			return err
		}
	}
	if err := partial.Close(); err != nil {
		return err
	}
	err = os.Rename(partial.Name(), path)
	renamed = err == nil
	return err
}

// Move replaces the file at path with a finished one of the same file system, and creates its folder if need be.
// A file that is replaced passes on its permissions, as far as the new one has them.
func Move(finished, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	existing, absent := os.Stat(path)
	if info, err := os.Stat(finished); err == nil && absent == nil && info.Mode().Perm()&^existing.Mode() != 0 {
		if err := os.Chmod(finished, info.Mode().Perm()&existing.Mode()); err != nil {
			return err
		}
	}
	return os.Rename(finished, path)
}

// Probe reports what would stop Write in a folder, short of a full disk. It leaves nothing behind.
func Probe(folder string) error {
	partial, err := create(folder, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(partial.Close(), os.Remove(partial.Name()))
}

func create(folder string, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(filepath.Join(folder, PartialPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}
