package arrayio

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"regexp"
	"unicode/utf16"
)

var matName = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)

// EncodeMAT writes a MAT file of version 5. An array of one dimension becomes
// a column. Text becomes a cell array of strings, or with no shape a string.
func EncodeMAT(w io.Writer, arrays ...*Array) error {
	if err := checkShapes(arrays); err != nil {
		return err
	}
	out := littleEndian{bufio.NewWriter(w)}
	out.text(fmt.Sprintf("%-116s", "MATLAB 5.0 MAT-file, written by emgvamp"))
	out.zeros(8)
	out.text("\x00\x01IM")
	for _, array := range arrays {
		if !matName.MatchString(array.Name) {
			return fmt.Errorf("%q is not a valid name for a MATLAB variable", array.Name)
		}
		variable := matVariable(array)
		if variable.length > math.MaxInt32 {
			return fmt.Errorf("%s passes the 2 GiB that a MAT variable can hold; write a .npz file", array.Name)
		}
		variable.writeTo(out)
	}
	return out.Flush()
}

// matPiece is a data element, whose length must be known before its contents.
type matPiece struct {
	dataType uint32
	length   int
	contents func(littleEndian)
}

func (p matPiece) size() int { return 8 + p.length + -p.length&7 }

func (p matPiece) writeTo(out littleEndian) {
	out.uint32(p.dataType)
	out.uint32(uint32(p.length))
	p.contents(out)
	out.zeros(-p.length & 7)
}

func matVariable(array *Array) matPiece {
	shape := append([]int{}, array.Shape...)
	for len(shape) < 2 {
		shape = append(shape, 1)
	}
	switch {
	case array.Text != nil && len(array.Shape) == 0:
		return matString(array.Name, array.Text[0])
	case array.Text != nil:
		cells, at := make([]matPiece, len(array.Text)), columnMajor(shape)
		for i := range cells {
			cells[i] = matString("", array.Text[at.next()])
		}
		return matMatrix(array.Name, mxCell, shape, cells...)
	case array.Im != nil:
		return matMatrix(array.Name, mxDouble|matComplexFlag, shape, matDoubles(array.Re, shape), matDoubles(array.Im, shape))
	}
	return matMatrix(array.Name, mxDouble, shape, matDoubles(array.Re, shape))
}

func matMatrix(name string, flags int, shape []int, data ...matPiece) matPiece {
	pieces := append([]matPiece{
		matIntegers(miUint32, []int{flags, 0}),
		matIntegers(miInt32, shape),
		{miInt8, len(name), func(out littleEndian) { out.text(name) }},
	}, data...)
	length := 0
	for _, piece := range pieces {
		length += piece.size()
	}
	return matPiece{miMatrix, length, func(out littleEndian) {
		for _, piece := range pieces {
			piece.writeTo(out)
		}
	}}
}

func matIntegers(dataType uint32, values []int) matPiece {
	return matPiece{dataType, 4 * len(values), func(out littleEndian) {
		for _, value := range values {
			out.uint32(uint32(value))
		}
	}}
}

func matDoubles(values []float64, shape []int) matPiece {
	return matPiece{miDouble, 8 * len(values), func(out littleEndian) {
		at := columnMajor(shape)
		for range values {
			out.float64(values[at.next()])
		}
	}}
}

func matString(name, text string) matPiece {
	units := utf16.Encode([]rune(text))
	return matMatrix(name, mxChar, []int{min(len(units), 1), len(units)}, matPiece{miUTF16, 2 * len(units), func(out littleEndian) {
		for _, unit := range units {
			out.uint16(unit)
		}
	}})
}
