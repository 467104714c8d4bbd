package instance

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/emgvamp/emgvamp/solver/channel"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func TestOnlyWhatTheModelCannotSeeIsForgiven(t *testing.T) {
	x := vector.FromComplex([]complex128{1 + 2i, -3i, 0.5})
	changes := map[string]func(complex128) complex128{
		"phase": func(v complex128) complex128 { return v * cmplx.Rect(1, 2) }, "sign": func(v complex128) complex128 { return -v },
		"conjugate": func(v complex128) complex128 { return 1i * cmplx.Conj(v) }, "scale": func(v complex128) complex128 { return 3 * v },
	}
	noise := model.Known(1)
	for _, c := range []struct {
		channel  model.Channel
		matrix   vector.Field
		forgiven map[string]bool
	}{
		{channel.AWGN(noise), vector.Real, nil},
		{channel.Quantized(noise, 2, 1), vector.Complex, nil},
		{channel.Magnitude(noise), vector.Complex, map[string]bool{"phase": true, "sign": true}},
		{channel.Intensity(noise), vector.Real, map[string]bool{"phase": true, "sign": true, "conjugate": true}},
		{channel.Probit(noise), vector.Complex, map[string]bool{"scale": true}},
		{channel.Quantized(noise, 1, 1), vector.Complex, map[string]bool{"scale": true}},
	} {
		for name, change := range changes {
			estimate := x.Clone()
			for j := range x.Len() {
				estimate.Set(j, change(x.At(j)))
			}
			if db := AmbiguityOf(c.channel, c.matrix, vector.Complex).NMSEdB(x, estimate, 1); (db < -200) != c.forgiven[name] {
				t.Errorf("%T: a change of %s scores %.0f dB", c.channel, name, db)
			}
		}
	}
}

func TestValues(t *testing.T) {
	x, zero := vector.FromReal([]float64{3, 4}), vector.New(2, vector.Real)
	for want, got := range map[float64]float64{
		-20:  Ambiguity{}.NMSEdB(x, vector.FromReal([]float64{3, 4.5}), 1),
		0:    Ambiguity{Phase: true, Scale: true}.NMSEdB(x, zero, 1),
		10:   Ambiguity{}.NMSEdB(zero, x, 1.25),
		-320: Ambiguity{}.NMSEdB(x, x, 1),
	} {
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
