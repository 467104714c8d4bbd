//go:build unix

package test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// smallSweep has 72 tiny trials. Each n has its own partition, so they make 24 tasks.
const (
	smallSweep = `name: small
seeds: 1:3
n: 8:19
oversampling: 4
channel: awgn
snr_db: 20
init_ratio: 10
em: [off, posterior]
`
	smallTrials = 72
	// ownSweep has four trials on the matrix of writeMatrix.
	ownSweep = "name: own\nseeds: 1:2\nmatrix: A.csv\nchannel: awgn\nsnr_db: [10, 20]\n"
	// slowWorker takes about ten seconds over smallSweep, and next to no CPU.
	slowWorker = "faultworker --delay 150ms"
)

// cluster is a desk with a Redis and an S3 server of its own.
type cluster struct {
	*desk
	redis *testservices.Redis
	s3    *testservices.S3
}

func newCluster(t testing.TB, sweepFile string) *cluster {
	t.Helper()
	redis, s3 := testservices.StartRedis(t), testservices.StartS3(t)
	d := newDesk(t, sweepFile).with(testservices.S3Environment(s3.Address)...)
	return &cluster{d.with("GVAMP_REDIS="+testservices.RedisURL(redis.Address), "GVAMP_STORE=s3://sweeps/lab"), redis, s3}
}

// stored returns the path of an object in the S3 server's own folder.
func (c *cluster) stored(key string) string {
	return filepath.Join(c.s3.Dir, "sweeps", "lab", filepath.FromSlash(key))
}

// wipeRedis restarts Redis without its data.
func (c *cluster) wipeRedis() {
	c.redis.Kill()
	for _, path := range glob(c, c.redis.Dir, "append*") {
		if err := os.RemoveAll(path); err != nil {
			c.Fatal(err)
		}
	}
	c.redis.Start()
}

// solved counts the trials that faultworkers have computed.
func solved(workers ...*testservices.Process) (count int) {
	for _, w := range workers {
		count += strings.Count(w.Stdout.String(), "\n")
	}
	return count
}

func (c *cluster) awaitSolved(count int, workers ...*testservices.Process) {
	c.Helper()
	testservices.Eventually(c, patience, "trials to be solved", func() bool { return solved(workers...) >= count })
}

// awaitSmall checks that the workers alone, with no scheduler to help them, finish smallSweep
// and put the right tables in the bucket.
func (c *cluster) awaitSmall(workers ...*testservices.Process) {
	c.Helper()
	testservices.Eventually(c, recovery, "a worker to write the tables", func() bool {
		return slices.ContainsFunc(workers, func(w *testservices.Process) bool { return strings.Contains(w.Stderr.String(), "tables written") })
	})
	c.wantTables("", c.stored("tables/small"))
	if s := c.status("small"); s.State != "done" || s.Done != smallTrials {
		c.Errorf("status at the end: %+v", s)
	}
}

func (c *cluster) wantNoRepeats(workers ...*testservices.Process) {
	c.Helper()
	if count := solved(workers...); count != smallTrials {
		c.Errorf("%d trials were computed, for a sweep of %d", count, smallTrials)
	}
}

// throughFaultyS3 returns the desk of a process that reaches the store through a proxy.
func (c *cluster) throughFaultyS3() (*desk, *testservices.S3Proxy) {
	proxy := testservices.StartS3Proxy(c, c.s3.Address)
	return c.with("AWS_ENDPOINT_URL=http://" + proxy.Address), proxy
}

// workerID returns the name that status knows a worker by.
func (d *desk) workerID(w *testservices.Process) string {
	d.Helper()
	d.awaitText(&w.Stderr, "worker started")
	return regexp.MustCompile(`worker"?[=:]"?([^ "]+)`).FindStringSubmatch(w.Stderr.String())[1]
}

// writeMatrix makes A.csv.
func (d *desk) writeMatrix() {
	var matrix strings.Builder
	for i := range 24 {
		fmt.Fprintf(&matrix, "%d,%d,%d\n", i%5-2, i*i%7-3, i%3+1)
	}
	d.write("A.csv", matrix.String())
}
