package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// verify checks a workbook's size, checksums and XML. The library stops at a flaw without a word,
// which would cut a table short.
func verify(archive *zip.Reader, limit fault.Limit) error {
	// The library holds the archive and each of its parts, and grows their buffers once more than it needs to.
	const copies = 3
	var size float64
	for _, part := range archive.File {
		size += copies * (float64(part.UncompressedSize64) + float64(part.CompressedSize64))
	}
	if err := limit.Check("the workbook, once inflated,", size); err != nil {
		return err
	}
	for _, part := range archive.File {
		kept, err := verifyPart(part)
		if err != nil {
			return fault.Damaged("%s: %w", part.Name, err)
		}
		// Only a sheet's rows are streamed. Styles and shared strings become a structure for each element.
		const elementCost = 256
		size += elementCost * float64(kept)
	}
	return limit.Check("the workbook, once inflated,", size)
}

// verifyPart returns the number of XML elements outside the rows of a sheet.
func verifyPart(part *zip.File) (kept int, err error) {
	const deepest, rowDepth = 256, 3
	r, err := part.Open()
	if err != nil {
		return 0, err
	}
	defer r.Close()
	if extension := strings.ToLower(path.Ext(part.Name)); extension != ".xml" && extension != ".rels" {
		_, err = io.Copy(io.Discard, r)
		return 0, err
	}
	decoder := xml.NewDecoder(r)
	// The structure is all that matters here, and any code page will show it.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	inRows := false
	for depth := 0; depth <= deepest; {
		token, err := decoder.Token()
		switch element := token.(type) {
		case nil:
			if errors.Is(err, io.EOF) {
				return kept, nil
			}
			return kept, unlessUnused(part, r, err)
		case xml.StartElement:
			depth++
			if depth < rowDepth {
				inRows = element.Name.Local == "sheetData"
			}
			if !inRows {
				kept++
			}
		case xml.EndElement:
			depth--
		}
	}
	return kept, errors.New("its XML is nested too deeply")
}

// unlessUnused forgives the XML of a part that other programs have added, which may be UTF-16.
func unlessUnused(part *zip.File, rest io.Reader, err error) error {
	if strings.HasPrefix(strings.ToLower(part.Name), "customxml") {
		_, err = io.Copy(io.Discard, rest)
		return err
	}
	return err
}
