package arrayio

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
	"unicode/utf8"
)

func encodeNPZ(w io.Writer, arrays []*Array) error {
	archive := zip.NewWriter(w)
	for _, array := range arrays {
		// A fixed date makes equal results equal files.
		member, err := archive.CreateHeader(&zip.FileHeader{
			Name: array.Name + ".npy", Method: zip.Store, Modified: time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC),
		})
		if err != nil {
			return err
		}
		if err := encodeNPY(member, array); err != nil {
			return err
		}
	}
	return archive.Close()
}

func encodeNPY(w io.Writer, array *Array) error {
	descr, textWidth := "<f8", 1
	for _, text := range array.Text {
		textWidth = max(textWidth, utf8.RuneCountInString(text))
	}
	if array.Text != nil {
		descr = fmt.Sprintf("<U%d", textWidth)
	} else if array.Im != nil {
		descr = "<c16"
	}
	var shape strings.Builder
	for _, n := range array.Shape {
		fmt.Fprintf(&shape, "%d,", n)
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape.String())
	// The data starts at a multiple of 64 bytes.
	header += strings.Repeat(" ", -(10+len(header)+1)&63) + "\n"

	out := littleEndian{bufio.NewWriter(w)}
	out.text(npyMagic + "\x01\x00")
	out.uint16(uint16(len(header)))
	out.text(header)
	for i, re := range array.Re {
		out.float64(re)
		if array.Im != nil {
			out.float64(array.Im[i])
		}
	}
	for _, text := range array.Text {
		for _, r := range text {
			out.uint32(uint32(r))
		}
		out.zeros(4 * (textWidth - utf8.RuneCountInString(text)))
	}
	return out.Flush()
}

// littleEndian writes binary values. Flush returns the first error.
type littleEndian struct{ *bufio.Writer }

func (w littleEndian) bytes(data []byte) { _, _ = w.Write(data) }
func (w littleEndian) text(s string)     { _, _ = w.WriteString(s) }
func (w littleEndian) zeros(n int)       { w.bytes(make([]byte, n)) }

func (w littleEndian) uint16(value uint16) {
	w.bytes(binary.LittleEndian.AppendUint16(w.AvailableBuffer(), value))
}

func (w littleEndian) uint32(value uint32) {
	w.bytes(binary.LittleEndian.AppendUint32(w.AvailableBuffer(), value))
}

func (w littleEndian) float64(value float64) {
	w.bytes(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(value)))
}
