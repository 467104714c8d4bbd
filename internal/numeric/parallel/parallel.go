// Package parallel runs loops on several threads, cheaply enough for loops that take microseconds.
package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine polls before it sleeps or exits. Waking a sleeping thread
// takes tens of microseconds, which is longer than many loops.
const patience = 200 * time.Microsecond

// loop is one call of For.
type loop struct {
	body    func(worker, index int)
	count   int
	threads int
	joined  int // workers so far, the caller included; guarded by crew.mutex

	next    atomic.Int64
	failure atomic.Pointer[any]
	running atomic.Int32   // helpers at work, for polling
	done    sync.WaitGroup // the same, for sleeping
}

// crew matches loops with helper goroutines, which exit when they find no work.
var crew struct {
	mutex sync.Mutex
	open  []*loop      // loops that want helpers
	seats atomic.Int32 // helpers that they want; written under mutex
	idle  int          // helpers that are looking for a loop
}

var loops Pool[loop]

// For calls body once for each index below count, on at most threads goroutines, the caller's
// among them. Indices are handed out in order to whichever is free. Calls that run at the same
// time get different workers, all below threads, so worker can select scratch space.
//
// For may be nested and called concurrently. A panic in body stops the loop and is raised again in
// the caller. For allocates nothing, but body escapes: build it once, outside a hot loop.
func For(threads, count int, body func(worker, index int)) {
	threads = min(threads, count)
	if threads <= 1 {
		for index := range count {
			body(0, index)
		}
		return
	}
	l := open(threads, count, body)
	defer l.finish()
	l.work(0)
}

func open(threads, count int, body func(worker, index int)) *loop {
	l := loops.Get()
	l.body, l.count, l.threads, l.joined = body, count, threads, 1
	l.next.Store(0)
	crew.mutex.Lock()
	crew.open = append(crew.open, l)
	missing := max(0, int(crew.seats.Add(int32(threads-1)))-crew.idle)
	crew.idle += missing
	crew.mutex.Unlock()
	for range missing {
		go help()
	}
	return l
}

func (l *loop) work(worker int) {
	for {
		index := int(l.next.Add(1)) - 1
		if index >= l.count {
			return
		}
		l.body(worker, index)
	}
}

func (l *loop) stop() { l.next.Store(int64(l.count)) }

// finish waits for the helpers, also when the caller is panicking.
func (l *loop) finish() {
	l.stop()
	crew.mutex.Lock()
	if i := slices.Index(crew.open, l); i >= 0 {
		crew.open = slices.Delete(crew.open, i, i+1)
		crew.seats.Add(int32(l.joined - l.threads))
	}
	crew.mutex.Unlock()

	poll(func() bool { return l.running.Load() == 0 })
	l.done.Wait()
	failure := l.failure.Swap(nil)
	l.body = nil
	loops.Put(l)
	if failure != nil {
		panic(*failure)
	}
}

func help() {
	for {
		seen := poll(func() bool { return crew.seats.Load() > 0 })
		crew.mutex.Lock()
		if len(crew.open) == 0 {
			if !seen {
				crew.idle--
				crew.mutex.Unlock()
				return
			}
			crew.mutex.Unlock()
			continue
		}
		l := crew.open[0]
		worker := l.joined
		if l.joined++; l.joined == l.threads {
			crew.open = slices.Delete(crew.open, 0, 1)
		}
		crew.seats.Add(-1)
		crew.idle--
		l.running.Add(1)
		l.done.Add(1)
		crew.mutex.Unlock()

		l.assist(worker)

		// Count as idle before releasing the caller, whose next loop would start another helper.
		crew.mutex.Lock()
		crew.idle++
		crew.mutex.Unlock()
		l.done.Done()
		l.running.Add(-1)
	}
}

func (l *loop) assist(worker int) {
	defer func() {
		if value := recover(); value != nil {
			failure := value // a copy, so that only a panic allocates
			l.failure.CompareAndSwap(nil, &failure)
			l.stop()
		}
	}()
	l.work(worker)
}

// poll reports whether ready became true before patience ran out.
func poll(ready func() bool) bool {
	var start time.Time
	for {
		for range 2000 {
			if ready() {
				return true
			}
		}
		if start.IsZero() {
			start = time.Now()
		} else if time.Since(start) > patience {
			return false
		}
		runtime.Gosched()
	}
}
