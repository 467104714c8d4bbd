// Package units writes sizes, times and counts for people, and reads sizes from them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
)

// Bytes writes a size in decimal units: "134 MB".
func Bytes(n int64) string { return humanize.Bytes(uint64(max(n, 0))) }

// ParseBytes reads a size such as "8GB" or "512MiB".
func ParseBytes(text string) (int64, error) {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a size; write one such as 8GB or 512MiB", text)
	}
	return int64(n), nil
}

// Duration writes a time to about two figures: "0.4s", "42s", "3m10s", "2h05m".
func Duration(d time.Duration) string {
	switch seconds := int(d.Round(time.Second).Seconds()); {
	case seconds < 10:
		return fmt.Sprintf("%.1fs", d.Seconds())
	case seconds < 60:
		return fmt.Sprintf("%ds", seconds)
	case seconds < 3600:
		return fmt.Sprintf("%dm%02ds", seconds/60, seconds%60)
	default:
		return fmt.Sprintf("%dh%02dm", seconds/3600, seconds/60%60)
	}
}

// Seconds is Duration for a forecast, which may be absurdly long.
func Seconds(seconds float64) string {
	const century = 100 * 365 * 24 * 3600 // a Duration overflows at three
	return Duration(time.Duration(min(seconds, century) * float64(time.Second)))
}

// Count writes a number with its noun: "1 trial", "84 trials".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
