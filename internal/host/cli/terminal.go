package cli

import (
	"io"
	"os"

	"golang.org/x/term"
)

// IsTerminal reports whether w can redraw a line.
func IsTerminal(w io.Writer) bool {
	f, ok := Verbatim(w).(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// Width returns the columns of a terminal, or 0 if w is none.
func Width(w io.Writer) int {
	if !IsTerminal(w) {
		return 0
	}
	if width, _, err := term.GetSize(int(Verbatim(w).(*os.File).Fd())); err == nil && width > 0 {
		return width
	}
	return Columns
}

// fitted breaks each message between words, where a terminal would break it within one.
type fitted struct{ to io.Writer }

// Fitted returns a writer of whole lines of prose. Only a terminal's are wrapped, so that logs and scripts get a line for each message.
func Fitted(w io.Writer) io.Writer {
	if !IsTerminal(w) {
		return w
	}
	return fitted{Verbatim(w)}
}

// Verbatim undoes Fitted.
func Verbatim(w io.Writer) io.Writer {
	if f, ok := w.(fitted); ok {
		return f.to
	}
	return w
}

func (f fitted) Write(text []byte) (int, error) {
	if _, err := io.WriteString(f.to, fit(string(text), f.to)); err != nil {
		return 0, err
	}
	return len(text), nil
}

// fit wraps text for w, if that is a terminal.
func fit(text string, w io.Writer) string {
	if width := Width(w); width > 0 {
		return wrapAt(text, max(width, Columns))
	}
	return text
}
