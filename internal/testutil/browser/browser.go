// Package browser shows pages to a headless Chromium for tests.
package browser

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// Tab is a headless tab that notes whatever a self-contained page should not do.
type Tab struct {
	ctx      context.Context
	mu       sync.Mutex
	requests []string
	faults   []string
	caughtUp chan struct{}
}

// Start opens a tab for the length of the test.
func Start(t testing.TB) *Tab {
	program := testservices.FindProgram(t, []string{"chromium", "chromium-browser", "google-chrome"}, "--version")
	// The sandbox cannot start as root or in most containers. No host name resolves, so the browser stays on this machine.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(time.Minute))
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopAllocator := chromedp.NewExecAllocator(ctx, options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { stopTab(); stopAllocator(); stop() })
	b := &Tab{ctx: ctx, caughtUp: make(chan struct{}, 1)}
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

// Do carries out an action.
func (b *Tab) Do(t testing.TB, action chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(b.ctx, action); err != nil {
		t.Fatal(err)
	}
}

// Take returns what was noted since the last call. Events arrive in order, so a message of our own marks their end.
func (b *Tab) Take(t testing.TB) (requests, faults []string) {
	Evaluate[bool](t, b, `console.debug("end"), true`)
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

// Evaluate returns the value of a script.
func Evaluate[T any](t testing.TB, b *Tab, script string) T {
	t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		t.Fatal(err)
	}
	return value
}
