package sweep

import (
	"math"
	"strconv"

	"github.com/emgvamp/emgvamp/internal/param"
)

// Value returns a key's value at a resolved point, or nil. Unlike p[key], it knows oversampling
// and snr_db where the file gave m or noise_variance.
func Value(p param.Point, key string) any {
	if value := p[key]; value != nil {
		return value
	}
	switch {
	case key == "oversampling":
		return toDigits(p.Number("m")/p.Number("n"), 12)
	case key == "snr_db" && p.Number("noise_variance") > 0:
		return math.Round(1e7*math.Log10(p.OutputPower()/p.Number("noise_variance"))) / 1e6
	}
	return nil
}

func toDigits(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return rounded
}
