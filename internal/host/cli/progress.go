package cli

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

const (
	barSteps      = 1000
	barWidth      = 22
	plainInterval = 5 * time.Second
)

// Progress shows how far a job is: as a bar on a terminal, and elsewhere as a plain line every
// few seconds. Its methods may be called concurrently.
type Progress struct {
	label string
	to    io.Writer
	text  atomic.Pointer[string]
	bars  *mpb.Progress // nil when not on a terminal
	bar   *mpb.Bar

	mu       sync.Mutex
	out      io.Writer
	now      func() time.Time
	lastLine time.Time
}

// NewProgress starts showing progress on w, usually standard error. The label begins each plain line. Call Close when done.
func NewProgress(w io.Writer, label string) *Progress {
	p := &Progress{label: label, to: Verbatim(w), out: w, now: time.Now, lastLine: time.Now()}
	p.text.Store(new(string))
	if IsTerminal(w) {
		p.bars = mpb.New(mpb.WithOutput(p.to))
		p.out = p.bars
		// What mpb calls the refill is the part that is done, and the rest of the fill is under way.
		style := mpb.BarStyle().Refiller("=").Filler("-").Tip("-").Padding(" ")
		p.bar = p.bars.New(barSteps+1, style, // never reached: a complete bar would stop updating
			mpb.BarWidth(barWidth),
			mpb.PrependDecorators(decor.Spinner([]string{"|", "/", "-", `\`})),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return *p.text.Load() })))
	}
	return p
}

// Update sets the fraction done, from 0 to 1, and the text beside it.
func (p *Progress) Update(done float64, text string) { p.UpdateUnderWay(done, 0, text) }

// UpdateUnderWay also shows a further fraction as begun.
func (p *Progress) UpdateUnderWay(done, underWay float64, text string) {
	p.text.Store(&text)
	if p.bar != nil {
		steps := func(fraction float64) int64 { return int64(min(max(fraction, 0), 1) * barSteps) }
		p.bar.SetCurrent(steps(done + underWay))
		p.bar.SetRefill(steps(done))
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
	fmt.Fprintln(p.out, fit(fmt.Sprintf(format, args...), p.to))
}

// Close removes the bar.
func (p *Progress) Close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
}
