package param

import (
	"math"
	"math/bits"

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
	p.fill("image_rows", 1.0)
	if p.Has("image_rows") && p.Int("n")%p.Int("image_rows") != 0 {
		return errorf("image_rows", "%s does not divide n = %s; n must be rows × columns", p.Text("image_rows"), p.Text("n"))
	}
	if err := sizeFromWindow(p); err != nil {
		return err
	}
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
	if p["matrix"] == catalog.SubsampledHadamard && bits.OnesCount(uint(n)) != 1 {
		return errorf("n", "is %s, and a Hadamard transform needs a power of two; change it, or use %s", p.Text("n"), catalog.SubsampledDCT)
	}
	p.fill("matrix_variance", 1/n)
	return nil
}

// IsLazy reports whether the matrix is drawn only on the vectors that it is applied to.
func (p Point) IsLazy() bool { return p["sampling"] == catalog.Lazy }

func resolveSampling(p Point) error {
	// A lazy matrix has no entries to round, and only the solver can tell whether rounding mattered.
	if p.Has("precision") && (p.IsLazy() || p["precision"] == catalog.AutoPrecision && (!p.ForSolver() || p.File("matrix").Nonzeros > 0)) {
		p["precision"] = catalog.Double
	}
	if p.IsLazy() && p.Field("signal_field") < p.Field("field") && !p.Ensemble().Independent {
		return errorf("sampling", "lazy cannot draw a complex %s matrix for a real signal; use the gaussian matrix, field: real, or sampling: stored", p.Text("matrix"))
	}
	return nil
}

func (p Point) signalShape() catalog.Shape {
	rows := max(p.Int("image_rows"), 1)
	return catalog.Shape{Rows: rows, Cols: p.Int("n") / rows}
}

// sizeFromWindow finds m for a matrix that is made from a kernel, a probe or a pupil.
func sizeFromWindow(p Point) error {
	window, object := p.Ensemble().Window, p.signalShape()
	if window == nil {
		return nil
	}
	side := object.Cols
	if object.Rows > 1 {
		side = min(side, object.Rows)
	}
	p.fill("frame_size", math.Ceil(window.FrameShare*float64(side)))
	frame, key := catalog.FrameShape(object, p.Int("frame_size")), "frame_size"
	if f, given := p[window.Key].(File); given {
		var ok bool
		if frame, ok = catalog.WindowShape(f.Shape, object); !ok {
			return errorf(window.Key, "%s has shape %v; save a vector or an image", f.Name, f.Shape)
		}
		key = window.Key
	}
	if frame.Rows > object.Rows || frame.Cols > object.Cols {
		return errorf(key, "makes the %s %d×%d, which does not fit in the %d×%d signal; check image_rows and both sizes", window.Key, frame.Rows, frame.Cols, object.Rows, object.Cols)
	}
	if !window.Scans() {
		return p.derive("m", p.Int("n"), "convolution")
	}
	frames := window.Frames(object, frame, p.Values())
	if f, given := p["positions"].(File); given {
		width, err := catalog.PositionWidth(f.Shape, object)
		if err != nil {
			return errorf("positions", "%s %v", f.Name, err)
		}
		frames = f.Len() / width
	}
	if m := float64(frames) * float64(frame.Rows) * float64(frame.Cols); !size.holds(m) {
		return errorf("positions", "make %d frames of %d×%d, so m = %s, which must be %s; lower overlap or frame_size", frames, frame.Rows, frame.Cols, Format(m), size)
	}
	return p.derive("m", frames*frame.Rows*frame.Cols, "frames × pixels of a frame")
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
	for _, key := range []string{"matrix", "mask_file", "kernel", "probe", "pupil", "signal"} {
		if f, ok := p[key].(File); ok && (f.Len() == 0 || f.MeanSquare == 0) {
			return errorf(key, "%s is empty or all zeros; name another variable with FILE:NAME", f.Name)
		}
	}
	for i, f := range facts {
		for _, earlier := range facts[:i] {
			if earlier.key == f.key && earlier.value != f.value {
				return errorf(f.key, "is %d according to %s, but %d according to %s; use files whose sizes agree", earlier.value, earlier.source, f.value, f.source)
			}
		}
		if err := p.derive(f.key, f.value, f.source); err != nil {
			return err
		}
	}
	return nil
}
