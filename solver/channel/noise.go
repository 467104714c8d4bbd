// Package channel has the built-in ways in which a measurement y comes from z = Ax.
//
// Each constructor takes, for every parameter, a model.Known, model.Guess or model.Unknown
// value. A noise variance is E|w|², and 0 is the noiseless channel. Every channel here can
// be learned, sampled, weighted and predicted: see package model.
package channel

import (
	"fmt"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func noiseParameter(variance model.Value) modelkit.List {
	return modelkit.List{{Name: "noise_variance", Kind: model.Variance, Value: variance}}
}

// noiseLearner is the M step of a Gaussian noise whose one statistic is E|w|².
type noiseLearner struct{}

func (noiseLearner) Statistics() int { return 1 }

func (noiseLearner) Update(theta, means []float64) { theta[0] = means[0] }

// weighSums multiplies what add adds to the statistic E|w|² by the weight, which makes it that of
// a measurement of weight 1.
func weighSums(dst *model.Posterior, weight float64, add func()) {
	if len(dst.Sums) == 0 {
		add()
		return
	}
	before := dst.Sums[0]
	dst.Sums[0] = 0
	add()
	dst.Sums[0] = before + weight*dst.Sums[0]
}

// startingNoiseShare is the part of the measurements' power first put down to noise. EM comes
// down from too much noise more safely than it climbs from too little.
const startingNoiseShare = 0.1

// additive starts a channel whose E|y|² is E|z|² plus the noise variance.
type additive struct{}

func (additive) Start(theta []float64, y vector.Vector, _ vector.Field) (power float64) {
	total := modelkit.Power(y)
	modelkit.Default(&theta[0], startingNoiseShare*total)
	return max(total-theta[0], total/100)
}

// checkField refuses measurements that are not of the field that the channel makes.
func checkField(name string, y vector.Vector, want vector.Field) error {
	if y.Field() != want {
		return fmt.Errorf("y is %v, but the %s channel makes %v measurements here; check the channel and the field", y.Field(), name, want)
	}
	return nil
}

// checkEach also refuses the first measurement with a part that is not valid.
func checkEach(name string, y vector.Vector, want vector.Field, valid func(float64) bool, fix string) error {
	if err := checkField(name, y, want); err != nil {
		return err
	}
	for i := range y.Len() {
		if y.Im == nil && !valid(y.Re[i]) {
			return fmt.Errorf("measurement %d (counting from 1) is %v; %s", i+1, y.Re[i], fix)
		}
		if y.Im != nil && !(valid(y.Re[i]) && valid(y.Im[i])) {
			return fmt.Errorf("measurement %d (counting from 1) is %v; %s", i+1, y.At(i), fix)
		}
	}
	return nil
}
