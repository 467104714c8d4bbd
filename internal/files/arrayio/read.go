package arrayio

import (
	"fmt"
	"io"
)

// Read returns one variable of a file. An empty variable means the only
// candidate, or all of a table. Of a table, variable picks columns by name or
// by number from 1, with commas between, and of a workbook SHEET or SHEET:COLUMNS.
//
// The path may be Stdin, or a pattern such as frame*.tif for a numbered series of images.
func Read(path, variable string, options Options) (*Array, error) {
	file, err := Open(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Read(variable)
}

// Decode is Read for a file's contents. Messages call the file name.
func Decode(name string, r io.ReaderAt, size int64, variable string, options Options) (*Array, error) {
	file, err := newFile(name, io.NewSectionReader(r, 0, size), options)
	if err != nil {
		return nil, err
	}
	return file.Read(variable)
}

// Variable describes one array of a file, one column of a table, or something that holds those.
type Variable struct {
	// Name is in full, as in scan.frames or /entry/data.
	Name  string
	Shape []int
	// Type is in the words of the program that wrote the file.
	Type string
	// Unreadable says why the variable cannot be read as numbers, if so.
	Unreadable error
	// Members counts the variables after this one that lie inside it, at any depth. Depth counts
	// those inside which it lies.
	Members, Depth int

	load func() (*Array, error)
	// isView marks another way to read the variable before it, which has to be asked for by name.
	isView bool
}

// File is an open file whose variables have been listed but not yet read.
type File struct {
	// Format describes the kind of file, and of a table how it was understood.
	Format    string
	Variables []Variable
	// Notes says what was left out of the file's tables.
	Notes []string

	name    string
	options Options
	sheets  []sheet
	closer  io.Closer
	listing listing
}

// Open lists a file's variables. The caller closes the result.
func Open(path string, options Options) (*File, error) {
	if parsed := options.Tables[path]; parsed != nil {
		file := *parsed
		file.options, file.closer = options, &Contents{}
		return &file, nil
	}
	contents, err := OpenContents(path, options)
	if err != nil {
		return nil, err
	}
	file, err := newFile(path, contents.SectionReader, options)
	if err != nil {
		contents.Close()
		return nil, err
	}
	file.closer = contents
	if file.IsTable() && options.Tables != nil {
		options.Tables[path] = file
	}
	return file, nil
}

// Close releases the file. Arrays that were read stay valid.
func (f *File) Close() error { return f.closer.Close() }

// IsTable reports whether the variables are the columns of delimited text or of a workbook.
func (f *File) IsTable() bool { return f.sheets != nil }

// Read returns one variable, as the function Read does.
func (f *File) Read(variable string) (*Array, error) {
	if f.IsTable() {
		return f.readTable(variable)
	}
	chosen, notes, err := f.choose(variable)
	if err != nil {
		return nil, err
	}
	array, err := f.load(chosen)
	if err != nil {
		return nil, f.errorAt(chosen.Name, err)
	}
	array.Notes = append(notes, array.Notes...)
	return array, nil
}

func (f *File) load(variable Variable) (*Array, error) {
	if variable.Unreadable != nil {
		return nil, variable.Unreadable
	}
	array, err := variable.load()
	if err != nil {
		return nil, err
	}
	array.Name = variable.Name
	return array, array.checkFinite()
}

// errorAt puts an error into a user's terms, after the names of the file and of any variable.
func (f *File) errorAt(variable string, err error) error {
	err = f.advise(explain(err))
	if variable != "" {
		return fmt.Errorf("%s:%s: %w", f.name, variable, err)
	}
	return fmt.Errorf("%s: %w", DisplayName(f.name), err)
}

func newFile(name string, contents *io.SectionReader, options Options) (*File, error) {
	file := &File{name: name, options: options}
	if err := file.list(contents); err != nil {
		return nil, file.errorAt("", err)
	}
	for i := range file.Variables {
		file.Variables[i].Unreadable = file.advise(file.Variables[i].Unreadable)
	}
	return file, nil
}
