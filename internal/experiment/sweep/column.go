package sweep

import (
	"math"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// Value returns a key's value at a resolved point, or nil. Unlike p[key], it knows oversampling
// and snr_db where the file gave m or noise_variance.
func Value(p param.Point, key string) any {
	if value := p[key]; value != nil {
		return value
	}
	switch {
	case key == "oversampling":
		return param.Rounded(p.Number("m") / p.Number("n"))
	case key == "snr_db" && p.Number("noise_variance") > 0:
		return math.Round(1e7*math.Log10(p.OutputPower()/p.Number("noise_variance"))) / 1e6
	}
	return nil
}

// Component takes apart the name of a learned parameter such as mixture_weights_2, whose index is 1.
func Component(name string) (key string, index int, ok bool) {
	for _, k := range param.Keys {
		if suffix, found := strings.CutPrefix(name, k.Name); found && k.Kind == param.Numbers && strings.HasPrefix(suffix, "_") {
			position, err := strconv.Atoi(suffix[1:])
			return k.Name, position - 1, err == nil && position > 0
		}
	}
	return "", 0, false
}
