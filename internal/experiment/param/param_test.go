package param

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
)

var files = map[string]File{
	"real.npy":    {Name: "real.npy", Hash: "a", Shape: []int{30, 12}, MeanSquare: 2},
	"complex.npy": {Name: "complex.npy", Hash: "b", Shape: []int{30, 12}, Complex: true, MeanSquare: 2},
	"image.png":   {Name: "image.png", Hash: "c", Shape: []int{4, 5}, MeanSquare: 0.5, MeanSize: 0.6},
}

func resolve(text string) (Point, error) {
	p := Point{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		key, err := Lookup(name)
		if err != nil {
			return nil, err
		}
		if p[key.Name], err = key.Parse(value); err != nil {
			return nil, err
		}
		if p.IsFile(key.Name) {
			p[key.Name] = files[value]
		}
	}
	return Resolve(p)
}

func TestDerivedValues(t *testing.T) {
	for text, want := range map[string]Point{
		"n=10 oversampling=2.55 snr_db=20 signal_variance=3":                    {"m": 26.0, "noise_variance": 0.03, "matrix_variance": 0.1, "field": "complex", "bits": nil},
		"n=10 m=5 snr_db=0 prior=nonnegative":                                   {"signal_field": "real", "sparsity": 1.0, "signal_mean": nil},
		"n=10 m=5 noise_variance=0 channel=quantized bits=2 field=real":         {"quantizer_step": 0.9957},
		"n=10 m=5 channel=poisson snr_db=3 init_ratio=2":                        {"noise_variance": nil, "snr_db": nil, "init_ratio": nil},
		"n=9 m=5 matrix=binary prior=nonnegative noise_variance=0 init_ratio=3": {"field": "real", "init_ratio": 1.0},
		"matrix=real.npy snr_db=10":                                             {"m": 30.0, "n": 12.0, "field": "real", "noise_variance": 2.4, "matrix_variance": nil},
		"matrix=coded-diffraction signal=image.png snr_db=10":                   {"m": 120.0, "image_rows": 4.0, "noise_variance": 0.05, "signal_variance": nil},
	} {
		p, err := resolve(text)
		if err != nil {
			t.Fatal(text, err)
		}
		for key, value := range want {
			if p[key] != value {
				t.Errorf("%s: %s is %v, want %v", text, key, p[key], value)
			}
		}
		var back Point
		if data, err := json.Marshal(p); err != nil || json.Unmarshal(data, &back) != nil || !reflect.DeepEqual(p, back) {
			t.Errorf("%s came back from JSON as %v", text, back)
		}
	}
}

func TestFaultsNameTheirKey(t *testing.T) {
	const sound = "n=10 m=20 snr_db=10 "
	for text, want := range map[string]string{
		"m=5 snr_db=1":                      "n: is missing",
		"n=5 m=5":                           "noise_variance: is missing",
		sound + "n=2.5":                     "n: 2.5 is not a whole number",
		sound + "damping=nan":               "damping: NaN is out of range",
		sound + "em=postrior":               `em: unknown value "postrior" (nearest is "posterior")`,
		sound + "oversampling=2":            "oversampling: is given together with m",
		sound + "noise_variance=1":          "snr_db: is given together with noise_variance",
		sound + "matrix=real.npy":           "m: is 20, but real.npy makes it 30",
		sound + "fit_prior=nonnegative":     "fit_prior: nonnegative is real",
		sound + "fit_channel=intensity":     "fit_channel: intensity cannot take",
		sound + "fit_channel=probit":        "fit_channel: probit cannot take",
		sound + "matrix=subsampled-fourier": "m: 20 is more than the 10 frequencies",
		sound + "prior=gaussian-mixture mixture_weights=0.5,0.2": "mixture_weights: \"0.5 0.2\" adds up to 0.7",
		sound + "prior=discrete alphabet=qpsk field=real":        "alphabet: qpsk is complex",
		"matrix=complex.npy field=real snr_db=1":                 "field: is real, but the matrix complex.npy is complex",
		"matrix=real.npy signal=image.png snr_db=1":              "n: is 12 according to real.npy, but 20 according to image.png",
	} {
		_, err := resolve(text)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestUnknownKeysGetTheNearest(t *testing.T) {
	for typed, want := range map[string]string{"noise_varience": "noise_variance", "snr": "snr_db", "seed": "seeds", "Chanel": "channel"} {
		if _, err := Lookup(typed, "seeds"); err == nil || !strings.HasSuffix(err.Error(), `"`+want+`"`) {
			t.Errorf("%s: %v", typed, err)
		}
	}
}
