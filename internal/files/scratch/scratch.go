// Package scratch holds data that may be too large for memory, for as long as one command needs it.
package scratch

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
)

// memoryBytes is how much a File holds before it moves to the disk.
const memoryBytes = 4 << 20

// File is written from start to end, and then read anywhere. The zero value is empty. Call Close when done.
type File struct {
	memory []byte
	disk   *os.File
	size   int64
}

// Write appends data.
func (f *File) Write(data []byte) (int, error) {
	if f.disk == nil && len(f.memory)+len(data) <= memoryBytes {
		f.memory = append(f.memory, data...)
	} else if err := f.spill(data); err != nil {
		return 0, fmt.Errorf("cannot write a temporary file in %s (%w); set TMPDIR to a folder with more room", os.TempDir(), cmp.Or(errors.Unwrap(err), err))
	}
	f.size += int64(len(data))
	return len(data), nil
}

func (f *File) spill(data []byte) (err error) {
	if f.disk == nil {
		if f.disk, err = os.CreateTemp("", "emgvamp-"); err != nil {
			return err
		}
		_ = os.Remove(f.disk.Name()) // so that a killed process leaves nothing; Windows refuses until Close
		if _, err := f.disk.Write(f.memory); err != nil {
			return err
		}
		f.memory = nil
	}
	_, err = f.disk.Write(data)
	return err
}

// Size returns the number of bytes written.
func (f *File) Size() int64 { return f.size }

// Reader returns a reader of all that is written. Several may be used at once.
func (f *File) Reader() *io.SectionReader {
	if f.disk != nil {
		return io.NewSectionReader(f.disk, 0, f.size)
	}
	return io.NewSectionReader(bytes.NewReader(f.memory), 0, f.size)
}

// Close frees the disk.
func (f *File) Close() {
	if f.disk != nil {
		f.disk.Close()
		os.Remove(f.disk.Name())
	}
}
