package report

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is a headless tab that notes whatever a self-contained page should not do.
type browser struct {
	ctx      context.Context
	mu       sync.Mutex
	requests []string
	faults   []string
	caughtUp chan struct{}
}

func startBrowser(t *testing.T) *browser {
	program := findProgram(t, []string{"chromium", "chromium-browser", "google-chrome"}, "--version")
	// The sandbox cannot start as root or in most containers. No host name resolves, so the browser stays offline.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WSURLReadTimeout(time.Minute))
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopAllocator := chromedp.NewExecAllocator(ctx, options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { stopTab(); stopAllocator(); stop() })
	b := &browser{ctx: ctx, caughtUp: make(chan struct{}, 1)}
	err := chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				b.requests = append(b.requests, e.Request.URL)
			}
		case *cdplog.EventEntryAdded:
			b.faults = append(b.faults, e.Entry.Text)
		case *runtime.EventConsoleAPICalled:
			if e.Type == "debug" {
				b.caughtUp <- struct{}{}
			} else {
				b.faults = append(b.faults, "console."+string(e.Type))
			}
		case *runtime.EventExceptionThrown, *cdppage.EventJavascriptDialogOpening:
			b.faults = append(b.faults, fmt.Sprintf("%+v", e))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) do(t *testing.T, action chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(b.ctx, action); err != nil {
		t.Fatal(err)
	}
}

// open loads a file and, when the test ends, checks that the browser fetched nothing else and logged nothing.
func (b *browser) open(t *testing.T, path string) {
	t.Helper()
	b.do(t, chromedp.Navigate(fileURL(path)))
	t.Cleanup(func() {
		if requests, faults := b.take(t); !slices.Equal(requests, []string{fileURL(path)}) || len(faults) > 0 {
			t.Errorf("requests %q, console %q", requests, faults)
		}
	})
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

// take returns what was noted since the last call. Events arrive in order, so a message of our own marks their end.
func (b *browser) take(t *testing.T) (requests, faults []string) {
	evaluate[bool](t, b, `console.debug("end"), true`)
	select {
	case <-b.caughtUp:
	case <-b.ctx.Done():
		t.Fatal(b.ctx.Err())
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	requests, faults, b.requests, b.faults = b.requests, b.faults, nil, nil
	return requests, faults
}

func evaluate[T any](t *testing.T, b *browser, script string) T {
	t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// misplacedText lists the texts of figures that overlap or leave the page, as the browser sets them.
// Slanted ones are left out of the overlaps, since their boxes meet where their letters do not.
const misplacedText = `Array.from(document.querySelectorAll("svg")).flatMap(svg => {
	const page = svg.getBoundingClientRect(), faults = [];
	const texts = Array.from(svg.querySelectorAll("text"), t => ({text: t.textContent, box: t.getBoundingClientRect(),
		slanted: Math.abs(t.getCTM().a * t.getCTM().b) > 0.01}));
	if (texts.length < 3) faults.push("a figure has no labels");
	texts.forEach(({text, box, slanted}, i) => {
		if (box.left < page.left || box.right > page.right || box.top < page.top || box.bottom > page.bottom) faults.push("cut off: " + text);
		for (const other of texts.slice(0, i)) {
			if (!slanted && !other.slanted && Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left) > 1.5 &&
				Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top) > 1.5) faults.push(text + " overlaps " + other.text);
		}
	});
	return faults;
})`

func TestInABrowser(t *testing.T) {
	b, reports := startBrowser(t), galleryReports(t)
	maps.Copy(reports, configReports(t))
	open := func(t *testing.T, name string) {
		b.open(t, filepath.Join(filesOf(t, reports[name], "html").saveIn(t, t.TempDir()), "report.html"))
	}
	t.Run("a bad page is caught", func(t *testing.T) {
		page := `<link rel="icon" href="data:,"><img src="absent.png"><script>console.error("x"); nothing()</script>
			<svg><text y="20">one</text><text y="22">two</text><text x="-9" y="90">three</text></svg>`
		b.do(t, chromedp.Navigate(fileURL(filepath.Join(files{"bad.html": []byte(page)}.saveIn(t, t.TempDir()), "bad.html"))))
		misplaced := evaluate[[]string](t, b, misplacedText)
		if requests, faults := b.take(t); len(requests) != 2 || len(faults) < 2 || len(misplaced) != 2 {
			t.Errorf("requests %q, console %q, text %q", requests, faults, misplaced)
		}
	})
	t.Run("the summary sorts", func(t *testing.T) {
		open(t, "half-done")
		for _, ascending := range []bool{true, false} {
			b.do(t, chromedp.Click(`//table[@id="summary"]//button[.="Median NMSE (dB)"]`))
			cells := evaluate[[]string](t, b, `Array.from(summary.tBodies[0].rows, row => row.cells[summary.querySelector("[aria-sort]").cellIndex].textContent)`)
			var values []float64
			for _, cell := range cells[:53] {
				x, err := strconv.ParseFloat(strings.Replace(cell, "−", "-", 1), 64)
				if err != nil {
					t.Fatalf("empty cells should come last: %q", cells)
				}
				values = append(values, x)
			}
			if !ascending {
				slices.Reverse(values)
			}
			if len(cells) != 84 || !slices.IsSorted(values) {
				t.Errorf("ascending %v: %q", ascending, cells)
			}
		}
	})
	t.Run("markup stays text", func(t *testing.T) {
		open(t, "failures")
		for _, selector := range []string{"h1", "title", "svg text", ".causes td:nth-child(2)"} {
			if text := evaluate[string](t, b, `document.querySelector("`+selector+`").textContent`); !strings.Contains(text, markup) {
				t.Errorf("%s shows %q", selector, text)
			}
		}
		if n := evaluate[int](t, b, `document.querySelectorAll("img, script").length`); n != 1 {
			t.Errorf("%d images and scripts, want only the page's own script", n)
		}
	})
	t.Run("an SVG file stands alone", func(t *testing.T) {
		paths, _ := filepath.Glob(filepath.Join(filesOf(t, reports["failures"], "svg").saveIn(t, t.TempDir()), "figures", "*.svg"))
		b.open(t, paths[0])
		if text := evaluate[string](t, b, `document.querySelector("parsererror, text").textContent`); text != markup {
			t.Errorf("the title is %q", text)
		}
	})
	for name := range reports {
		t.Run("labels of "+name, func(t *testing.T) {
			open(t, name)
			if faults := evaluate[[]string](t, b, misplacedText); len(faults) > 0 {
				t.Errorf("%q", faults)
			}
		})
	}
}
