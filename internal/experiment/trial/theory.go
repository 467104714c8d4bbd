package trial

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver/theory"
)

// evolutions holds the *theory.Evolution of each model, which points of any size share.
var evolutions sync.Map

// Evolution returns the state evolution of the true model at a resolved point, or says why
// there is none.
func Evolution(p param.Point) (*theory.Evolution, error) {
	spectrum, err := spectrumOf(p)
	if err != nil {
		return nil, err
	}
	rowPower := p.Number("n") * p.Number("matrix_variance")
	sizes := []string{"oversampling", "masks", "image_rows"}
	matrixKeys := slices.DeleteFunc(append([]string{"field", "matrix"}, p.Ensemble().Keys...), func(key string) bool { return slices.Contains(sizes, key) })
	key := fmt.Sprintf("%s%.12g", p.PartIdentity([]param.Group{param.PriorGroup, param.ChannelGroup}, matrixKeys...), rowPower)
	cached, ok := evolutions.Load(key)
	if !ok {
		e, err := EvolutionWith(p, spectrum)
		if err != nil {
			return nil, err
		}
		cached, _ = evolutions.LoadOrStore(key, e)
	}
	return cached.(*theory.Evolution), nil
}

// EvolutionWith is Evolution for a matrix of that spectrum, whatever p says the matrix is.
func EvolutionWith(p param.Point, spectrum theory.Spectrum) (*theory.Evolution, error) {
	return theory.New(theory.Model{
		Prior: instance.TruePrior(p), Channel: instance.TrueChannel(p), Signal: p.Field("signal_field"), Output: p.Field("field"),
		Spectrum: spectrum, RowPower: p.Number("n") * p.Number("matrix_variance"),
	})
}

func spectrumOf(p param.Point) (theory.Spectrum, error) {
	switch {
	case !p.ForSolver():
		return nil, errors.New("state evolution predicts only the method gvamp")
	case len(p.Files()) > 0:
		return nil, errors.New("state evolution needs a random matrix and signal, not a file")
	case p.Has("clip_low") || p.Has("clip_high"):
		return nil, errors.New("state evolution does not cover clipped measurements")
	case p["fit_prior"] != "same" || p["fit_channel"] != "same":
		return nil, errors.New("state evolution needs the fitted model to be the true one")
	}
	mean, _ := p.SignalMoments()
	return p.Ensemble().Spectrum(p.Values(), mean)
}

// Theory returns the NMSE of a solver that knows the true model, if state evolution applies.
func Theory(p param.Point) (nmseDB float64, ok bool) {
	e, err := Evolution(p)
	if err != nil {
		return 0, false
	}
	prediction, err := e.Predict(context.Background(), p.Number("m")/p.Number("n"))
	return prediction.NMSEdB, err == nil
}

// Threshold returns the M/N from which Theory is at most successDB.
func Threshold(p param.Point, successDB float64) (oversampling float64, ok bool) {
	e, err := Evolution(p)
	if err != nil {
		return 0, false
	}
	oversampling, err = e.Threshold(context.Background(), successDB)
	return oversampling, err == nil && (oversampling <= 1 || !p.Ensemble().Subsampled)
}
