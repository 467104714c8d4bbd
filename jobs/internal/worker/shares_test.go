package worker

import (
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emgvamp/emgvamp/jobs/internal/queue"
)

// serve runs the next task of those sweeps that have some, given the seconds that their tasks take.
func serve(s *shares, seconds map[string]float64) (sweep string) {
	var routes []queue.Route
	for name := range seconds {
		routes = append(routes, queue.Route{Sweep: name})
	}
	first := s.order(routes)[0]
	s.begin(first, 1)(seconds[first.Sweep]) // whatever was expected
	return first.Sweep
}

func TestSmallSweepEndsWithinThreeTimesItsTimeAndOneLargeTask(t *testing.T) {
	for _, large := range []float64{0.01, 2, 60} {
		for _, small := range []float64{0.01, 0.3, 2, 60} {
			for _, count := range []int{1, 2, 10, 1000} {
				for _, name := range []string{"a", "z"} {
					s := newShares()
					for range int(3600 / max(large, 1)) {
						serve(s, map[string]float64{"large": large})
					}
					took := large // it arrives as a task begins
					for left := count; left > 0; {
						if serve(s, map[string]float64{"large": large, name: small}) == name {
							took, left = took+small, left-1
						} else {
							took += large
						}
					}
					if alone := small * float64(count); took > 3*alone+large {
						t.Errorf("%d tasks of %v s beside tasks of %v s took %v s", count, small, large, took)
					}
				}
			}
		}
	}
}

func TestSweepsGetEqualTimeWheneverTheyCame(t *testing.T) {
	s, seconds, had := newShares(), map[string]float64{}, map[string]float64{}
	for name, each := range map[string]float64{"quick": 0.1, "usual": 2, "slow": 30} {
		seconds[name] = each
		clear(had)
		for total := 0.0; total < 3000; {
			sweep := serve(s, seconds)
			had[sweep], total = had[sweep]+seconds[sweep], total+seconds[sweep]
		}
		for sweep := range seconds {
			if math.Abs(had[sweep]-3000/float64(len(seconds))) > 60 {
				t.Errorf("after %s came, the sweeps had %v", name, had)
			}
		}
	}
}

func TestLostTasksComeFirstUnlessOneWasJustDeclined(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShares()
		plain, mine, lost := queue.Route{Sweep: "a"}, queue.Route{Sweep: "b", Method: "mine"}, queue.Route{Sweep: queue.Urgent, Method: "mine"}
		s.pause(mine)
		if got := s.order([]queue.Route{mine, plain, lost}); !slices.Equal(got, []queue.Route{plain}) {
			t.Errorf("at once: %v", got)
		}
		time.Sleep(pauseTime)
		if got := s.order([]queue.Route{mine, plain, lost}); !slices.Equal(got, []queue.Route{lost, plain, mine}) {
			t.Errorf("after the pause: %v", got)
		}
	})
}
