package sweep

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func valuesOf(s span) []float64 {
	values := make([]float64, s.count)
	for i := range values {
		values[i] = s.at(i)
	}
	return values
}

func TestRanges(t *testing.T) {
	for text, want := range map[string][]float64{
		"1:4":                   {1, 2, 3, 4},
		"3:3":                   {3},
		"0:0.1:0.3":             {0, 0.1, 0.2, 0.3},
		"1.1 : 1.1 : 4":         {1.1, 2.2, 3.3},
		"10:-5:−5":              {10, 5, 0, -5},
		"1e-3:1E-3:.003":        {0.001, 0.002, 0.003},
		"linspace(0.1, 0.7, 4)": {0.1, 0.3, 0.5, 0.7},
		"np.linspace(1,0,4)":    {1, 2.0 / 3, 1.0 / 3, 0},
		"linspace(2, 2, 1)":     {2},
		"LogSpace(-3, 1, 5)":    {0.001, 0.01, 0.1, 1, 10},
		"logspace(-1, 0, 3)":    {0.1, 0.316227766017, 1},
	} {
		s, err := parseRange(text, 100)
		if err != nil || !slices.Equal(valuesOf(s), want) {
			t.Errorf("%s = %v, %v; want %v", text, valuesOf(s), err, want)
		}
	}
}

func TestBadRanges(t *testing.T) {
	for text, want := range map[string]string{
		"5:1":                   "is empty",
		"1:-1:5":                "is empty",
		"1:0:5":                 "step of 0",
		"1:":                    "not a number",
		"1:2:3:4":               "not a range",
		"1:inf":                 "not a number",
		"1:1e999999999":         "not a number",
		"0:1e-90:1e90":          "the limit is 100",
		"1:101":                 "has 101 values",
		"linspace(0, 1)":        "not a range",
		"linspace(0, 1, 0)":     "is empty",
		"linspace(0, 1, 2.5)":   "whole number",
		"linspace(0, 1, 1)":     "two ends",
		"logspace(1, 1000, 4)":  "takes exponents",
		"geomspace(1, 1000, 4)": "not a range",
	} {
		if _, err := parseRange(text, 100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestRangeValuesEqualTheirSpelling(t *testing.T) {
	s, err := parseRange("-3:0.001:3", MaxPoints)
	if err != nil || s.count != 6001 {
		t.Fatal(s.count, err)
	}
	for i, got := range valuesOf(s) {
		if want, _ := strconv.ParseFloat(fmt.Sprintf("%de-3", i-3000), 64); got != want {
			t.Fatalf("value %d is %v, want %v", i, got, want)
		}
	}
}

func TestPowerOfTenMatchesTheLibrary(t *testing.T) {
	for i := int64(-700); i <= 700; i++ {
		got, want := powerOfTen(big.NewRat(i, 97)), math.Pow(10, float64(i)/97)
		if math.Abs(got/want-1) > 5.1e-12 {
			t.Fatalf("10^(%d/97) = %v, want %v", i, got, want)
		}
	}
}

func FuzzRange(f *testing.F) {
	for _, seed := range []string{"1:5", "0:0.1:1", "9:-2:−3e0", "linspace(0, 1e3, 7)", "np.logspace(-2,1,4)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		const limit = 50
		s, err := parseRange(text, limit)
		if err != nil {
			return
		}
		values := valuesOf(s)
		if s.step.Sign() < 0 {
			slices.Reverse(values)
		}
		if len(values) < 1 || len(values) > limit || !slices.IsSorted(values) || math.IsNaN(values[0]) || math.IsInf(values[0]-values[len(values)-1], 0) {
			t.Fatalf("%q gives %v", text, values)
		}
	})
}
