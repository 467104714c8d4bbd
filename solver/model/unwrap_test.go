package model_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/prior"
)

type wrapper struct{ model.Prior }

func (w wrapper) Unwrap() any { return w.Prior }

// bent is no longer what it wraps, and says so.
type bent struct{ wrapper }

func (bent) IsGaussian() bool { return false }

func TestTheOutermostAbilityIsFound(t *testing.T) {
	gaussian := prior.Gaussian(model.Known(0), model.Known(1))
	for _, c := range []struct {
		model.Prior
		found, isGaussian bool
	}{
		{gaussian, true, true}, {wrapper{wrapper{gaussian}}, true, true}, {wrapper{bent{wrapper{gaussian}}}, true, false},
		{struct{ model.Prior }{gaussian}, false, false}, {wrapper{}, false, false},
	} {
		if ability, found := model.As[model.GaussianModel](c.Prior); found != c.found || found && ability.IsGaussian() != c.isGaussian {
			t.Errorf("in %#v it found %#v", c.Prior, ability)
		}
	}
}
