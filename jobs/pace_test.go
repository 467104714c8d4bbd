package jobs

import (
	"testing"
	"time"
)

func TestPaceFollowsACountThatRisesInSteps(t *testing.T) {
	var p pace
	start := time.Now()
	for second := 0; second <= 600; second += 2 {
		count := 500 + 100*min(second/50, 6) // 100 every 50 s, until it stops at 300 s
		want := 2.0
		if second < 50 || second > 300+stallFactor*50 {
			want = 0
		}
		if got := p.observe(start.Add(time.Duration(second)*time.Second), count); got != want {
			t.Fatalf("at %d s the pace is %v, want %v", second, got, want)
		}
	}
	if got := p.observe(start.Add(time.Hour), 5000); got != 0 {
		t.Errorf("a rise that nobody watched gives %v", got)
	}
}
