package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

const (
	barSteps      = 1000
	plainInterval = 5 * time.Second
)

// Progress shows how far a job is: as a bar on a terminal, and elsewhere as a plain line every
// few seconds. Its methods may be called concurrently.
type Progress struct {
	label string
	text  atomic.Pointer[string]
	bars  *mpb.Progress // nil when not on a terminal
	bar   *mpb.Bar

	mu       sync.Mutex
	out      io.Writer
	now      func() time.Time
	lastLine time.Time
}

// NewProgress starts showing progress on w, usually standard error. Call Close when done.
func NewProgress(w io.Writer, label string) *Progress {
	p := &Progress{label: label, out: w, now: time.Now, lastLine: time.Now()}
	p.text.Store(new(string))
	if IsTerminal(w) {
		p.bars = mpb.New(mpb.WithOutput(w))
		p.out = p.bars
		p.bar = p.bars.AddBar(barSteps+1, // never reached: a complete bar would stop updating
			mpb.BarWidth(24),
			mpb.PrependDecorators(decor.Name(label)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return *p.text.Load() })))
	}
	return p
}

// Update sets the fraction done, from 0 to 1, and the text beside it.
func (p *Progress) Update(fraction float64, text string) {
	p.text.Store(&text)
	if p.bar != nil {
		p.bar.SetCurrent(int64(min(max(fraction, 0), 1) * barSteps))
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := p.now(); now.Sub(p.lastLine) >= plainInterval {
		p.lastLine = now
		fmt.Fprintf(p.out, "%s: %s\n", p.label, text)
	}
}

// Printf writes a line that stays, above the bar.
func (p *Progress) Printf(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintf(p.out, format+"\n", args...)
}

// Close removes the bar.
func (p *Progress) Close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
}

// IsTerminal reports whether w can redraw a line.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}
