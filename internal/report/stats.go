package report

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

const (
	confidence  = 0.95
	normalLimit = 1.959963984540054 // the 97.5% point of the standard normal
)

// interval is a statistic with its confidence limits. Each is NaN where it is undefined.
type interval struct {
	value, low, high float64
}

func exactly(value float64) interval { return interval{value, math.NaN(), math.NaN()} }

// finite turns the infinity that ranks a failed trial into a missing value.
func finite(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}

// quantile interpolates linearly between order statistics, as NumPy does by default.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, fraction := math.Modf(p * float64(len(sorted)-1))
	x := sorted[int(whole)]
	if fraction > 0 {
		x += fraction * (sorted[int(whole)+1] - x)
	}
	return finite(x)
}

// median sorts values, and bounds their median by order statistics, which assumes no distribution.
func median(values []float64) interval {
	slices.Sort(values)
	m := exactly(quantile(values, 0.5))
	if n := len(values); n > 1 {
		k := medianRank(n)
		m.low, m.high = finite(values[k]), finite(values[n-1-k])
	}
	return m
}

// medianRank returns how many values can be left out at each end of an interval for the median.
// With fewer than six values none can, and the interval falls short of 95%.
var medianRank = memoized(func(n int) int {
	k := max(0, int(float64(n)/2-math.Sqrt(float64(n)))-2)
	for 2*(k+1) < n-1 && coverage(n, k+1) >= confidence {
		k++
	}
	return k
})

// coverage returns the probability that the median lies between values k and n−1−k of n.
func coverage(n, k int) float64 { return 1 - 2*mathext.RegIncBeta(float64(n-k), float64(k+1), 0.5) }

// medianCoverage returns the true confidence level of the interval for the median of n values.
var medianCoverage = memoized(func(n int) float64 {
	if n < 2 {
		return math.NaN()
	}
	return math.Round(1e9*coverage(n, medianRank(n))) / 1e9
})

// studentLimit returns the 97.5% point of Student's t.
var studentLimit = memoized(func(degrees int) float64 {
	nu := float64(degrees)
	x := mathext.InvRegIncBeta(0.5, nu/2, confidence)
	return math.Sqrt(nu * x / (1 - x))
})

// mean returns the mean with Student's interval.
func mean(values []float64) interval {
	switch len(values) {
	case 0:
		return exactly(math.NaN())
	case 1:
		return exactly(values[0])
	}
	m, deviation := stat.MeanStdDev(values, nil)
	half := studentLimit(len(values)-1) * deviation / math.Sqrt(float64(len(values)))
	return interval{m, m - half, m + half}
}

// meanDB returns the decibels of the mean of values given in decibels. The interval is carried
// over by the delta method, so its lower end exists however skewed the values are.
func meanDB(decibels []float64) interval {
	if len(decibels) == 0 {
		return exactly(math.NaN())
	}
	top := slices.Max(decibels)
	linear := make([]float64, len(decibels))
	for i, db := range decibels {
		linear[i] = math.Pow(10, (db-top)/10)
	}
	m := mean(linear)
	db, half := top+10*math.Log10(m.value), 10/math.Ln10*(m.high-m.value)/m.value
	return interval{db, db - half, db + half}
}

// wilson returns a rate with Wilson's score interval.
func wilson(successes, trials int) interval {
	if trials == 0 {
		return exactly(math.NaN())
	}
	n := float64(trials)
	p, shift := float64(successes)/n, normalLimit*normalLimit/n
	centre, half := (p+shift/2)/(1+shift), math.Sqrt(shift*p*(1-p)+shift*shift/4)/(1+shift)
	rate := interval{p, centre - half, centre + half}
	switch successes {
	case 0:
		rate.low = 0
	case trials:
		rate.high = 1
	}
	return rate
}

// memoized returns f with its results kept. Concurrent calls with one key compute it once.
func memoized[K comparable, V any](f func(K) V) func(K) V {
	var results sync.Map
	return func(key K) V {
		result, ok := results.Load(key)
		if !ok {
			result, _ = results.LoadOrStore(key, sync.OnceValue(func() V { return f(key) }))
		}
		return result.(func() V)()
	}
}
