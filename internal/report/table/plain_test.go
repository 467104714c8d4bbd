package table

import "testing"

func TestPlainStacksHeadingsAndThenContinuesInBlocks(t *testing.T) {
	columns := Table{
		{Name: "em", Texts: []string{"off"}},
		{Name: "NMSE dB", Decimals: 1, Numbers: []float64{-12.34}},
		{Name: "error_rate", Decimals: 2, Numbers: []float64{0.5}},
	}
	for width, want := range map[int]string{
		24: "em   NMSE dB  error_rate\noff    -12.3        0.50\n",
		17: "      NMSE  error\nem      dB   rate\noff  -12.3   0.50\n",
		16: "      NMSE\nem      dB\noff  -12.3\n\n     error\nem    rate\noff   0.50\n",
	} {
		if got := columns.Plain(width, 1); got != want || columns.Fits(width) != (width > 16) {
			t.Errorf("in %d columns:\n%swant\n%s", width, got, want)
		}
	}
}
