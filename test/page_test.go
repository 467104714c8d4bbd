//go:build unix

package test

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/emgvamp/emgvamp/internal/testutil/browser"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// serve starts the page, and returns its address.
func (d *desk) serve(flags string) (*testservices.Process, string) {
	d.Helper()
	p := d.start("scheduler serve --listen :0 " + flags)
	d.awaitText(&p.Stdout, "/\n")
	return p, regexp.MustCompile(`http://\S+`).FindString(p.Stdout.String())
}

// ask makes a request for a path as it is written, under the given host name if there is one.
func ask(t testing.TB, method, address, host string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}

func fetch(t testing.TB, address string) string {
	t.Helper()
	status, body := ask(t, http.MethodGet, address, "")
	if status != http.StatusOK {
		t.Fatalf("%s: %d %s", address, status, body)
	}
	return body
}

func awaitPage(t testing.TB, address, text string) {
	t.Helper()
	testservices.Eventually(t, patience, "the page to have "+text, func() bool { return strings.Contains(fetch(t, address), text) })
}

func TestPageFollowsASweepInABrowser(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=alert(1)> & "<b>"`
	// It is far too long to end, and its first trials fail.
	c := newCluster(t, strings.NewReplacer("name: small", "name: '"+markup+"'", "1:3", "1:200").Replace(smallSweep))
	tab := browser.Start(t)
	_, address := c.serve("")
	tab.Do(t, chromedp.Navigate(address))
	shows := func(what, condition string) {
		t.Helper()
		testservices.Eventually(t, patience, "the page to show "+what, func() bool { return browser.Evaluate[bool](t, tab, "Boolean("+condition+")") })
	}
	has := func(text string) string { return fmt.Sprintf("document.body?.innerText.includes(%q)", text) }
	shows("an empty store", has("no sweeps yet"))
	browser.Evaluate[bool](t, tab, "window.neverReloaded = true")

	staying, victim := c.workerID(c.start(slowWorker+" --panic-at 8")), c.start(slowWorker+" --panic-at 8")
	c.run("scheduler enqueue sweep.yaml")
	shows("both workers at work", has(staying)+" && "+has(c.workerID(victim))+" && "+has("1 of 1"))
	shows("the failures", has("panic: injected fault"))
	const progress = `document.querySelector("#sweeps progress").value`
	shows("progress", fmt.Sprint(progress, " > ", browser.Evaluate[int](t, tab, progress)))
	shows("the time left", `/\d[sm]/.test(document.querySelector("#sweeps td:nth-child(10)").textContent)`)
	victim.Stop(os.Kill)
	shows("the killed worker gone", "!"+has(c.workerID(victim))+" && "+has(staying))
	shows("the name as text, on the same page", has(markup)+` && window.neverReloaded && !document.querySelector("img, b")`)

	follow := func(link string) {
		tab.Do(t, chromedp.Navigate(browser.Evaluate[string](t, tab, fmt.Sprintf("Array.from(document.links).find(a => a.textContent == %q).href", link))))
	}
	follow("figures")
	shows("the figures", has(markup)+" && document.images.length > 0 && Array.from(document.images).every(image => image.naturalWidth > 0)")
	follow("All sweeps")
	follow("report")
	shows("the partial report", has(markup)+` && document.querySelector(".incomplete progress").value > 0 && document.querySelector("figure svg")`)

	requests, faults := tab.Take(t)
	for _, request := range requests {
		if !strings.HasPrefix(request, address) {
			t.Errorf("the browser fetched %s", request)
		}
	}
	if len(faults) > 0 {
		t.Errorf("the console has %q", faults)
	}
}

func TestPageOfAStoreAloneServesOnlyItsOutputs(t *testing.T) {
	testservices.SkipIfShort(t, "starts a server")
	t.Parallel()
	d := newDesk(t, ownSweep)
	d.writeMatrix()
	const shard = "scheduler run sweep.yaml --formats csv --set seeds=1:3 --shard "
	d.run(shard + "1/3")
	before := sweeptest.Snapshot(t, d.dir)
	server, address := d.serve("--allow-host Lab.example.org")
	if !strings.HasPrefix(address, "http://127.0.0.1:") {
		t.Errorf("it listens at %s", address)
	}
	awaitPage(t, address, ">incomplete<")
	own := address + "sweeps/own/"
	if rows := strings.Count(fetch(t, own+"trials.csv"), "\n"); rows != 1+2 {
		t.Errorf("trials.csv has %d lines", rows)
	}
	links := regexp.MustCompile(`href="([^":]+\.\w+)"`).FindAllStringSubmatch(fetch(t, own), -1)
	for _, link := range links {
		if fetch(t, own+link[1]) == "" {
			t.Errorf("%s is empty", link[1])
		}
	}
	if len(links) < 14 {
		t.Errorf("links: %v", links)
	}

	input := filepath.Base(glob(t, d.path(".emgvamp/inputs/*"))[0])
	for _, path := range []string{
		"A.csv", "sweep.yaml", "format/1", "inputs/" + input, "sweeps/", "sweeps/absent/report.html", "sweeps/own/absent.csv", "sweeps/own/figures/",
		"sweeps/own/../../A.csv", "sweeps/own/..%2F..%2F..%2FA.csv", "sweeps/..%2F..%2F/A.csv", "sweeps/%2e%2e/inputs/" + input,
		"sweeps/own/" + filepath.Base(packs(t, d.path(".emgvamp/sweeps"))[0]),
	} {
		if status, body := ask(t, http.MethodGet, address+path, ""); status != http.StatusNotFound {
			t.Errorf("%s: %d %s", path, status, body)
		}
	}
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete} {
		if status, _ := ask(t, method, own+"trials.csv", ""); status != http.StatusMethodNotAllowed {
			t.Errorf("%s: %d", method, status)
		}
	}
	for host, allowed := range map[string]bool{
		"localhost:9": true, "127.0.0.1": true, "[::1]:80": true, "lab.example.org:443": true,
		"example.org": false, "localhost.example.org": false, "127.0.0.1.example.org": false, "192.0.2.1": false,
	} {
		for _, page := range []string{address, own + "trials.csv"} {
			if status, _ := ask(t, http.MethodGet, page, host); (status == http.StatusOK) != allowed {
				t.Errorf("%s under the name %s: %d", page, host, status)
			}
		}
	}
	if !maps.Equal(sweeptest.Snapshot(t, d.dir), before) {
		t.Error("serving changed some file")
	}

	awaitPage(t, address, ">incomplete<")
	d.run(shard + "2/3")
	awaitPage(t, address, ">running<")
	d.run(shard + "3/3")
	if fetch(t, own+"summary.csv") != readFile(t, d.dir, "results/own/summary.csv") {
		t.Error("the page's table is not the finished one")
	}
	awaitPage(t, address, ">done<")
	if state := server.Stop(syscall.SIGTERM); !state.Success() {
		t.Errorf("it ended with %v", state)
	}
}

func TestPageShowsTroubleAndNoSecret(t *testing.T) {
	t.Parallel()
	c := newCluster(t, smallSweep)
	remote, proxy := c.throughFaultyS3()
	worker := c.workerID(remote.start("faultworker"))
	proxy.Spoil(testservices.Answer(http.StatusForbidden, "application/xml",
		"<Error><Code>InvalidAccessKeyId</Code><Message>"+testservices.S3AccessKey+"</Message></Error>"), isPut)
	c.run("scheduler enqueue sweep.yaml")
	server, address := c.serve("")
	awaitPage(t, address, "InvalidAccessKeyId")
	seen := fetch(t, address)
	c.redis.Kill()
	awaitPage(t, address, "cannot reach Redis")
	if page := fetch(t, address); !strings.Contains(page, ">small<") || !strings.Contains(seen, worker) {
		t.Errorf("the worker is not named, or without Redis the sweep is gone:\n%s", page)
	}
	seen += fmt.Sprint(fetch(t, address), fetch(t, address+"sweeps/small/report.html"), fetch(t, address+"sweeps/small/"), &server.Stdout, &server.Stderr)
	wantNoSecret(t, seen)
}
