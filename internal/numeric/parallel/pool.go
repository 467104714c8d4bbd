package parallel

import "sync"

// Pool keeps workspaces for reuse by concurrent callers. Unlike a sync.Pool, it holds exactly as
// many as were ever in use at once, so that memory use can be predicted. The zero Pool is empty.
type Pool[T any] struct {
	mutex sync.Mutex
	free  []*T
}

// Get returns a workspace that was put back, or else a zero one.
func (p *Pool[T]) Get() *T {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	last := len(p.free) - 1
	if last < 0 {
		return new(T)
	}
	item := p.free[last]
	p.free = p.free[:last]
	return item
}

// Put returns a workspace to the pool.
func (p *Pool[T]) Put(item *T) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.free = append(p.free, item)
}
