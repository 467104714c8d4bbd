package catalog

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/theory"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Ensemble is a line of the table of named matrices.
type Ensemble struct {
	Entry
	// Draw returns the matrix of a seed, given a value for each key.
	Draw func(ctx context.Context, v Values, seed uint64, threads int) (*Matrix, error)
	// Spectrum returns the singular values for state evolution, or says why that does not apply
	// to a signal with that mean.
	Spectrum func(v Values, signalMean float64) (theory.Spectrum, error)
	// Field is that of the entries, or 0 if the key field chooses it.
	Field vector.Field
	// MatrixFree says that A is applied by FFT and never stored.
	MatrixFree bool
	// Independent says that the entries are drawn independently, so that [Re A; Im A] is of the same kind.
	Independent bool
	// Subsampled says that the rows are some of the N of a transform, so that M ≤ N.
	Subsampled bool
	// Composite says that A is made from other matrices of its size, which cost time and memory.
	Composite bool
	// MeanShare is the entries' squared mean over their mean square.
	MeanShare float64
	// Window is nil unless A is made from a kernel, a probe or a pupil.
	Window *Window

	// operator builds a matrix that is never stored.
	operator builder
	// core is nil unless it can be drawn lazily.
	core core
}

// The matrices that a user can describe without storing them.
const (
	CodedDiffraction    = "coded-diffraction"
	SubsampledFourier   = "subsampled-fourier"
	SubsampledHadamard  = "subsampled-hadamard"
	SubsampledDCT       = "subsampled-dct"
	Convolution         = "convolution"
	Ptychography        = "ptychography"
	FourierPtychography = "fourier-ptychography"
)

var (
	storedKeys     = []string{"oversampling", "precision"}
	invariantKeys  = append([]string{"sampling"}, storedKeys...)
	subsampledKeys = []string{"oversampling", "image_rows"}
	scanKeys       = []string{"positions", "frame_size", "overlap", "image_rows"}
)

var ensembles = []Ensemble{
	{Entry: Entry{"gaussian", invariantKeys}, Draw: drawGaussian, Spectrum: marchenkoPastur, Independent: true, core: gaussianCore},
	{Entry: Entry{"orthogonal", invariantKeys}, Draw: drawOrthogonal, Spectrum: flatSpectrum, Composite: true, core: geometricCore},
	{Entry: Entry{"conditioned", append([]string{"condition_number"}, invariantKeys...)},
		Draw: drawConditioned, Spectrum: geometricSpectrum, Composite: true, core: geometricCore},
	{Entry: Entry{"binary", storedKeys}, Draw: drawBinary, Spectrum: binarySpectrum, Field: vector.Real, MeanShare: 0.5},
	// The Fourier operators behave as Haar matrices do.
	{Entry: Entry{CodedDiffraction, []string{"masks", "mask_file", "image_rows"}},
		Draw: drawMasks, Spectrum: flatSpectrum, Field: vector.Complex, MatrixFree: true, operator: codedDiffraction},
	{Entry: Entry{SubsampledFourier, subsampledKeys},
		Draw: drawFrequencies, Spectrum: subsampledSpectrum, Field: vector.Complex, MatrixFree: true, Subsampled: true, operator: subsampledFourier},
	{Entry: Entry{SubsampledHadamard, subsampledKeys},
		Draw: drawSignedRows, Spectrum: flatSpectrum, Field: vector.Real, MatrixFree: true, Subsampled: true, operator: subsampledReal(operator.SubsampledHadamard)},
	{Entry: Entry{SubsampledDCT, subsampledKeys},
		Draw: drawSignedRows, Spectrum: flatSpectrum, Field: vector.Real, MatrixFree: true, Subsampled: true, operator: subsampledReal(operator.SubsampledDCT)},
	{Entry: Entry{Convolution, []string{"kernel", "kernel_width", "image_rows"}},
		Draw: kernel.draw, Spectrum: noSpectrum, Field: vector.Real, MatrixFree: true, Window: kernel, operator: convolution},
	{Entry: Entry{Ptychography, append([]string{"probe"}, scanKeys...)},
		Draw: probe.draw, Spectrum: noSpectrum, Field: vector.Complex, MatrixFree: true, Window: probe, operator: scanning(operator.Ptychography)},
	{Entry: Entry{FourierPtychography, append([]string{"pupil"}, scanKeys...)},
		Draw: pupil.draw, Spectrum: noSpectrum, Field: vector.Complex, MatrixFree: true, Window: pupil, operator: scanning(operator.FourierPtychography)},
}

// EnsembleOf returns the line of that name. Any other name is that of a file, which is not drawn.
func EnsembleOf(name string) Ensemble {
	if e := find(ensembles, name); e.Draw != nil {
		return e
	}
	return Ensemble{Entry: Entry{name, []string{"precision"}}, Composite: true}
}

// EnsembleNames lists the named matrices, the default first.
func EnsembleNames() []string { return names(ensembles) }

func marchenkoPastur(Values, float64) (theory.Spectrum, error) { return theory.Gaussian(), nil }

func flatSpectrum(v Values, _ float64) (theory.Spectrum, error) {
	return theory.Orthogonal(), checkNotStacked(v)
}

func geometricSpectrum(v Values, _ float64) (theory.Spectrum, error) {
	return theory.Conditioned(v.Number("condition_number")), checkNotStacked(v)
}

func binarySpectrum(Values, float64) (theory.Spectrum, error) {
	return nil, errors.New("state evolution needs a rotationally invariant matrix, and the entries of binary have a nonzero mean; try gaussian")
}

func noSpectrum(v Values, _ float64) (theory.Spectrum, error) {
	return nil, fmt.Errorf("state evolution needs a rotationally invariant matrix, and %v is far from one; try gaussian or conditioned", v["matrix"])
}

func subsampledSpectrum(v Values, signalMean float64) (theory.Spectrum, error) {
	spectrum, err := flatSpectrum(v, signalMean)
	if err == nil && signalMean != 0 {
		err = errors.New("under subsampled-fourier, state evolution needs a signal of mean zero")
	}
	return spectrum, err
}

// checkNotStacked refuses a real x under a complex A, since [Re A; Im A] has another spectrum than A.
func checkNotStacked(v Values) error {
	if v.Field("field") != v.Field("signal_field") {
		return errors.New("for a real signal under a complex matrix, state evolution needs the gaussian matrix")
	}
	return nil
}
