package arith

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestDegenerateNumbersStayUsable(t *testing.T) {
	if got := Direction(0); got != 1 {
		t.Errorf("the direction of 0 is %v", got)
	}
	if got := Direction(-3 + 4i); cmplx.Abs(got-(-0.6+0.8i)) > 1e-15 {
		t.Errorf("the direction of −3 + 4i is %v", got)
	}
	for ratio, want := range map[float64]float64{0: -320, 0.01: -20, math.Inf(1): 320} {
		if got := Decibels(ratio); math.Abs(got-want) > 1e-9 {
			t.Errorf("%v is %v dB, want %v", ratio, got, want)
		}
	}
	if Finite(math.NaN()) || Finite(math.Inf(-1)) || !Finite(math.MaxFloat64) {
		t.Error("Finite is wrong at an end of the range")
	}
}
