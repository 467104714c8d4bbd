// Package fault words the refusals that the readers of all formats share, and holds the memory
// limit that they check before they allocate.
package fault

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Option identifies a setting of the readers that can cure an error.
type Option int

// The options that an error can call for.
const (
	MemoryLimit Option = iota + 1
	Decimal
	Header
	Encoding
	Missing
	// AllData is the header option, which can also say that every row is data.
	AllData
)

// optionError is an error that setting an option would cure. Its text gives a
// fix in terms of the file, since not every caller offers the option.
type optionError struct {
	error
	option Option
}

// Needs returns an error that the option would cure.
func Needs(option Option, format string, args ...any) error {
	return optionError{fmt.Errorf(format, args...), option}
}

// Remedy returns the option that would cure err, if there is one.
func Remedy(err error) (Option, bool) {
	cause, found := errors.AsType[optionError](err)
	return cause.option, found
}

// ConversionError is a refusal that says how to convert the file. It calls the file to write 'NEW.npy',
// or so with another extension, since only the caller can find a name that overwrites nothing.
type ConversionError struct{ error }

// Convert returns a ConversionError.
func Convert(format string, args ...any) error { return ConversionError{fmt.Errorf(format, args...)} }

// ErrDamaged is wrapped by the errors of Damaged.
var ErrDamaged = errors.New("the file is damaged")

// Damaged reports a file that breaks the rules of its own format.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w (%w); copy or save it again", ErrDamaged, fmt.Errorf(format, args...))
}

// CheckClaim refuses a header that promises more data than can follow it.
func CheckClaim(claimed float64, available int64) error {
	if claimed > float64(available) {
		return fmt.Errorf("the header claims %s of data, but the file holds at most %s: it is cut short or damaged, so copy or save it again",
			Bytes(claimed), Bytes(float64(max(available, 0))))
	}
	return nil
}

// Quote shows a cell or a line in a message, shortened if need be.
func Quote(text string) string {
	const most = 40
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}

// List joins the first few of some names, and counts the rest.
func List(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}
