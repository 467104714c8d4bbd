package stats

import "testing"

func TestMedianIntervalsMatchPublishedRanks(t *testing.T) {
	for n, want := range map[int]int{2: 1, 6: 1, 8: 1, 9: 2, 12: 3, 20: 6, 30: 10, 100: 40, 1000: 469} {
		if got := medianRank(n) + 1; got != want {
			t.Errorf("the interval for %d values starts at rank %d, want %d", n, got, want)
		}
	}
}
