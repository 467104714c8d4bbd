package arrayio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
	"github.com/emgvamp/emgvamp/internal/files/table"
	"github.com/emgvamp/emgvamp/internal/files/xlsx"
	"github.com/emgvamp/emgvamp/internal/host/machine"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// sheet is a table of a workbook, or without a name that of a text file.
type sheet struct {
	name  string
	table *table.Table
	err   error // says why there is no table
	notes []string
	// isAside marks a sheet that is hidden or has no numbers, and is read only by its name.
	isAside bool
}

func (o Options) forTable() table.Options {
	return table.Options{Limit: o.limit(), Separator: o.Separator, Decimal: o.Decimal, Header: o.Header}
}

func (f *File) listText(contents *io.SectionReader) error {
	if err := f.options.limit().Check("the text", float64(contents.Size())); err != nil {
		return err
	}
	data := machine.Large[byte](int(contents.Size()))
	if _, err := io.ReadFull(contents, data); err != nil {
		return err
	}
	text, encoding, err := decodeText(data, f.options.Encoding)
	if err != nil {
		return err
	}
	if isOctaveText(text) {
		return f.listOctave(text)
	}
	// A Matrix Market file that is in UTF-16, or has odd line ends or a prefix, would pass for a table of three columns.
	if strings.Contains(strings.ToLower(text[:min(len(text), headLength)]), matrixMarketMagic) {
		return f.listMatrixMarket(io.NewSectionReader(strings.NewReader(text), 0, int64(len(text))))
	}
	options := f.options.forTable()
	if name, isGuess := strings.CutSuffix(encoding, guessed); isGuess {
		options.GuessedEncoding = name
	}
	t, err := table.Parse(text, options)
	if err != nil {
		return err
	}
	f.sheets, f.Format, f.Notes = []sheet{{table: t}}, t.String()+", "+encoding, t.Notes()
	f.listColumns(t, "", 0)
	return nil
}

func (f *File) listColumns(t *table.Table, prefix string, depth int) {
	columns, shape := t.Columns(), []int{t.Rows()}
	f.Variables = slices.Grow(f.Variables, len(columns))
	for _, c := range columns {
		variable := Variable{Name: prefix + c.Name, Shape: shape, Type: c.Type, Depth: depth}
		if c.IsText {
			variable.Unreadable = errText
		}
		f.Variables = append(f.Variables, variable)
	}
}

func (f *File) listWorkbook(contents *io.SectionReader, archive *zip.Reader) error {
	sheets, err := xlsx.Read(contents, archive, f.options.limit())
	if err != nil {
		return err
	}
	if sheets == nil {
		return errors.New("every sheet of the workbook is empty")
	}
	f.Format = "Excel workbook"
	options := f.options.forTable()
	options.Separator, options.FromWorkbook = '\t', true
	for _, read := range sheets {
		s := sheet{name: read.Name}
		s.table, s.err = table.Parse(read.Text, options)
		s.isAside = read.IsHidden || errors.Is(s.err, table.ErrNoNumbers) || s.err == nil && !s.table.HasNumbers()
		if read.HiddenRows > 0 {
			s.notes = []string{fmt.Sprintf("read %s of sheet %s like the others", units.Count(read.HiddenRows, "hidden row"), s.name)}
		}
		f.sheets = append(f.sheets, s)
		if s.err != nil {
			f.Variables = append(f.Variables, Variable{Name: s.name, Type: "sheet", Unreadable: s.err})
			continue
		}
		count := len(s.table.Columns())
		f.Variables = append(f.Variables, Variable{Name: s.name, Shape: []int{s.table.Rows(), count}, Type: "sheet, " + s.table.String(), Members: count})
		f.listColumns(s.table, s.name+":", 1)
		for _, note := range s.table.Notes() {
			f.Notes = append(f.Notes, "sheet "+s.name+": "+note)
		}
		f.Notes = append(f.Notes, s.notes...)
	}
	return nil
}

// locate separates SHEET:COLUMNS. The sheet may be left out if only one has a table.
func (f *File) locate(variable string) (s *sheet, columns string, notes []string, err error) {
	var names, tables []string
	for i, candidate := range f.sheets {
		names = append(names, candidate.name)
		if !candidate.isAside || len(f.sheets) == 1 {
			s, tables = &f.sheets[i], append(tables, candidate.name)
		}
	}
	isOnly := len(tables) == 1
	name, rest, _ := strings.Cut(variable, ":")
	if found := table.MatchName(names, name); name != "" && len(found) == 1 {
		// In a sheet that is named after one of its columns, the name means the column.
		if named := &f.sheets[found[0]]; !isOnly || named != s || s.err != nil || !s.table.Has(variable) {
			return named, rest, nil, nil
		}
	}
	switch {
	case !isOnly && variable == "":
		return nil, "", nil, fmt.Errorf("it has the sheets %s; pick one, as in %s:%s", fault.List(names), f.name, append(tables, names...)[0])
	case !isOnly:
		return nil, "", nil, fmt.Errorf("it has no sheet %q; pick one of %s, and then any columns, as in %s:%s:%s",
			name, fault.List(names), f.name, append(tables, names...)[0], variable)
	case len(names) > 1:
		notes = []string{fmt.Sprintf("sheet %s was taken, as the only visible one with numbers among %s", s.name, fault.List(names))}
	}
	return s, variable, notes, nil
}

// HasColumns reports whether the file is a table with a header, in which a list picks columns.
func (f *File) HasColumns(list string) bool {
	if !f.IsTable() {
		return false
	}
	s, columns, _, err := f.locate(list)
	return err == nil && s.err == nil && s.table.HasHeader() && s.table.Has(columns)
}

func (f *File) readTable(variable string) (*Array, error) {
	s, columns, notes, err := f.locate(variable)
	if err != nil {
		return nil, f.errorAt("", err)
	}
	if s.err != nil {
		return nil, f.errorAt(s.name, s.err)
	}
	request := table.Request{Columns: columns, DropMissing: f.options.DropMissing, Factors: f.options.Factors}
	for _, other := range f.options.Without {
		// What is wrong with it will be said when it is read.
		if otherSheet, columns, _, _ := f.locate(other); otherSheet == s {
			request.Without = append(request.Without, columns)
		}
	}
	read, err := s.table.Read(request)
	if err != nil {
		return nil, f.errorAt(s.name, err)
	}
	array := &Array{
		Name: read.Name, Shape: []int{read.Rows, read.Columns}, Re: read.Re, Im: read.Im, Columns: read.Names, Classes: read.Classes,
		Factors: read.Factors, Skipped: read.Skipped, Dropped: read.Dropped, Commented: read.Commented, PossibleHeader: read.PossibleHeader,
		Notes: slices.Concat(notes, s.notes, read.Notes),
	}
	if read.Name != "" {
		array.Shape = array.Shape[:1]
	}
	return array, nil
}
