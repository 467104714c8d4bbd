package task

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

var converged = trial.Result{Status: trial.Converged}

func newRunner(t *testing.T, threads int, memory int64, solve Solve) *Runner {
	return NewRunner(Config{
		Store: sweeptest.Store(t, t.TempDir()), Solve: solve, Threads: threads, Memory: memory, Log: slog.New(slog.DiscardHandler), Persist: Once,
	})
}

// inTurn makes a Solve that finishes one trial after another.
func inTurn(one func(context.Context, trial.Trial) trial.Result) Solve {
	return func(ctx context.Context, trials []trial.Trial, o trial.Options) (results []trial.Result, _ error) {
		for i, t := range trials {
			if results = append(results, one(ctx, t)); ctx.Err() != nil {
				return nil, ctx.Err()
			}
			o.Done(i, results[i])
		}
		return results, nil
	}
}

// stored spells out the store's entries: the first letter of a status, or a dash.
func stored(t *testing.T, r *Runner, g *Grid) (statuses string, causes []string) {
	for _, entry := range sweeptest.Entries(t, sweeptest.Results(t, r.Store, g.Definition)) {
		if entry == nil {
			statuses += "-"
		} else if statuses += entry.Status[:1]; entry.Error != "" {
			causes = append(causes, entry.Error)
		}
	}
	return statuses, causes
}

func TestOnlyTheTrialsAtFaultFail(t *testing.T) {
	g := newGrid(t, "snr_db=1:7")
	r := newRunner(t, 2, 1<<30, inTurn(func(_ context.Context, t trial.Trial) trial.Result {
		switch t.Point.Number("snr_db") {
		case 3:
			panic("three\nand a stack")
		case 6:
			return trial.Result{Status: trial.Converged, NMSEdB: math.Inf(-1)}
		}
		return converged
	}))
	if err := r.Start(t.Context(), g, whole(g), 1)(); err != nil {
		t.Fatal(err)
	}
	if got, causes := stored(t, r, g); got != "ccfccfc" || causes[0] != "panic: three" || !strings.Contains(causes[1], "not finite") {
		t.Errorf("stored %s with causes %q", got, causes)
	}
}

func TestLongTaskStoresAsItGoesAndWhenInterrupted(t *testing.T) {
	g := newGrid(t, "snr_db=1:4")
	synctest.Test(t, func(t *testing.T) {
		r := newRunner(t, 1, 1<<30, inTurn(func(ctx context.Context, _ trial.Trial) trial.Result {
			select {
			case <-time.After(time.Hour + time.Second):
			case <-ctx.Done():
			}
			return converged
		}))
		ctx, interrupt := context.WithCancel(t.Context())
		wait := r.Start(ctx, g, whole(g), 1)
		time.Sleep(2*time.Hour + 3*time.Second)
		if got, _ := stored(t, r, g); got != "c---" {
			t.Errorf("just after the second trial, stored %s", got)
		}
		interrupt()
		if err := wait(); !errors.Is(err, context.Canceled) {
			t.Errorf("ended with %v", err)
		}
		if got, _ := stored(t, r, g); got != "cc--" {
			t.Errorf("after the interrupt, stored %s", got)
		}
	})
}

func TestThreadsAndMemoryAreFilledButNotExceeded(t *testing.T) {
	small, large := newGrid(t, "seeds=1:9"), newGrid(t, "seeds=1:4", "n=1024", "snr_db=1:10")
	oneLarge := large.newBatch(all(large)[:10]).bytes()
	for name, c := range map[string]struct {
		grid             *Grid
		threads          int
		memory           int64
		batches, largest int // at once
	}{
		"small batches take a thread each":  {small, 3, 1 << 40, 3, 1},
		"a large one takes both cores":      {large, 2, 1 << 40, 1, 10},
		"many cores take several":           {large, 8, 1 << 40, 2, 10},
		"unless memory holds only one":      {large, 8, oneLarge * 3 / 2, 1, 10},
		"a batch is cut to fit into memory": {large, 2, oneLarge - 1, 1, 5},
	} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			var threads, batches, mostThreads, mostBatches, largest int
			count := func(sign, width, size int) {
				mu.Lock()
				defer mu.Unlock()
				threads, batches = threads+sign*width, batches+sign
				mostThreads, mostBatches, largest = max(mostThreads, threads), max(mostBatches, batches), max(largest, size)
			}
			r := newRunner(t, c.threads, c.memory, func(_ context.Context, trials []trial.Trial, o trial.Options) ([]trial.Result, error) {
				count(1, o.Threads, len(trials))
				defer count(-1, o.Threads, 0)
				time.Sleep(time.Second)
				return make([]trial.Result, len(trials)), nil
			})
			if err := r.Start(t.Context(), c.grid, whole(c.grid), len(c.grid.Sweep.Seeds))(); err != nil {
				t.Fatal(err)
			}
			if mostThreads != c.threads || mostBatches != c.batches || largest != c.largest {
				t.Errorf("%s: up to %d threads in %d batches of %d", name, mostThreads, mostBatches, largest)
			}
		})
	}
}

func TestTaskThatProvesSlowIsCutByItsMeasuredCost(t *testing.T) {
	for name, c := range map[string]struct {
		sets            []string
		method          string
		each            time.Duration
		threads         int
		mostRun, inPart int // trials
	}{
		"as forecast":                   {[]string{"seeds=1:600"}, "", 500 * time.Microsecond, 1, 600, 0},
		"slow seeds":                    {[]string{"seeds=1:600"}, "", 100 * time.Millisecond, 1, 3, 2},
		"a user's method on one matrix": {[]string{"snr_db=0.1:0.1:60"}, "mine", 100 * time.Millisecond, 1, 4, 2},
		"the same on several threads":   {[]string{"snr_db=0.1:0.1:60"}, "mine", time.Second, 4, 4, 4},
	} {
		g := newGrid(t, c.sets...)
		synctest.Test(t, func(t *testing.T) {
			r := newRunner(t, c.threads, 1<<30, inTurn(func(context.Context, trial.Trial) trial.Result {
				time.Sleep(c.each)
				return converged
			}))
			task := whole(g)
			task.Method, task.Work, task.Batches = c.method, leastPackSeconds, c.threads
			rest, err := r.Share(t.Context(), g, task, g.Numbers(task))
			done, _ := stored(t, r, g)
			covered, largest := []byte(done), 0
			for _, part := range rest {
				largest = max(largest, part.Len())
				for number := range g.Numbers(part) {
					if covered[number] != '-' {
						t.Fatalf("%s: trial %d is there twice", name, number)
					}
					covered[number] = 'p'
				}
			}
			if run := strings.Count(done, "c"); err != nil || run > c.mostRun || largest > c.inPart+1 || largest < c.inPart || slices.Contains(covered, '-') {
				t.Errorf("%s: ran %d trials, and left %d parts of up to %d: %v", name, run, len(rest), largest, err)
			}
		})
	}
}
