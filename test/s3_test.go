//go:build unix

package test

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

var slowDown = testservices.S3Error(http.StatusServiceUnavailable, "SlowDown")

func isPut(r *http.Request) bool { return r.Method == http.MethodPut }

func isPutOfPack(r *http.Request) bool {
	return isPut(r) && strings.Contains(r.URL.Path, "/results/") && strings.HasSuffix(r.URL.Path, ".jsonl")
}

// packsAfter applies a fault to the storing of every pack but the first few.
func packsAfter(few int) func(*http.Request) bool {
	return func(r *http.Request) bool {
		if !isPutOfPack(r) {
			return false
		}
		few--
		return few < 0
	}
}

// holdUntil keeps a request from the server until release is closed, and drops it if its client goes first.
func holdUntil(release <-chan struct{}) testservices.Fault {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		body, _ := io.ReadAll(r.Body) // only then does the proxy see the client go
		r.Body = io.NopCloser(bytes.NewReader(body))
		select {
		case <-release:
			server.ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	}
}

// getting applies a fault to the reading of objects below a folder of the store.
func getting(folder string) func(*http.Request) bool {
	return func(r *http.Request) bool {
		return r.Method == http.MethodGet && strings.Contains(r.URL.Path, "/"+folder+"/")
	}
}

// lasting applies a fault to every request for a while, from the first for which begins holds.
func lasting(length time.Duration, begins func(*http.Request) bool) func(*http.Request) bool {
	var end time.Time
	return func(r *http.Request) bool {
		if end.IsZero() && begins(r) {
			end = time.Now().Add(length)
		}
		return time.Now().Before(end)
	}
}

func TestPassingS3ErrorsEndNoCommand(t *testing.T) {
	t.Parallel()
	firstTry := testservices.FirstTries()
	for name, trouble := range map[string]struct {
		fault   testservices.Fault
		applies func(*http.Request) bool
	}{
		"throttled-at-first": {slowDown, lasting(2*time.Second, testservices.Always)},
		"throttled-midway":   {slowDown, lasting(2*time.Second, isPutOfPack)},
		"each-refused-once":  {slowDown, testservices.FirstTries()},
		"each-cut-once":      {testservices.CutShort(false), func(r *http.Request) bool { return r.Method == http.MethodGet && firstTry(r) }},
		"each-lost-once":     {testservices.Answer(http.StatusNotFound, "text/plain", "404 page not found"), testservices.FirstTries()},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, ownSweep)
			c.writeMatrix()
			remote, proxy := c.throughFaultyS3()
			remote = remote.with("GVAMP_REDIS=")
			proxy.Spoil(trouble.fault, trouble.applies)
			remote.run("scheduler run sweep.yaml --formats csv --out run")
			if proxy.Mend() == 0 {
				t.Error("no request was spoiled")
			}
			proxy.Spoil(testservices.CutShort(false), testservices.FirstTries())
			remote.run("scheduler aggregate own --formats csv --out aggregated")
			c.wantTables("", c.path("run"), c.path("aggregated"))
		})
	}
}

func TestWrongAnswersAreNotBelieved(t *testing.T) {
	t.Parallel()
	notFound := testservices.Answer(http.StatusNotFound, "text/html", "<html><body><h1>404 Not Found</h1></body></html>")
	loginPage := testservices.Answer(http.StatusOK, "text/html", "<html><body>Please log in</body></html>")
	listingResults := func(r *http.Request) bool { return strings.Contains(r.URL.Query().Get("prefix"), "/results/") }
	const foreign = "not S3's own"
	lies := map[string]struct {
		fault   testservices.Fault
		applies func(*http.Request) bool
		cause   string
	}{
		"404 for everything":   {notFound, testservices.Always, foreign},
		"404 for listings":     {notFound, listingResults, foreign},
		"404 for packs":        {notFound, getting("results"), foreign},
		"a page for listings":  {loginPage, listingResults, foreign},
		"a page for packs":     {loginPage, getting("results"), foreign},
		"other text for packs": {testservices.CutShort(true), getting("results"), "does not arrive as it is stored"},
		"listed and then gone": {testservices.S3Error(http.StatusNotFound, "NoSuchKey"), getting("results"), "is listed, but is not found"},
	}
	c := newCluster(t, smallSweep)
	c.desk = c.with("GVAMP_REDIS=")
	c.run("scheduler run sweep.yaml --formats csv")
	tables, stored := sweeptest.Snapshot(t, c.path("results")), sweeptest.Snapshot(t, c.s3.Dir)
	started := map[*testservices.Process]string{}
	for _, lie := range lies {
		remote, proxy := c.throughFaultyS3()
		proxy.Spoil(lie.fault, lie.applies)
		started[remote.start("scheduler aggregate small --formats csv")], started[remote.start("scheduler run sweep.yaml --formats csv")] = lie.cause, lie.cause
	}
	for p, cause := range started {
		c.wantText(&c.await(p, 1).Stderr, cause, "proxy")
	}
	if !maps.Equal(sweeptest.Snapshot(t, c.path("results")), tables) || !maps.Equal(sweeptest.Snapshot(t, c.s3.Dir), stored) {
		t.Error("the tables or the store changed")
	}
}

func TestWrongAnswerForAnInputFailsNoTrial(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]testservices.Fault{
		"not S3's own": testservices.Answer(http.StatusNotFound, "text/plain", "Not Found"), "does not arrive as it is stored": testservices.CutShort(true),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, ownSweep)
			c.writeMatrix()
			remote, proxy := c.throughFaultyS3()
			proxy.Spoil(fault, getting("inputs"))
			remote.start("worker")
			waiting := c.start("scheduler run sweep.yaml --formats csv")
			c.awaitText(&waiting.Stderr, name)
			proxy.Mend()
			c.await(waiting, 0)
			c.wantTables("", c.path("results", "own"))
		})
	}
}

// requestsOfTasks returns what a worker asks of the store while it runs sweep.yaml, without the hashes in keys.
func (c *cluster) requestsOfTasks() []string {
	c.Helper()
	remote, proxy := c.throughFaultyS3()
	plan := runJSON[jobs.Plan](c.desk, "scheduler enqueue sweep.yaml")
	worker := remote.start("worker --threads 1")
	defer worker.Stop(syscall.SIGTERM)
	c.awaitText(&worker.Stderr, "tables written")
	requests := proxy.TakeRequests()
	// Making the tables begins by listing the results.
	requests = requests[:slices.IndexFunc(requests, func(r string) bool { return strings.Contains(r, "results%2F") })]
	for i := range requests {
		requests[i] = regexp.MustCompile(`[0-9a-f]{16}\.jsonl`).ReplaceAllString(requests[i], "HASH")
	}
	if plan.New != plan.Trials || len(requests) != plan.Tasks+3 { // the format twice, and the definition
		c.Errorf("%+v took these requests:\n%s", plan, strings.Join(requests, "\n"))
	}
	return requests
}

func TestRequestsOfATaskDoNotDependOnTheStore(t *testing.T) {
	t.Parallel()
	empty, used := newCluster(t, smallSweep), newCluster(t, smallSweep)
	for _, other := range []string{"snr_db=21", "snr_db=22", "seeds=4:6"} {
		used.with("GVAMP_REDIS=").run("scheduler run sweep.yaml --formats csv --set name=other --set " + other)
	}
	if got, want := used.requestsOfTasks(), empty.requestsOfTasks(); !slices.Equal(got, want) {
		t.Errorf("in a used store:\n%s\nin an empty one:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
