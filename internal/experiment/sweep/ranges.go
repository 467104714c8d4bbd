package sweep

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// span is a range whose length is known before any value is made. Its arithmetic is exact, so
// 0:0.1:0.3 ends on the number that 0.3 is read as, and gives the same trial ids.
type span struct {
	start, step *big.Rat
	count       int
	logarithmic bool // the values are exponents of ten
}

const rangeForms = "start:stop, start:step:stop, linspace(first, last, count) or logspace(first, last, count)"

var (
	callPattern    = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?i:(?:np\.|numpy\.)?(\w+))\s*\((.*)\)$`) })
	decimalPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[-+]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][-+]?0?\d{1,2})?$`)
	})
)

func looksLikeRange(text string) bool { return strings.ContainsAny(text, ":(") }

// parseRange reads a range of at most limit values.
func parseRange(text string, limit int) (span, error) {
	text = strings.TrimSpace(strings.ReplaceAll(text, "−", "-"))
	if call := callPattern().FindStringSubmatch(text); call != nil {
		return parseSpacing(text, strings.ToLower(call[1]), strings.Split(call[2], ","), limit)
	}
	parts := strings.Split(text, ":")
	if len(parts) == 2 {
		parts = []string{parts[0], "1", parts[1]}
	}
	if len(parts) != 3 {
		return span{}, fmt.Errorf("%q is not a range; write %s", text, rangeForms)
	}
	numbers, err := parseDecimals(text, parts)
	if err != nil {
		return span{}, err
	}
	start, step, stop := numbers[0], numbers[1], numbers[2]
	if step.Sign() == 0 {
		return span{}, fmt.Errorf("the range %s has a step of 0; the order is start:step:stop", text)
	}
	steps := new(big.Rat).Sub(stop, start)
	if steps.Quo(steps, step).Sign() < 0 {
		return span{}, fmt.Errorf("the range %s is empty; the order is start:step:stop, with a negative step to count down", text)
	}
	count := new(big.Int).Quo(steps.Num(), steps.Denom())
	n, err := checkCount(text, count.Add(count, big.NewInt(1)), limit)
	return span{start: start, step: step, count: n}, err
}

func parseSpacing(text, function string, arguments []string, limit int) (span, error) {
	if function != "linspace" && function != "logspace" || len(arguments) != 3 {
		return span{}, fmt.Errorf("%q is not a range; write %s", text, rangeForms)
	}
	numbers, err := parseDecimals(text, arguments)
	if err != nil {
		return span{}, err
	}
	first, last, count := numbers[0], numbers[1], numbers[2]
	if !count.IsInt() || count.Sign() <= 0 {
		return span{}, fmt.Errorf("the range %s is empty; its last argument is the number of values, a whole number from 1", text)
	}
	n, err := checkCount(text, count.Num(), limit)
	if err != nil {
		return span{}, err
	}
	if n == 1 && first.Cmp(last) != 0 {
		return span{}, fmt.Errorf("the range %s has one value but two ends; write that value, or ask for more", text)
	}
	step := new(big.Rat).Sub(last, first)
	s := span{start: first, step: step.Quo(step, big.NewRat(int64(max(n-1, 1)), 1)), count: n, logarithmic: function == "logspace"}
	for _, end := range []*big.Rat{first, last} {
		if exponent, _ := end.Float64(); s.logarithmic && math.Abs(exponent) > 99 {
			return span{}, fmt.Errorf("the range %s reaches 10^%g; logspace takes exponents, so logspace(-2, 1, 4) runs from 0.01 to 10", text, exponent)
		}
	}
	return s, nil
}

func parseDecimals(text string, parts []string) ([]*big.Rat, error) {
	numbers := make([]*big.Rat, len(parts))
	for i, part := range parts {
		part = strings.TrimSpace(part)
		if decimalPattern().MatchString(part) {
			numbers[i], _ = new(big.Rat).SetString(part)
		}
		if numbers[i] == nil {
			return nil, fmt.Errorf("%q in the range %s is not a number; write one such as 0.5 or 1e-3", part, text)
		}
	}
	return numbers, nil
}

func checkCount(text string, count *big.Int, limit int) (int, error) {
	if count.Cmp(big.NewInt(int64(limit))) > 0 {
		return 0, fmt.Errorf("the range %s has %.7g values, and the limit is %d; use fewer", text, new(big.Float).SetInt(count), limit)
	}
	return int(count.Int64()), nil
}

// at returns value i.
func (s span) at(i int) float64 {
	if !s.logarithmic && isSmallInt(s.start) && isSmallInt(s.step) {
		return float64(s.start.Num().Int64() + int64(i)*s.step.Num().Int64())
	}
	x := big.NewRat(int64(i), 1)
	x.Add(s.start, x.Mul(x, s.step))
	if s.logarithmic {
		return powerOfTen(x)
	}
	value, _ := x.Float64()
	return value
}

func isSmallInt(x *big.Rat) bool { return x.IsInt() && x.Num().BitLen() < 32 }

// powerOfTen returns 10^x to 12 digits. math.Pow differs between platforms in its last bit,
// which now and then would survive the rounding and change a trial's id.
func powerOfTen(x *big.Rat) float64 {
	whole := new(big.Int).Div(x.Num(), x.Denom())
	fraction, _ := new(big.Rat).Sub(x, new(big.Rat).SetInt(whole)).Float64()
	t, mantissa := fraction*math.Ln10, 1.0
	for k := 30.0; k >= 1; k-- {
		mantissa = 1 + float64(mantissa*t)/k // the conversion forbids fused operations
	}
	value, _ := strconv.ParseFloat(fmt.Sprintf("%.11fe%d", mantissa, whole), 64)
	return value
}
