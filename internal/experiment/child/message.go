// Package child runs a user's method or denoiser as a long-lived process, and speaks the protocol
// of docs/protocol.md with it.
package child

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Protocol is the version of the protocol.
const Protocol = 1

// The types of message.
const (
	helloType    = "hello"
	matrixType   = "matrix"
	operatorType = "operator"
	solveType    = "solve"
	denoiseType  = "denoise"
	applyType    = "apply"
	adjointType  = "adjoint"
	productType  = "product"
	estimateType = "estimate"
	errorType    = "error"
)

// What a program serves.
const (
	methodRole   = "method"
	denoiserRole = "denoiser"
)

// Header is the JSON part of a message. If it has a Shape, an array follows it.
type Header struct {
	Type    string `json:"type"`
	Shape   Shape  `json:"shape,omitempty"`
	Complex bool   `json:"complex"`

	// hello
	Protocol    int      `json:"protocol,omitempty"`
	Serves      string   `json:"serves,omitempty"`
	Version     string   `json:"version,omitempty"`
	Source      string   `json:"source,omitempty"`
	OptionNames []string `json:"option_names,omitempty"`
	// operator
	Rows int `json:"rows,omitempty"`
	Cols int `json:"cols,omitempty"`
	// solve
	Parameters map[string]any `json:"parameters,omitzero"`
	Options    map[string]any `json:"options,omitzero"`
	Seed       *int           `json:"seed,omitempty"`
	// denoise
	Variance *float64 `json:"variance,omitempty"`
	// estimate
	Iterations float64        `json:"iterations,omitempty"`
	Converged  *bool          `json:"converged,omitempty"`
	Estimates  map[string]any `json:"estimates,omitempty"`
	// error
	Message string `json:"message,omitempty"`
}

// Shape holds the extents of an array.
type Shape []int

// UnmarshalJSON also takes 1000000.0, as Octave writes it.
func (s *Shape) UnmarshalJSON(data []byte) error {
	var extents []float64
	err := json.Unmarshal(data, &extents)
	*s = make(Shape, len(extents))
	for i, extent := range extents {
		(*s)[i] = int(extent)
		if extent < 0 || float64((*s)[i]) != extent {
			return fmt.Errorf("the shape %s is not a list of whole numbers from 0 up", data)
		}
	}
	return err
}

func (h *Header) field() vector.Field {
	if h.Complex {
		return vector.Complex
	}
	return vector.Real
}

// entries counts those of the array, in a type that no shape overflows.
func (h *Header) entries() float64 {
	count := 1.0
	for _, extent := range h.Shape {
		count *= float64(extent)
	}
	return count
}

const (
	numberBytes     = 8
	bufferBytes     = 64 << 10
	mostHeaderBytes = 64 << 20 // a hello has the program's source
)

// wire is the two pipes to a child.
type wire struct {
	requests *bufio.Writer
	replies  *bufio.Reader
	scratch  []byte
}

func newWire(requests io.Writer, replies io.Reader) *wire {
	return &wire{bufio.NewWriterSize(requests, bufferBytes), bufio.NewReaderSize(replies, bufferBytes), make([]byte, bufferBytes)}
}

// send writes a message whose array is that many lines, all of one field.
func (w *wire) send(h Header, lines int, line func(i int) vector.Vector) error {
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	_, err = w.requests.Write(append(binary.LittleEndian.AppendUint32(w.scratch[:0], uint32(len(text))), text...))
	for i := 0; i < lines && err == nil; i++ {
		err = w.inPieces(line(i), func(piece vector.Vector, data []byte) error {
			for part, numbers := range [][]float64{piece.Re, piece.Im} {
				for j, x := range numbers {
					binary.LittleEndian.PutUint64(data[(j*int(piece.Field())+part)*numberBytes:], math.Float64bits(x))
				}
			}
			_, err := w.requests.Write(data)
			return err
		})
	}
	if err != nil {
		return err
	}
	return w.requests.Flush()
}

func (w *wire) sendVector(h Header, v vector.Vector) error {
	h.Complex = v.Field() == vector.Complex
	return w.send(h, 1, func(int) vector.Vector { return v })
}

// violation is a breach of the protocol, after which the pipes are out of step.
type violation struct{ error }

func (w *wire) receive() (h Header, err error) {
	var length uint32
	if err := binary.Read(w.replies, binary.LittleEndian, &length); err != nil {
		return h, err
	}
	if length > mostHeaderBytes {
		return h, violation{fmt.Errorf("sent a header of %d bytes, and the limit is %d", length, mostHeaderBytes)}
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(w.replies, text); err != nil {
		return h, err
	}
	if err := json.Unmarshal(text, &h); err != nil {
		return h, violation{fmt.Errorf("sent a header that cannot be read (%w)", err)}
	}
	return h, nil
}

// read fills dst from the array that is arriving, which has its field.
func (w *wire) read(dst vector.Vector) error {
	return w.inPieces(dst, func(piece vector.Vector, data []byte) error {
		_, err := io.ReadFull(w.replies, data)
		for part, numbers := range [][]float64{piece.Re, piece.Im} {
			for j := range numbers {
				numbers[j] = math.Float64frombits(binary.LittleEndian.Uint64(data[(j*int(piece.Field())+part)*numberBytes:]))
			}
		}
		return err
	})
}

// skip passes over the array of a message.
func (w *wire) skip(h Header) error {
	_, err := io.CopyN(io.Discard, w.replies, int64(min(h.entries(), 1<<50))*numberBytes*int64(h.field()))
	return err
}

// inPieces hands do each run of v that fits the scratch space, with room for its bytes.
func (w *wire) inPieces(v vector.Vector, do func(piece vector.Vector, data []byte) error) error {
	entryBytes := numberBytes * int(v.Field())
	for lo, step := 0, len(w.scratch)/entryBytes; lo < v.Len(); lo += step {
		piece := v.Slice(lo, min(lo+step, v.Len()))
		if err := do(piece, w.scratch[:piece.Len()*entryBytes]); err != nil {
			return err
		}
	}
	return nil
}
