package fit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// check finds the mistakes that show without reading a file.
func (r *Request) check() error {
	switch {
	case r.Matrix == "":
		return errors.New("--matrix is missing; name the file that holds A, as in --matrix data.mat:A")
	case r.Y == "":
		return errors.New("--y is missing; name the file that holds the measurements, as in --y data.mat:y")
	case r.Denoise != nil && r.Values.Has("prior"):
		return errors.New("--denoiser is the prior, so --prior cannot be given too; leave one of them out")
	case r.plugIn() && r.Values["variances"] == string(solver.EntrywiseVariances):
		return fmt.Errorf("the %s prior takes one noise variance for all of x; leave out --variances entrywise", r.choice("prior"))
	case r.LearnMean && (r.plugIn() || !r.Values.Prior().HasMean()):
		return fmt.Errorf("the %s prior has no mean to learn; leave out --learn-mean", r.choice("prior"))
	}
	for _, check := range []func() error{r.checkParts, r.checkKeys, r.checkStandardize, r.checkOutputs} {
		if err := check(); err != nil {
			return err
		}
	}
	return AsFlag(cmp.Or(param.CheckMixture(r.Values), param.CheckLimits(r.Values)))
}

func (r *Request) checkKeys() error {
	if r.Values.Has("precision") && r.matrixFree() && r.choice("precision") == catalog.Single {
		return fmt.Errorf("--precision applies only to a matrix that is stored, not to %s; leave it out", r.Matrix)
	}
	switch {
	case r.choice("em") == "off" && (r.Values.Has("em_schedule") || r.Values.Has("em_rounds")):
		return errors.New("--em off learns nothing, so there are no updates to schedule; leave out --em-schedule and --em-rounds")
	case r.Values.Has("em_rounds") && r.choice("em_schedule") != "rounds":
		return errors.New("--em-rounds needs --em-schedule rounds; pass that too, or leave it out")
	}
	for _, key := range param.Keys {
		if key.Group != param.MatrixGroup && r.Values.Has(key.Name) && (!key.Applies(r.Values) || r.Denoise != nil && key.Group == param.PriorGroup && key.AppliesHelp != "") {
			return fmt.Errorf("--%s applies only to %s, and the model is --channel %s --prior %s; change the model or leave it out",
				key.Flag(), strings.ReplaceAll(key.AppliesHelp, "`", ""), r.choice("channel"), r.choice("prior"))
		}
	}
	return nil
}

func (r *Request) checkStandardize() error {
	switch {
	case !r.Standardize:
		return nil
	case r.matrixFree():
		return fmt.Errorf("--standardize needs a stored matrix, and %s is a transform; leave it out", r.Matrix)
	case r.Values.Channel().Phaseless(vector.Real):
		return fmt.Errorf("--standardize fits an intercept, which the %s channel cannot see; "+
			"for a regression pass a --channel among %s", r.choice("channel"), strings.Join(regressionChannels(), ", "))
	case r.plugIn():
		return fmt.Errorf("--standardize rescales each entry of x, which the %s prior would take for detail; leave one of them out", r.choice("prior"))
	case r.Values.Prior().Discrete:
		return fmt.Errorf("--standardize rescales x, which would move it off the alphabet of the %s prior; leave one of them out", r.choice("prior"))
	}
	return nil
}

func regressionChannels() []string {
	return slices.DeleteFunc(catalog.ChannelNames(), func(name string) bool { return catalog.Channel(name).Phaseless(vector.Real) })
}

func (r *Request) checkOutputs() error {
	outputs := r.Outputs
	if r.PhaseOutput != "" {
		if extension := arrayio.Extension(r.PhaseOutput); extension != ".png" && extension != ".npy" {
			return fmt.Errorf("--out-phase %s must be a .png or a .npy file", r.PhaseOutput)
		}
		if slices.Contains(outputs, r.PhaseOutput) {
			return fmt.Errorf("--out and --out-phase both name %s; choose another name for one", r.PhaseOutput)
		}
		outputs = append(slices.Clone(outputs), r.PhaseOutput)
	}
	for _, output := range outputs {
		if err := arrayio.CheckWritable(output); err != nil {
			return err
		}
		for _, input := range []string{r.Matrix, r.Y, r.Truth, r.Weights, r.Offset, r.Initial, r.NewMatrix, r.MaskFile, r.Frequencies, r.Kernel, r.Probe, r.Pupil, r.Positions} {
			if path, _ := arrayio.Split(input); arrayio.SameFile(path, output) {
				return fmt.Errorf("--out %s would replace the input %s; choose another name", output, input)
			}
		}
	}
	return nil
}

// AsFlag calls the key of an error by its flag.
func AsFlag(err error) error {
	if fault, ok := errors.AsType[*param.Error](err); ok {
		return fmt.Errorf("--%s %s", param.Key{Name: fault.Key}.Flag(), fault.Problem)
	}
	return err
}
