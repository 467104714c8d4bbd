package arrayio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// newFileInAdvice is how a fault.ConversionError names the file that a user should write: 'NEW.npy'.
var newFileInAdvice = regexp.MustCompile(`'NEW(\.\w+)'`)

// advisedError has the text of its cause, with real names for the files to write.
type advisedError struct {
	text  string
	cause error
}

func (e advisedError) Error() string { return e.text }
func (e advisedError) Unwrap() error { return e.cause }

// advise makes sure that following an error's advice overwrites nothing, least of all the input.
func (f *File) advise(err error) error {
	if _, found := errors.AsType[fault.ConversionError](err); !found {
		return err
	}
	return advisedError{newFileInAdvice.ReplaceAllStringFunc(err.Error(), func(placeholder string) string {
		return "'" + f.unusedName(newFileInAdvice.FindStringSubmatch(placeholder)[1]) + "'"
	}), err}
}

// unusedName returns a name that no file has, here or beside the input.
func (f *File) unusedName(extension string) string {
	isUsed := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	name := "converted" + extension
	for n := 2; isUsed(name) || isUsed(filepath.Join(filepath.Dir(f.name), name)) || strings.EqualFold(name, filepath.Base(f.name)); n++ {
		name = fmt.Sprint("converted", n, extension)
	}
	return name
}

// explain puts the errors of streams and decompressors into a user's terms.
func explain(err error) error {
	if errors.Is(err, fault.ErrDamaged) {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short; copy or save it again")
	}
	for _, known := range []error{zip.ErrFormat, zip.ErrChecksum, zlib.ErrHeader, zlib.ErrChecksum, gzip.ErrHeader, gzip.ErrChecksum} {
		if errors.Is(err, known) {
			return fault.Damaged("%w", err)
		}
	}
	if _, isCorrupt := errors.AsType[flate.CorruptInputError](err); isCorrupt {
		return fault.Damaged("%w", err)
	}
	return err
}

var errText = errors.New("it is text, not numbers")

// notNumeric names a MATLAB or Octave class and gives the line that turns it
// into numbers.
func notNumeric(name, class string) error {
	const advice = "it is %s, not a numeric array; in MATLAB or Octave run %s"
	convert := func(what, expression string) error {
		return fault.Convert(advice, what, "A = "+fmt.Sprintf(expression, name)+"; save('NEW.mat', 'A')")
	}
	switch class {
	case "char", "string", "sq_string":
		return errText
	case "cell":
		return convert("a cell array", "cell2mat(%s)")
	case "struct", "scalar struct":
		return errors.New("it is a struct, not a numeric array")
	case "table":
		return fault.Convert(advice, "a table", "writetable("+name+", 'NEW.csv')")
	case "gpuArray":
		return convert("a gpuArray", "gather(%s)")
	}
	return convert("of class "+class, "full(double(%s))")
}
