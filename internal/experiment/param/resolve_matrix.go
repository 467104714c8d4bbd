package param

import (
	"math"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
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
	if p.Ensemble().Subsampled && p.Number("m") > n {
		return errorf("m", "%s is more than the %s frequencies that %s can keep; lower it, or use %s", p.Text("m"), p.Text("n"), p.Text("matrix"), catalog.CodedDiffraction)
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
			if p.Ensemble().Uses("image_rows") && len(f.Shape) == 2 && f.Shape[1] > 1 {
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
