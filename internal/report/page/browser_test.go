package page

import (
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/emgvamp/emgvamp/internal/report/figure"
	"github.com/emgvamp/emgvamp/internal/testutil/browser"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

// openFile loads a file and, when the test ends, checks that the browser fetched nothing else and logged nothing.
func openFile(t *testing.T, b *browser.Tab, path string) {
	t.Helper()
	b.Do(t, chromedp.Navigate(fileURL(path)))
	t.Cleanup(func() {
		if requests, faults := b.Take(t); !slices.Equal(requests, []string{fileURL(path)}) || len(faults) > 0 {
			t.Errorf("requests %q, console %q", requests, faults)
		}
	})
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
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
	b, reports := browser.Start(t), reporttest.Gallery(t)
	maps.Copy(reports, reporttest.Configs(t))
	open := func(t *testing.T, name string) {
		openFile(t, b, filepath.Join(reporttest.Files{"report.html": pageOf(t, reports[name])}.SaveIn(t, t.TempDir()), "report.html"))
	}
	t.Run("a bad page is caught", func(t *testing.T) {
		page := `<link rel="icon" href="data:,"><img src="absent.png"><script>console.error("x"); nothing()</script>
			<svg><text y="20">one</text><text y="22">two</text><text x="-9" y="90">three</text></svg>`
		b.Do(t, chromedp.Navigate(fileURL(filepath.Join(reporttest.Files{"bad.html": []byte(page)}.SaveIn(t, t.TempDir()), "bad.html"))))
		misplaced := browser.Evaluate[[]string](t, b, misplacedText)
		if requests, faults := b.Take(t); len(requests) != 2 || len(faults) < 2 || len(misplaced) != 2 {
			t.Errorf("requests %q, console %q, text %q", requests, faults, misplaced)
		}
	})
	t.Run("the summary sorts", func(t *testing.T) {
		open(t, "half-done")
		for _, ascending := range []bool{true, false} {
			b.Do(t, chromedp.Click(`//table[@id="summary"]//button[.="Median NMSE (dB)"]`))
			cells := browser.Evaluate[[]string](t, b, `Array.from(summary.tBodies[0].rows, row => row.cells[summary.querySelector("[aria-sort]").cellIndex].textContent)`)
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
		for _, selector := range []string{"h1", "title", "svg text", ".causes td:nth-child(3)"} {
			if text := browser.Evaluate[string](t, b, `document.querySelector("`+selector+`").textContent`); !strings.Contains(text, reporttest.Markup) {
				t.Errorf("%s shows %q", selector, text)
			}
		}
		if n := browser.Evaluate[int](t, b, `document.querySelectorAll("img, script").length`); n != 1 {
			t.Errorf("%d images and scripts, want only the page's own script", n)
		}
	})
	t.Run("an SVG file stands alone", func(t *testing.T) {
		figures, err := figure.All(t.Context(), reports["failures"])
		if err != nil {
			t.Fatal(err)
		}
		openFile(t, b, filepath.Join(reporttest.Files{"figure.svg": figures[0].SVG()}.SaveIn(t, t.TempDir()), "figure.svg"))
		if text := browser.Evaluate[string](t, b, `document.querySelector("parsererror, text").textContent`); text != reporttest.Markup {
			t.Errorf("the title is %q", text)
		}
	})
	for name := range reports {
		t.Run("labels of "+name, func(t *testing.T) {
			open(t, name)
			if faults := browser.Evaluate[[]string](t, b, misplacedText); len(faults) > 0 {
				t.Errorf("%q", faults)
			}
		})
	}
}
