package table

import (
	"math"
	"math/bits"
	"strconv"
	"strings"
)

const (
	// exactDigits always fit in 64 bits.
	exactDigits = 19
	// exactTens is the largest power of ten that a float64 holds exactly.
	exactTens = 22
)

// fives are the powers of five that fit in 63 bits.
var fives = func() (powers [28]uint64) {
	for i, power := 0, uint64(1); i < len(powers); i, power = i+1, 5*power {
		powers[i] = power
	}
	return powers
}()

// parseQuickly reads a cell that is all one number, as parseLeading does.
func parseQuickly(s string, decimal byte) (value float64, decimals int, ok bool) {
	value, decimals, length := parseLeading(s, decimal)
	return value, decimals, length > 0 && length == len(s)
}

// parseLeading reads the finite number, such as -12.5e3, with which s starts, or returns a length
// of 0. It rounds correctly, and counts the digits after the decimal mark: −1 if there is none.
// Nearly every cell of a large table is of this form, and strconv would scan each a second time.
func parseLeading(s string, decimal byte) (value float64, decimals, length int) {
	i := 0
	if s != "" && (s[0]-'+')&^2 == 0 { // + or −, in one test because the sign of data cannot be predicted
		i++
	}
	var mantissa uint64
	start := i
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		mantissa = 10*mantissa + uint64(s[i]-'0')
	}
	digits, exponent := i-start, 0
	decimals = -1
	if i < len(s) && s[i] == decimal {
		first := i + 1
		for i = first; i < len(s) && s[i]-'0' <= 9; i++ {
			mantissa = 10*mantissa + uint64(s[i]-'0')
		}
		decimals = i - first
		digits, exponent = digits+decimals, -decimals
	}
	if digits == 0 {
		return 0, 0, 0
	}
	if i < len(s) && (s[i] == 'e' || s[i] == 'E') {
		written, length := parseExponent(s[i:])
		exponent, i = exponent+written, i+length
	}
	for ; digits > exactDigits && (s[start] == '0' || s[start] == decimal); start++ {
		if s[start] == '0' {
			digits--
		}
	}
	value, ok := scaled(mantissa, exponent)
	if !ok || digits > exactDigits {
		value, err := strconv.ParseFloat(strings.Replace(s[:i], ",", ".", 1), 64)
		if err != nil {
			return 0, 0, 0
		}
		return value, decimals, i
	}
	var sign uint64
	if s[0] == '-' {
		sign = 1 << 63
	}
	return math.Float64frombits(math.Float64bits(value) | sign), decimals, i
}

// parseExponent reads the e, the sign and up to four digits with which s starts, or returns a length of 0.
func parseExponent(s string) (exponent, length int) {
	const mostDigits = 4
	first := 1
	if len(s) > 1 && (s[1] == '-' || s[1] == '+') {
		first++
	}
	for i := first; i < min(len(s), first+mostDigits) && s[i]-'0' <= 9; i++ {
		exponent, length = 10*exponent+int(s[i]-'0'), i+1
	}
	if length > 0 && s[1] == '-' {
		exponent = -exponent
	}
	return exponent, length
}

// scaled returns mantissa·10^exponent if one exact operation, and so one rounding, gives it.
func scaled(mantissa uint64, exponent int) (float64, bool) {
	switch {
	case mantissa < 1<<53 && -exactTens <= exponent && exponent <= 0:
		return float64(int64(mantissa)) / math.Pow10(-exponent), true
	case mantissa < 1<<53 && 0 < exponent && exponent <= exactTens:
		return float64(int64(mantissa)) * math.Pow10(exponent), true
	case exponent > 0 || -exponent >= len(fives) || mantissa == 0:
		return 0, false
	}
	// Divide by 5^k in 128 bits. The quotient has at least nine bits to spare, and the last of them stands for the remainder.
	divisor := fives[-exponent]
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	quotient, remainder := bits.Div64(mantissa<<up>>2, mantissa<<up<<62, divisor<<down)
	const bias = 1023
	return float64(int64(quotient|min(remainder, 1))) * math.Float64frombits(uint64(bias+exponent-62-up+down)<<52), true
}
