package cli

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"
)

// Screen shows a text that keeps changing. On a terminal it is redrawn in place; elsewhere it
// is printed again when it has changed, at most every few seconds.
type Screen struct {
	out      io.Writer
	terminal bool
	shown    string
	shownAt  time.Time
}

// NewScreen returns a Screen on w. Call Close when done.
func NewScreen(w io.Writer) *Screen { return &Screen{out: Verbatim(w), terminal: IsTerminal(w)} }

// Show replaces the text, which ends in a newline.
func (s *Screen) Show(text string) {
	text = fit(text, s.out)
	switch {
	case text == s.shown:
		return
	case s.terminal:
		fmt.Fprint(s.out, s.erasure()+text)
	case time.Since(s.shownAt) < plainInterval:
		return
	default:
		fmt.Fprintln(s.out, text)
	}
	s.shown, s.shownAt = text, time.Now()
}

// Close removes the text from a terminal.
func (s *Screen) Close() {
	if s.terminal {
		fmt.Fprint(s.out, s.erasure())
	}
}

// erasure moves the cursor to the start of the text shown, and clears from there.
func (s *Screen) erasure() string {
	if s.shown == "" {
		return ""
	}
	width, rows := Width(s.out), 0
	for line := range strings.Lines(s.shown) {
		rows += 1 + max(utf8.RuneCountInString(line)-2, 0)/width
	}
	return fmt.Sprintf("\r\x1b[%dA\x1b[J", rows)
}
