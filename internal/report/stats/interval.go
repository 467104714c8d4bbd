package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/internal/work"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

const (
	// Confidence is the level of every interval, unless there are too few trials.
	Confidence  = 0.95
	normalLimit = 1.959963984540054 // the 97.5% point of the standard normal
)

// Interval is a statistic with its confidence limits. Each is NaN where it is undefined.
type Interval struct {
	Value, Low, High float64
}

// Exactly returns a value that has no limits.
func Exactly(value float64) Interval { return Interval{value, math.NaN(), math.NaN()} }

var missing = Exactly(math.NaN())

// Over divides a statistic by a true value.
func (e Interval) Over(truth float64) Interval {
	if truth < 0 {
		e.Low, e.High = e.High, e.Low
	}
	return Interval{finite(e.Value / truth), finite(e.Low / truth), finite(e.High / truth)}
}

// Columns returns NAME, NAME_low and NAME_high, with a row for each item.
func Columns[T any](name string, items []T, value func(T) Interval) table.Table {
	return table.Table{
		table.Numbers(name, items, func(item T) float64 { return value(item).Value }),
		table.Numbers(name+"_low", items, func(item T) float64 { return value(item).Low }),
		table.Numbers(name+"_high", items, func(item T) float64 { return value(item).High }),
	}
}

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
func median(values []float64) Interval {
	slices.Sort(values)
	m := Exactly(quantile(values, 0.5))
	if n := len(values); n > 1 {
		k := medianRank(n)
		m.Low, m.High = finite(values[k]), finite(values[n-1-k])
	}
	return m
}

// medianRank returns how many values can be left out at each end of an interval for the median.
// With fewer than six values none can, and the interval falls short of 95%.
var medianRank = work.Memoized(func(n int) int {
	k := max(0, int(float64(n)/2-math.Sqrt(float64(n)))-2)
	for 2*(k+1) < n-1 && coverage(n, k+1) >= Confidence {
		k++
	}
	return k
})

// coverage returns the probability that the median lies between values k and n−1−k of n.
func coverage(n, k int) float64 { return 1 - 2*mathext.RegIncBeta(float64(n-k), float64(k+1), 0.5) }

// MedianCoverage returns the true confidence level of the interval for the median of n values.
var MedianCoverage = work.Memoized(func(n int) float64 {
	if n < 2 {
		return math.NaN()
	}
	return math.Round(1e9*coverage(n, medianRank(n))) / 1e9
})

// studentLimit returns the 97.5% point of Student's t.
var studentLimit = work.Memoized(func(degrees int) float64 {
	nu := float64(degrees)
	x := mathext.InvRegIncBeta(0.5, nu/2, Confidence)
	return math.Sqrt(nu * x / (1 - x))
})

// mean returns the mean with Student's interval.
func mean(values []float64) Interval {
	switch len(values) {
	case 0:
		return missing
	case 1:
		return Exactly(values[0])
	}
	m, deviation := stat.MeanStdDev(values, nil)
	half := studentLimit(len(values)-1) * deviation / math.Sqrt(float64(len(values)))
	return Interval{m, m - half, m + half}
}

// meanDB returns the decibels of the mean of values given in decibels. The interval is carried
// over by the delta method, so its lower end exists however skewed the values are.
func meanDB(decibels []float64) Interval {
	if len(decibels) == 0 {
		return missing
	}
	top := slices.Max(decibels)
	m := mean(list.Map(decibels, func(db float64) float64 { return math.Pow(10, (db-top)/10) }))
	db, half := top+10*math.Log10(m.Value), 10/math.Ln10*(m.High-m.Value)/m.Value
	return Interval{db, db - half, db + half}
}

// wilson returns a rate with Wilson's score interval.
func wilson(successes, trials int) Interval {
	if trials == 0 {
		return missing
	}
	n := float64(trials)
	p, shift := float64(successes)/n, normalLimit*normalLimit/n
	centre, half := (p+shift/2)/(1+shift), math.Sqrt(shift*p*(1-p)+shift*shift/4)/(1+shift)
	rate := Interval{p, centre - half, centre + half}
	switch successes {
	case 0:
		rate.Low = 0
	case trials:
		rate.High = 1
	}
	return rate
}
