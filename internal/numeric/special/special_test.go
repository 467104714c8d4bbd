package special

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func near(t *testing.T, name string, x, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s at %g = %.17g, want %.17g", name, x, got, want)
	}
}

func integrate(f func(float64) float64, lo, hi float64) (sum float64) {
	const panels = 40
	for k := range panels {
		sum += quad.Fixed(f, lo+(hi-lo)*float64(k)/panels, lo+(hi-lo)*float64(k+1)/panels, 16, nil, 0)
	}
	return sum
}

func TestBesselAgreesWithItsIntegral(t *testing.T) {
	for x := 1e-3; x < 1e12; x *= 1.37 {
		end := min(math.Pi, 12/math.Sqrt(x))
		versine := func(angle float64) float64 { return 2 * math.Pow(math.Sin(angle/2), 2) }
		i0 := integrate(func(a float64) float64 { return math.Exp(-x * versine(a)) }, 0, end)
		difference := integrate(func(a float64) float64 { return versine(a) * math.Exp(-x*versine(a)) }, 0, end)
		i1 := integrate(func(a float64) float64 { return x * math.Pow(math.Sin(a), 2) * math.Exp(-x*versine(a)) }, 0, end)
		ratio, gap := BesselRatio(x)
		near(t, "R", x, ratio, i1/i0, 1e-12)
		near(t, "1−R", x, gap, difference/i0, 1e-12)
		near(t, "I0e", x, I0e(x), i0/math.Pi, 1e-12)
	}
}

func TestBesselAtTheEndsOfFloat64(t *testing.T) {
	for _, x := range []float64{1e20, 1e100, 1e300} {
		_, gap := BesselRatio(x)
		near(t, "1−R", x, gap, 0.5/x, 1e-12)
		near(t, "I0e", x, I0e(x), 1/math.Sqrt(2*math.Pi*x), 1e-12)
		ratio, _ := BesselRatio(1 / x)
		near(t, "R", 1/x, ratio, 0.5/x, 1e-15)
	}
	if ratio, gap := BesselRatio(0); ratio != 0 || gap != 1 {
		t.Errorf("at 0: R = %v, 1−R = %v", ratio, gap)
	}
	if ratio, gap := BesselRatio(math.Inf(1)); ratio != 1 || gap != 0 {
		t.Errorf("at ∞: R = %v, 1−R = %v", ratio, gap)
	}
	if ratio, _ := BesselRatio(math.NaN()); !math.IsNaN(ratio) {
		t.Errorf("NaN gave %v", ratio)
	}
}

func TestRiceAgreesWithItsDensity(t *testing.T) {
	const v = 0.7
	for size := 1e-3; size < 1e7; size *= 1.9 {
		moment := func(power float64) float64 {
			return integrate(func(d float64) float64 {
				return math.Pow(d, power) * 2 * (size + d) / v * math.Exp(-d*d/v) * I0e(2*(size+d)*size/v)
			}, max(-size, -7), 7)
		}
		mean, variance := Rice(size*size, v)
		near(t, "mean", size, mean, size+moment(1), 1e-12)
		near(t, "variance", size, variance, moment(2)-moment(1)*moment(1), 1e-11)
	}
}

// truncatedByQuadrature integrates over the distance d from a.
func truncatedByQuadrature(a, width float64) (excess, variance, logMass float64) {
	end := min(width, 45/max(a, 4.5)+max(-a, 0))
	moment := func(power, about float64) float64 {
		return integrate(func(d float64) float64 { return math.Pow(d-about, power) * math.Exp(-d*(a+d/2)) }, 0, end)
	}
	mass := moment(0, 0)
	excess = moment(1, 0) / mass
	return excess, moment(2, excess) / mass, math.Log(mass) - a*a/2 - math.Log(2*math.Pi)/2
}

func TestTruncatedMomentsFarIntoTheTails(t *testing.T) {
	for _, a := range []float64{-9, -2, -0.3, 0, 0.4, 1.9, 2.1, 5, 30, 1e3, 1e8} {
		excess, variance, logMass := truncatedByQuadrature(a, math.Inf(1))
		tail := Tail(a)
		near(t, "excess", a, tail.Excess, excess, 1e-12)
		near(t, "variance", a, tail.Variance, variance, 1e-11)
		near(t, "log mass − 1", a, tail.LogMass()-1, logMass-1, 1e-12)
		for width := 0x1p-24; width < 100; width *= 4 {
			excess, variance, logMass := truncatedByQuadrature(a, width)
			cell := Interval(a+width/2, width/2)
			near(t, "mean + 100", width, cell.Mean+100, a+excess+100, 1e-13)
			near(t, "variance", width, cell.Variance, variance, 1e-9)
			near(t, "log mass − 1", width, cell.LogMass()-1, logMass-1, 1e-11)
		}
	}
}
