package work

import (
	"errors"
	"sync/atomic"
	"testing"
)

func TestEachKeyIsComputedOnce(t *testing.T) {
	var calls atomic.Int32
	square := Memoized(func(n int) int {
		calls.Add(1)
		return n * n
	})
	err := InParallel(t.Context(), []int{2, 2, 3, 2, 3}, func(n int) error {
		if square(n) != n*n {
			return errors.New("a wrong square")
		}
		return nil
	})
	if err != nil || calls.Load() != 2 {
		t.Errorf("%d calls, %v", calls.Load(), err)
	}
}
