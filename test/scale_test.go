//go:build benchmarks && linux

package test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

// BenchmarkFiftyThousandUnrelatedPacks puts them all in the partition of a one-trial sweep: half
// are other points at its seed, and half its own point at other seeds. The S3 server serves the
// same folder that is also used as a directory store.
func BenchmarkFiftyThousandUnrelatedPacks(b *testing.B) {
	const one = "name: one\nseeds: 1\nn: 8\nm: 32\nchannel: awgn\nsnr_db: 20\n"
	for _, upgraded := range []bool{false, true} {
		b.Run(map[bool]string{false: "new", true: "compacted"}[upgraded], func(b *testing.B) {
			empty, full := newCluster(b, one), newCluster(b, one)
			for _, c := range []*cluster{empty, full} {
				c.with("GVAMP_REDIS=").run("scheduler run sweep.yaml --formats csv --set n=9")
			}
			store := sweeptest.Store(b, full.stored(""))
			others := []*resultstore.Definition{sweeptest.Define(b, one, "seeds=100:25099")}
			for i := range 250 {
				others = append(others, sweeptest.Define(b, one, fmt.Sprintf("snr_db=%v:0.001:%v", float64(21000+100*i)/1000, float64(21099+100*i)/1000)))
			}
			for _, d := range others {
				folder := d.Places()[0].Folder
				if upgraded {
					folder = resultstore.Partition(d.Sweep.Points[0], d.Numerics)
				} else if err := sweeptest.Results(b, store, d).PutIndexes(b.Context()); err != nil {
					b.Fatal(err)
				}
				sweeptest.Fill(b, store, d, folder, 1)
			}
			if count := len(packs(b, full.stored("results"))); count != 50_001 {
				b.Fatalf("%d packs", count)
			}
			if upgraded {
				seconds, megabytes := full.with("GVAMP_STORE=" + full.stored("")).measure("scheduler compact")
				b.Logf("compacting took %.1f s and %.0f MB", seconds, megabytes)
			}
			seed := 0
			for b.Loop() {
				for _, kind := range []string{"directory", "s3"} {
					for _, formats := range []string{"all", "csv"} {
						var seconds [2][]float64
						for range 5 {
							seed++
							for i, c := range []*cluster{empty, full} {
								d := c.with("GVAMP_REDIS=")
								if kind == "directory" {
									d = d.with("GVAMP_STORE=" + c.stored(""))
								}
								// Each is new: in turn another point at the crowded seed, and another seed of the crowded point.
								trial := []string{fmt.Sprint("snr_db=-", seed), fmt.Sprint("seeds=", seed+1)}[seed%2]
								took, _ := d.measure("scheduler run sweep.yaml --formats " + formats + " --set " + trial)
								seconds[i] = append(seconds[i], took)
							}
						}
						b.Logf("%s, formats %s: %.3f s in the empty store and %.3f s in the full", kind, formats, seconds[0], seconds[1])
						b.ReportMetric(median(seconds[1])/median(seconds[0]), kind+"-"+formats+"-ratio")
					}
				}
			}
			if got, want := full.requestsOfTasks(), empty.requestsOfTasks(); !slices.Equal(got, want) {
				b.Errorf("a task's requests are %q in the full store and %q in the empty one", got, want)
			} else {
				b.Logf("in both, a worker's requests are %q", got)
			}
		})
	}
}

