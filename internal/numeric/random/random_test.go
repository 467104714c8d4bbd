package random

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Stored results are shared by id, so these bits may never change.
func TestStreamsArePinned(t *testing.T) {
	v := vector.New(200_000, vector.Complex)
	s := New(1, "matrix", 7)
	s.Gaussian(v, 3)
	hash := sha256.New()
	for _, data := range []any{v.Re, v.Im, s.Float64(), int64(s.IntN(1000)), s.NormFloat64()} {
		if err := binary.Write(hash, binary.LittleEndian, data); err != nil {
			t.Fatal(err)
		}
	}
	if got := fmt.Sprintf("%x", hash.Sum(nil)[:12]); got != "7c7705b60312f2684abab37d" {
		t.Errorf("the stream's digest is %s", got)
	}
}

func TestNormalDrawsFillTheirBins(t *testing.T) {
	const draws, width, bins = 4_000_000, 0.1, 88
	v := vector.New(draws, vector.Real)
	New(1, "test", 0).Gaussian(v, 1)
	var counts [bins]float64
	for _, x := range v.Re {
		counts[max(0, min(int(math.Floor(x/width))+bins/2, bins-1))]++
	}
	var chiSquare, below float64
	for k, count := range counts {
		upTo := distuv.UnitNormal.CDF(float64(k+1-bins/2) * width)
		if k == bins-1 {
			upTo = 1
		}
		expected := draws * (upTo - below)
		chiSquare, below = chiSquare+(count-expected)*(count-expected)/expected, upTo
	}
	if p := (distuv.ChiSquared{K: bins - 1}).Survival(chiSquare); p < 1e-4 {
		t.Errorf("χ² = %.0f on %d bins, p = %.2g", chiSquare, bins, p)
	}
}

func TestNeighbouringStreamsAreUncorrelated(t *testing.T) {
	const n = 100_000
	draw := func(s *Stream) []float64 {
		v := vector.New(n, vector.Real)
		s.Gaussian(v, 1)
		return v.Re
	}
	base := draw(New(1, "matrix", 1))
	for _, other := range []*Stream{New(2, "matrix", 1), New(1, "signal", 1), New(1, "matrix", 2), New(2, "matrix", 0)} {
		if r := stat.Correlation(base, draw(other), nil); math.Abs(r) > 4.5/math.Sqrt(n) {
			t.Errorf("correlation %v", r)
		}
	}
}

func TestPortableFunctionsAgreeWithMath(t *testing.T) {
	for x := 1e-16; x < 1; x *= 1.1 {
		if got := portableLog(x); math.Abs(got-math.Log(x)) > 1e-14 {
			t.Errorf("log(%v) = %v", x, got)
		}
		if got := portableExp(-8 * x); math.Abs(got/math.Exp(-8*x)-1) > 2e-14 {
			t.Errorf("exp(%v) = %v", -8*x, got)
		}
	}
}
