//go:build benchmarks && linux

package test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// Each benchmark times whole processes side by side, and reports ratios. Run them with -benchtime 1x.

func paperSweep(b *testing.B) string {
	return readFile(b, testservices.Root(b), "configs", "paper.yaml")
}

func paperCluster(b *testing.B) *cluster { return newCluster(b, paperSweep(b)) }

// measure returns a command's wall time and its peak memory in MB.
func (d *desk) measure(line string) (seconds, megabytes float64) {
	d.Helper()
	start := time.Now()
	p := d.start(line)
	state := p.Wait()
	seconds = time.Since(start).Seconds()
	d.await(p, 0)
	return seconds, peakMegabytes(state)
}

func peakMegabytes(state *os.ProcessState) float64 {
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// throughQueue times a command in a new store, with the given workers already running.
func (c *cluster) throughQueue(line string, workers ...string) float64 {
	d := c.with(fmt.Sprint("GVAMP_STORE=s3://sweeps/", time.Now().UnixNano()))
	for _, worker := range workers {
		p := d.start(worker)
		defer p.Stop(syscall.SIGTERM)
		d.awaitText(&p.Stderr, "worker started")
	}
	seconds, _ := d.measure(line)
	return seconds
}

func BenchmarkTwoWorkersAgainstOne(b *testing.B) {
	const run, worker = "scheduler run sweep.yaml --set seeds=1:12", "worker --threads 1"
	c := paperCluster(b)
	var one, two float64
	for b.Loop() {
		one += c.throughQueue(run, worker) / 2
		two += c.throughQueue(run, worker, worker)
		one += c.throughQueue(run, worker) / 2
	}
	b.Logf("one worker %.1f s, two %.1f s", one, two)
	b.ReportMetric(one/two, "speedup")
}

func BenchmarkQueueAgainstInProcess(b *testing.B) {
	const run = "scheduler run sweep.yaml --set seeds=1:20"
	c := paperCluster(b)
	// Single runs scatter by more than the difference, so it takes the medians of alternating ones.
	var here, queued []float64
	for b.Loop() {
		for range 3 {
			seconds, _ := c.with("GVAMP_REDIS=", "GVAMP_STORE="+b.TempDir()).measure(run)
			here, queued = append(here, seconds), append(queued, c.throughQueue(run, "worker"))
		}
	}
	b.Logf("in process %.1f s, through Redis and S3 %.1f s", here, queued)
	b.ReportMetric(100*(median(queued)/median(here)-1), "%overhead")
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkTenTimesTheTrials reports growth, which is 10 where a cost is proportional to the count.
func BenchmarkTenTimesTheTrials(b *testing.B) {
	const tiny = "name: tiny\nn: 8\nm: 32\nchannel: awgn\nsnr_db: 1:25\ninit_ratio: [0.1, 10]\nem: [off, posterior]\n"
	steps := []string{"plan", "enqueue", "aggregate"}
	for b.Loop() {
		var seconds, megabytes [2][3]float64
		for size, seeds := range []int{100, 1000} {
			c := newCluster(b, fmt.Sprintf("%sseeds: 1:%d\n", tiny, seeds))
			seconds[size][0], megabytes[size][0] = c.measure("scheduler plan sweep.yaml")
			seconds[size][1], megabytes[size][1] = c.measure("scheduler enqueue sweep.yaml")
			worker := c.start("worker")
			c.awaitText(&worker.Stderr, "tables written")
			worker.Stop(syscall.SIGTERM)
			seconds[size][2], megabytes[size][2] = c.measure("scheduler aggregate tiny")
			b.Logf("%d trials in %d objects; %v: %.3f s, %.0f MB", 100*seeds, len(packs(b, c.stored("results"))), steps, seconds[size], megabytes[size])
		}
		for i, step := range steps {
			b.ReportMetric(seconds[1][i]/seconds[0][i], step+"-time-growth")
			b.ReportMetric(megabytes[1][i]/megabytes[0][i], step+"-memory-growth")
		}
	}
}

// BenchmarkCostOfATask runs tasks of one tiny trial, so that the queue and the store are all there is.
func BenchmarkCostOfATask(b *testing.B) {
	const tasks = 300
	c := newCluster(b, fmt.Sprintf("name: thin\nseeds: 1\nn: 1:%d\nm: 2\nchannel: awgn\nsnr_db: 20\nmax_iterations: 1\nrestarts: 0\n", tasks))
	for b.Loop() {
		d := c.with(fmt.Sprint("GVAMP_STORE=s3://sweeps/", time.Now().UnixNano()))
		d.run("scheduler enqueue sweep.yaml")
		redis, s3 := cpuTime(b, c.redis.Process()), cpuTime(b, c.s3.Process())
		start := time.Now()
		worker := d.start("worker --threads 1")
		for strings.Count(worker.Stderr.String(), "task done") < tasks && !worker.Exited() {
			time.Sleep(20 * time.Millisecond)
		}
		for unit, total := range map[string]time.Duration{
			"ms/task": time.Since(start), "redis-cpu-ms/task": cpuTime(b, c.redis.Process()) - redis, "s3-cpu-ms/task": cpuTime(b, c.s3.Process()) - s3,
		} {
			b.ReportMetric(total.Seconds()*1000/tasks, unit)
		}
		worker.Stop(syscall.SIGTERM)
	}
}

// BenchmarkSmallSweepBehindALargeOne reports the small one's time as a multiple of its time alone, less one task of the large one.
func BenchmarkSmallSweepBehindALargeOne(b *testing.B) {
	c := paperCluster(b)
	for b.Loop() {
		for _, seeds := range []int{1, 10} {
			var seconds [2][]float64
			task := 0.0
			for round := range 6 {
				d := c.with(fmt.Sprint("GVAMP_STORE=s3://sweeps/", time.Now().UnixNano()))
				worker := d.start("worker")
				d.awaitText(&worker.Stderr, "worker started")
				if round%2 == 1 {
					d.run("scheduler enqueue sweep.yaml --set name=large --set seeds=1001:10000")
					testservices.Eventually(b, patience, "five large tasks", func() bool { return strings.Count(worker.Stderr.String(), "task done") >= 5 })
					task, _ = strconv.ParseFloat(regexp.MustCompile(`"seconds":([0-9.]+)`).FindAllStringSubmatch(worker.Stderr.String(), -1)[4][1], 64)
				}
				took, _ := d.measure(fmt.Sprint("scheduler run sweep.yaml --formats csv --set seeds=1:", seeds))
				seconds[round%2] = append(seconds[round%2], took)
				if round%2 == 1 {
					d.run("scheduler cancel large")
				}
				worker.Stop(syscall.SIGTERM)
			}
			b.Logf("%d seeds: %.1f s alone, and %.1f s behind tasks of %.1f s", seeds, seconds[0], seconds[1], task)
			b.ReportMetric((median(seconds[1])-task)/median(seconds[0]), fmt.Sprint("times-", seeds, "-seeds"))
		}
	}
}