// BenchmarkEightShards reports how far apart the shards' CPU times are, with and without the making of the tables, which falls to one of them.
func BenchmarkEightShards(b *testing.B) {
	const shards, flags = 8, "--set seeds=1:16"
	for b.Loop() {
		d := newDesk(b, paperSweep(b))
		var running []*testservices.Process
		for i := range shards {
			running = append(running, d.start(fmt.Sprintf("scheduler run sweep.yaml --formats csv --threads 1 --shard %d/%d %s", i+1, shards, flags)))
		}
		cpu := func(p *testservices.Process) float64 {
			state := d.await(p, 0).Wait()
			return (state.UserTime() + state.SystemTime()).Seconds()
		}
		var seconds []float64
		for _, p := range running {
			seconds = append(seconds, cpu(p))
		}
		tables := cpu(d.start("scheduler aggregate paper --formats csv --out again")) - cpu(d.start("scheduler status paper"))
		computing := slices.Clone(seconds)
		for i, p := range running {
			if strings.Contains(p.Stderr.String(), "Wrote ") {
				computing[i] -= tables
			}
		}
		d.wantTables(flags, d.path("results", "paper"))
		if count := storedRecords(b, d.path(".emgvamp/results")); count != 16*84 {
			b.Errorf("the store has %d records", count)
		}
		b.Logf("CPU seconds: %.2f, and without the tables %.2f", seconds, computing)
		b.ReportMetric(100*(slices.Max(computing)/slices.Min(computing)-1), "%spread")
		b.ReportMetric(100*(slices.Max(seconds)/slices.Min(seconds)-1), "%spread-with-tables")
	}
}

// keepOpen makes the requests of that many open pages, until the returned function is called.
func keepOpen(b *testing.B, address string, pages int) (closeAll func()) {
	const pause = 2 * time.Second // as in the page's script
	closed := make(chan struct{})
	var open sync.WaitGroup
	for i := range pages {
		open.Go(func() {
			for wait := pause * time.Duration(i) / time.Duration(pages); ; wait = pause {
				select {
				case <-closed:
					return
				case <-time.After(wait):
				}
				response, err := http.Get(address)
				if err != nil {
					b.Error(err)
					return
				}
				page, _ := io.ReadAll(response.Body)
				if response.Body.Close(); !strings.Contains(string(page), "Workers") {
					b.Errorf("got %s", page)
				}
			}
		})
	}
	return func() { close(closed); open.Wait() }
}

// BenchmarkTwentyOpenPages compares the medians of alternating runs, with every core busy.
func BenchmarkTwentyOpenPages(b *testing.B) {
	const run = "scheduler run sweep.yaml --formats csv --set seeds=1:8"
	c := paperCluster(b)
	var seconds [2][]float64
	var served time.Duration
	for b.Loop() {
		for _, watched := range []int{0, 1, 1, 0, 0, 1, 1, 0, 0, 1} {
			d := c.with(fmt.Sprint("GVAMP_STORE=s3://sweeps/", time.Now().UnixNano()))
			worker := d.start("worker")
			d.awaitText(&worker.Stderr, "worker started")
			stop := func() {}
			if watched == 1 {
				server, address := d.serve("")
				before, closeAll := cpuTime(b, server), keepOpen(b, address, 20)
				stop = func() { closeAll(); served += cpuTime(b, server) - before; server.Stop(os.Kill) }
			}
			took, _ := d.measure(run)
			seconds[watched] = append(seconds[watched], took)
			stop()
			worker.Stop(syscall.SIGTERM)
		}
	}
	b.Logf("unwatched %.2f s, watched %.2f s, for which the server used %v of CPU in all", seconds[0], seconds[1], served)
	b.ReportMetric(100*(median(seconds[1])/median(seconds[0])-1), "%slower")
}

// BenchmarkTakeover reports the longest time from killing a worker until an idle one has finished its task.
func BenchmarkTakeover(b *testing.B) {
	var longest time.Duration
	for b.Loop() {
		var clusters sync.WaitGroup
		var mu sync.Mutex
		for range 6 {
			c := newCluster(b, smallSweep)
			victim := c.start("faultworker --delay 1h")
			c.run("scheduler enqueue sweep.yaml --set n=8 --set seeds=1")
			c.awaitStatus("the task to run", func(s jobs.Status) bool { return s.Running > 0 })
			successor := c.start("faultworker")
			c.awaitText(&successor.Stderr, "worker started")
			time.Sleep(rand.N(2 * time.Second)) // at any moment between patrols
			victim.Stop(os.Kill)
			killed := time.Now()
			clusters.Go(func() {
				for solved(successor) == 0 && time.Since(killed) < recovery {
					time.Sleep(20 * time.Millisecond)
				}
				mu.Lock()
				defer mu.Unlock()
				longest = max(longest, time.Since(killed))
			})
		}
		clusters.Wait()
	}
	b.ReportMetric(longest.Seconds(), "s")
}
