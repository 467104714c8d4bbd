//go:build benchmarks && linux

package test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

// fillWithRandomResults stores every trial of d in packs of the largest size, with lines as long as the solver's.
func fillWithRandomResults(b *testing.B, store *resultstore.Store, d *resultstore.Definition) {
	const packTrials = 20_000
	random := rand.New(rand.NewPCG(1, 2))
	err := store.Publish(b.Context(), d)
	for first := 0; first < d.Sweep.Trials() && err == nil; first += packTrials {
		records := make([]resultstore.Record, packTrials)
		for i := range records {
			records[i] = resultstore.Record{ID: d.ID(first + i), Seed: d.Sweep.Seeds[(first+i)/len(d.Sweep.Points)], Result: trial.Result{
				Status: trial.Converged, NMSEdB: -20 * random.Float64(), ReportedNMSEdB: new(-20 * random.Float64()),
				Estimates: map[string]float64{"noise_variance": random.Float64()}, Iterations: 1 + random.IntN(50), Seconds: random.Float64() / 1000,
			}}
		}
		err = store.PutRecords(b.Context(), d.Places()[0].Folder, resultstore.Origin{Build: "b", Kernel: "k"}, records)
	}
	if err != nil {
		b.Fatal(err)
	}
}

// BenchmarkMillionsOfTrials makes the tables of one and of ten million trials at 100 points. It needs 10 GB of disk.
func BenchmarkMillionsOfTrials(b *testing.B) {
	for b.Loop() {
		var aggregating, serving [2]float64
		for size, seeds := range []int{10_000, 100_000} {
			text := fmt.Sprintf("{name: many, n: 8, m: 32, channel: awgn, snr_db: 1:50, em: [off, posterior], seeds: 1:%d}", seeds)
			d := newDesk(b, text)
			fillWithRandomResults(b, sweeptest.Store(b, d.path(".emgvamp")), sweeptest.Define(b, text))
			for _, command := range []string{"plan sweep.yaml --set n=9", "status many", "aggregate many"} {
				seconds, megabytes := d.measure("scheduler " + command)
				b.Logf("%d trials, %s: %.1f s and %.0f MB", 100*seeds, command, seconds, megabytes)
				aggregating[size] = seconds
			}

			server, address := d.serve("")
			start := time.Now()
			for _, path := range []string{"", "sweeps/many/", "sweeps/many/report.html", "sweeps/many/summary.csv", "sweeps/many/trials.csv", ""} {
				response, err := http.Get(address + path)
				if err != nil || response.StatusCode != http.StatusOK {
					b.Fatal(path, response, err)
				}
				_, _ = io.Copy(io.Discard, response.Body) // only the server is measured
				response.Body.Close()
			}
			serving[size] = time.Since(start).Seconds()
			b.Logf("%d trials, serve: %.1f s and %.0f MB", 100*seeds, serving[size], peakMegabytes(server.Stop(syscall.SIGTERM)))
		}
		b.ReportMetric(aggregating[1]/aggregating[0], "aggregate-time-growth")
		b.ReportMetric(serving[1]/serving[0], "serve-time-growth")
	}
}
