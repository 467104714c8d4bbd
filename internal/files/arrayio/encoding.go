package arrayio

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// guessed ends the name of an encoding that the text did not show.
const guessed = " (assumed)"

// DecodeText returns a text file as UTF-8 with "\n" line ends and no
// byte-order mark. It knows UTF-8, UTF-16 with or without a mark, and UTF-32.
// Other text is taken to be Windows-1252, which is right about the ASCII in
// any code page.
func DecodeText(data []byte) (string, error) {
	text, _, err := decodeText(bytes.Clone(data), "")
	return text, err
}

// decodeText uses codePage, if given, unless the data has a byte-order mark. It takes over the
// data, since a copy of a large table would double the memory.
func decodeText(data []byte, codePage string) (text, name string, err error) {
	charset, name, err := detectEncoding(data, codePage)
	if err != nil {
		return "", "", err
	}
	if charset != nil {
		const mostGrowth = 4 // for a buffer that doubles until the text fits
		if err := fault.CheckRoom("decoding the text", mostGrowth*float64(len(data))); err != nil {
			return "", "", err
		}
		if data, err = charset.NewDecoder().Bytes(data); err != nil {
			return "", "", fmt.Errorf("it is not valid %s: %w", name, err)
		}
	}
	// DOS programs end a file with Ctrl-Z, and some pad it.
	data = bytes.TrimRight(data, "\x00\x1a")
	if bytes.IndexByte(data, 0) >= 0 {
		return "", "", errors.New("it is neither text nor in a known binary format (NumPy, MAT, HDF5, Excel, PNG or TIFF)")
	}
	// Joining files leaves marks in the middle.
	data = replaceInPlace(data, "\ufeff", "")
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		data = replaceInPlace(data, lineEnd, "\n")
	}
	return unsafe.String(unsafe.SliceData(data), len(data)), name, nil
}

// replaceInPlace takes a replacement that is no longer than what it replaces.
func replaceInPlace(data []byte, old, replacement string) []byte {
	if !bytes.Contains(data, []byte(old)) {
		return data
	}
	kept := data[:0]
	for {
		before, after, found := bytes.Cut(data, []byte(old))
		kept, data = append(kept, before...), after
		if !found {
			return kept
		}
		kept = append(kept, replacement...)
	}
}

// detectEncoding returns a nil encoding for UTF-8, which needs no decoding.
func detectEncoding(data []byte, codePage string) (encoding.Encoding, string, error) {
	marked := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(parity int) bool { return zeros[parity] > len(sample)/4 && zeros[1-parity] <= len(sample)/32 }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32", nil
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32", nil
	case marked("\xff\xfe"), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16", nil
	case marked("\xfe\xff"), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", nil
	case marked("\xef\xbb\xbf") && utf8.Valid(data):
		return nil, "UTF-8", nil
	case marked("\xef\xbb\xbf"):
		return unicode.UTF8, "UTF-8", nil
	case codePage != "":
		charset, err := lookUpEncoding(codePage)
		return charset, codePage, err
	case utf8.Valid(data):
		return nil, "UTF-8", nil
	}
	return charmap.Windows1252, "Windows-1252" + guessed, nil
}

func lookUpEncoding(name string) (encoding.Encoding, error) {
	if charset, err := htmlindex.Get(name); err == nil {
		return charset, nil
	}
	if charset, err := ianaindex.IANA.Encoding(name); err == nil && charset != nil {
		return charset, nil
	}
	return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1251, macintosh, shift_jis or gbk", name)
}
