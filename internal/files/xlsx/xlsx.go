// Package xlsx turns the sheets of an Excel workbook into text with tabs between the cells, so
// that the rules for tables apply to them.
package xlsx

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// Sheet is a worksheet that has something in it.
type Sheet struct {
	Name     string
	IsHidden bool
	// Text has a line for each row. Numbers are in full, whatever their format, and dates are
	// written 2024-03-01.
	Text string
	// HiddenRows counts the rows that a filter or the user has hidden. They are in Text.
	HiddenRows int
}

// Read returns the sheets of a workbook, whose contents are already open as an archive.
func Read(contents *io.SectionReader, archive *zip.Reader, limit fault.Limit) (sheets []Sheet, err error) {
	if err := verify(archive, limit); err != nil {
		return nil, err
	}
	// The library indexes by what the file says, and does not always check it.
	defer func() {
		if cause := recover(); cause != nil {
			sheets, err = nil, fault.Damaged("its parts do not agree: %v", cause)
		}
	}()
	// With the two limits equal, nothing is unpacked to a temporary file.
	book, err := excelize.OpenReader(io.NewSectionReader(contents, 0, contents.Size()),
		excelize.Options{UnzipSizeLimit: int64(limit), UnzipXMLSizeLimit: int64(limit), ShortDatePattern: dateTemplate})
	if err != nil {
		return nil, fault.Damaged("%w", err)
	}
	defer book.Close()
	r := &reader{book: book, limit: limit, hasDates: markDates(book)}
	for _, name := range book.GetSheetList() {
		sheet, err := r.read(name)
		if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", name, err)
		}
		if sheet.Text != "" {
			sheets = append(sheets, sheet)
		}
	}
	return sheets, nil
}

type reader struct {
	book     *excelize.File
	limit    fault.Limit
	hasDates bool
	// spent is the memory taken by the text of all sheets, counting empty cells and rows.
	spent float64
}

func (r *reader) spend(bytes int) error {
	r.spent += float64(bytes)
	return r.limit.Check("the workbook's text", r.spent)
}

func (r *reader) read(name string) (Sheet, error) {
	const cellCost = 16
	sheet := Sheet{Name: name}
	isVisible, err := r.book.GetSheetVisible(name)
	sheet.IsHidden = !isVisible
	if err != nil {
		return sheet, fault.Damaged("%w", err)
	}
	var lines []line
	width := 0
	err = r.eachRow(name, func(cells []string, isHidden bool) error {
		size := cellCost * (len(cells) + 1)
		for _, cell := range cells {
			size += len(cell)
		}
		if err := r.spend(size); err != nil {
			return err
		}
		row := joinCells(cells)
		lines, width = append(lines, row), max(width, row.cells)
		if isHidden && row.cells > 0 {
			sheet.HiddenRows++
		}
		return nil
	})
	if err != nil || width == 0 {
		return sheet, err
	}
	var text strings.Builder
	for _, row := range lines {
		if row.cells > 0 {
			if err := r.spend(width - row.cells); err != nil {
				return sheet, err
			}
			text.WriteString(row.text + strings.Repeat("\t", width-row.cells))
		}
		text.WriteByte('\n')
	}
	sheet.Text = text.String()
	return sheet, nil
}

// eachRow passes every row to use, empty ones too. A date is stored as a plain number, so where
// there may be any, a second pass keeps step and applies the cells' formats.
func (r *reader) eachRow(name string, use func(cells []string, isHidden bool) error) error {
	stored, err := r.book.Rows(name)
	if err != nil {
		return fault.Damaged("%w", err)
	}
	shown, err := r.book.Rows(name)
	if err != nil {
		return fault.Damaged("%w", err)
	}
	for stored.Next() {
		isHidden := stored.GetRowOpts().Hidden
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err == nil && r.hasDates && shown.Next() {
			var formatted []string
			formatted, err = shown.Columns()
			takeDates(cells, formatted)
		}
		if err != nil {
			return fault.Damaged("%w", err)
		}
		if err := use(cells, isHidden); err != nil {
			return err
		}
	}
	if err := cmp.Or(stored.Close(), shown.Close()); err != nil {
		return fault.Damaged("%w", err)
	}
	return nil
}

// line is a row without the empty cells at its end.
type line struct {
	text  string
	cells int
}

func joinCells(cells []string) line {
	count := 0
	for i, cell := range cells {
		if strings.ContainsAny(cell, "\t\r\n") {
			cell = strings.Join(strings.Fields(cell), " ")
		}
		// Quotes keep a cell from being taken for a comment on the one before.
		if strings.ContainsAny(cell, `"'`) || i > 0 && strings.ContainsAny(cell, "#%/") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		cells[i] = cell
		if strings.TrimSpace(cell) != "" {
			count = i + 1
		}
	}
	return line{strings.Join(cells[:count], "\t"), count}
}

// IsWorkbook reports whether an archive is a workbook. One in Excel's binary form is an error.
func IsWorkbook(archive *zip.Reader) (bool, error) {
	for _, part := range archive.File {
		switch strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")) {
		case "xl/workbook.xml":
			return true, nil
		case "xl/workbook.bin":
			return false, errors.New("it is a binary Excel workbook (.xlsb); save it as .xlsx")
		}
	}
	return false, nil
}
