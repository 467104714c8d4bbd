package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func checkLoop(t *testing.T, threads, count int, inner func()) {
	visits := make([]int, count)
	busy := make([]atomic.Bool, max(threads, 1))
	For(threads, count, func(worker, index int) {
		if busy[worker].Swap(true) {
			t.Errorf("worker %d runs twice at once", worker)
		}
		visits[index]++
		inner()
		busy[worker].Store(false)
	})
	for index, n := range visits {
		if n != 1 {
			t.Errorf("%d threads visit index %d of %d %d times", threads, index, count, n)
		}
	}
}

func TestVisitsEachIndexOnce(t *testing.T) {
	for threads := range 6 {
		for _, count := range []int{0, 1, 2, 5, 1000} {
			checkLoop(t, threads, count, runtime.Gosched)
		}
	}
}

func TestNestedAndConcurrent(t *testing.T) {
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 50 {
				checkLoop(t, 3, 7, func() { checkLoop(t, 2, 5, runtime.Gosched) })
			}
		})
	}
	group.Wait()
}

// together runs body on all of the threads at once.
func together(threads int, body func(worker int)) {
	var arrived sync.WaitGroup
	arrived.Add(threads)
	For(threads, threads, func(worker, _ int) {
		arrived.Done()
		arrived.Wait()
		body(worker)
	})
}

func TestPanicReachesTheCallerAfterTheOthersFinish(t *testing.T) {
	const threads = 4
	for culprit := range threads {
		var finished atomic.Int32
		func() {
			defer func() {
				if got := recover(); got != culprit || finished.Load() != threads-1 {
					t.Errorf("worker %d panicked: recovered %v with %d others finished", culprit, got, finished.Load())
				}
			}()
			together(threads, func(worker int) {
				if worker == culprit {
					panic(worker)
				}
				runtime.Gosched()
				finished.Add(1)
			})
		}()
		checkLoop(t, threads, 100, runtime.Gosched)
	}
}

func TestAllocatesNothing(t *testing.T) {
	body := func(_, _ int) { runtime.Gosched() }
	if count := testing.AllocsPerRun(200, func() { For(3, 10, body) }); count > 0 {
		t.Errorf("For allocates %v times", count)
	}
}

// BenchmarkRoundTrip times a loop that cannot end until a helper has joined it.
func BenchmarkRoundTrip(b *testing.B) {
	var arrived atomic.Int32
	body := func(_, _ int) {
		arrived.Add(1)
		for !poll(func() bool { return arrived.Load() == 2 }) {
			runtime.Gosched()
		}
	}
	for b.Loop() {
		arrived.Store(0)
		For(2, 2, body)
	}
}
