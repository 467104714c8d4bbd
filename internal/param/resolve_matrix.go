package param

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/catalog"
)

func resolveSize(p Point) error {
	if p.Has("m") && p.Has("oversampling") {
		return errorf("oversampling", "is given together with m; keep one of them")
	}
	if err := sizeFromFiles(p); err != nil {
		return err
	}
	if !p.Has("n") {
		return errorf("n", "is missing; give the length of the signal, as in n: 256")
	}
	n := p.Number("n")
	if p.Has("masks") {
		if err := p.derive("m", p.Int("masks")*p.Int("n"), "masks × n"); err != nil {
			return err
		}
	}
	if p.Has("oversampling") {
		p["m"] = math.Round(p.Number("oversampling") * n)
		if !size.holds(p.Number("m")) {
			return errorf("oversampling", "%s makes m = %s at n = %s; m must be %s", p.Text("oversampling"), p.Text("m"), p.Text("n"), size)
		}
	}
	if !p.Has("m") {
		return errorf("m", "is missing; give the number of measurements, or oversampling: M/N")
	}
	if p.Text("matrix") == "subsampled-fourier" && p.Number("m") > n {
		return errorf("m", "%s is more than the %s frequencies that subsampled-fourier can keep; lower it, or use coded-diffraction", p.Text("m"), p.Text("n"))
	}
	p.fill("image_rows", 1.0)
	if p.Has("image_rows") && p.Int("n")%p.Int("image_rows") != 0 {
		return errorf("image_rows", "%s does not divide n = %s; n must be rows × columns", p.Text("image_rows"), p.Text("n"))
	}
	p.fill("matrix_variance", 1/n)
	return nil
}

// derive sets a size that follows from source, and refuses a given one that disagrees.
func (p Point) derive(key string, value int, source string) error {
	if p.Has(key) && p.Int(key) != value {
		return errorf(key, "is %s, but %s makes it %d; leave it out or correct it", p.Text(key), source, value)
	}
	p[key] = float64(value)
	return nil
}

func sizeFromFiles(p Point) error {
	type fact struct {
		key    string
		value  int
		source string
	}
	var facts []fact
	if f, ok := p["matrix"].(File); ok {
		if len(f.Shape) != 2 {
			return errorf("matrix", "%s has shape %v; a matrix has two dimensions", f.Name, f.Shape)
		}
		facts = append(facts, fact{"m", f.Shape[0], f.Name}, fact{"n", f.Shape[1], f.Name})
	}
	if f, ok := p["mask_file"].(File); ok {
		if len(f.Shape) != 2 && len(f.Shape) != 3 {
			return errorf("mask_file", "%s has shape %v; save masks × n, or masks × rows × columns", f.Name, f.Shape)
		}
		facts = append(facts, fact{"m", f.Len(), f.Name}, fact{"n", f.Len() / max(f.Shape[0], 1), f.Name})
		if len(f.Shape) == 3 {
			facts = append(facts, fact{"image_rows", f.Shape[1], f.Name})
		}
	}
	for _, key := range []string{"signal", "signal_phase"} {
		if f, ok := p[key].(File); ok {
			facts = append(facts, fact{"n", f.Len(), f.Name})
			if p.MatrixFree() && len(f.Shape) == 2 && f.Shape[1] > 1 {
				facts = append(facts, fact{"image_rows", f.Shape[0], f.Name})
			}
		}
	}
	for _, key := range []string{"matrix", "mask_file", "signal"} {
		if f, ok := p[key].(File); ok && (f.Len() == 0 || f.MeanSquare == 0) {
			return errorf(key, "%s is empty or all zeros; name another variable with FILE:NAME", f.Name)
		}
	}
	for i, f := range facts {
		for _, earlier := range facts[:i] {
			if earlier.key == f.key && earlier.value != f.value {
				return errorf(f.key, "is %d by %s but %d by %s; use files whose sizes fit", earlier.value, earlier.source, f.value, f.source)
			}
		}
		if err := p.derive(f.key, f.value, f.source); err != nil {
			return err
		}
	}
	return nil
}

func resolveFields(p Point) error {
	complexSignal := p.File("signal").Complex || p.IsFile("signal_phase")
	if p.IsFile("matrix") && !p.File("matrix").Complex && !complexSignal && p["signal_field"] != "complex" && !complexAlphabet(p) {
		p.fill("field", "real")
	}
	p.fill("field", "complex")
	if p["field"] == "real" && (p.MatrixFree() || p.File("matrix").Complex) {
		return errorf("field", "is real, but the matrix %s is complex; for a real signal write signal_field: real", p.Text("matrix"))
	}
	if p["prior"] == "nonnegative" || p.Has("alphabet") && !complexAlphabet(p) {
		if p["signal_field"] == "complex" {
			return errorf("signal_field", "is complex, but the prior is real; leave signal_field out")
		}
		p["signal_field"] = "real"
	}
	p.fill("signal_field", p["field"])
	switch realSignal := p["signal_field"] == "real"; {
	case realSignal && complexAlphabet(p):
		return errorf("alphabet", "%s is complex, but the signal is real; use bpsk or pam4, or field: complex", p.Text("alphabet"))
	case realSignal && complexSignal:
		return errorf("signal", "%s is complex, but the field or the prior is real; use field: complex and a complex prior", p.Text("signal"))
	case !realSignal && p["field"] == "real":
		return errorf("signal_field", "is complex, but field is real; write field: complex")
	case !realSignal && p["fit_prior"] == "nonnegative":
		return errorf("fit_prior", "nonnegative is real, but the signal is complex; write signal_field: real")
	case realSignal && (p["matrix"] == "binary" || p.IsFile("matrix") && !p.File("matrix").Complex):
		p["field"] = "real" // nothing is left to make Ax complex
	}
	p.fill("alphabet", catalog.DefaultAlphabet(p.Field("signal_field")))
	return nil
}

func complexAlphabet(p Point) bool { return catalog.ComplexAlphabet(p.Text("alphabet")) }
