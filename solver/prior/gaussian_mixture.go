package prior

import (
	"fmt"
	"math"

	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Component is one Gaussian of a mixture.
type Component struct {
	Weight, Mean, Variance model.Value
}

// GaussianMixture returns the prior Σₖ weightₖ·N(x; meanₖ, varianceₖ), of 1 to 8 components.
// The weights add up to 1, and are all learned or all known. The parameters of the first
// component are mixture_weights_1, mixture_means_1 and mixture_variances_1, and so on.
func GaussianMixture(components ...Component) model.Prior {
	var list modelkit.List
	for k, c := range components {
		list = append(list,
			model.Parameter{Name: fmt.Sprint("mixture_weights_", k+1), Kind: model.Weight, Value: c.Weight},
			model.Parameter{Name: fmt.Sprint("mixture_means_", k+1), Kind: model.Mean, Value: c.Mean},
			model.Parameter{Name: fmt.Sprint("mixture_variances_", k+1), Kind: model.Variance, Value: c.Variance})
	}
	return gaussianMixture{list}
}

type gaussianMixture struct{ modelkit.List }

func components(theta []float64) modelkit.Mixture {
	mixture := make(modelkit.Mixture, 0, modelkit.MaxComponents)
	for k := 0; k < len(theta); k += 3 {
		mixture = append(mixture, modelkit.Component{Weight: theta[k], Mean: theta[k+1], Variance: theta[k+2]})
	}
	return mixture
}

func (gaussianMixture) Moments(theta []float64) (mean, variance float64) {
	return components(theta).Moments()
}

func (gaussianMixture) Posterior(dst *model.Posterior, theta []float64, r vector.Vector, u float64) {
	components(theta).Posterior(dst, r, u)
}

func (g gaussianMixture) Statistics() int { return len(g.List) / 3 * modelkit.ComponentStatistics }

func (g gaussianMixture) Update(theta, means []float64) {
	for k, c := range components(theta) {
		c = c.Updated(means, k, g.List[3*k+1].Value.Learned())
		theta[3*k], theta[3*k+1], theta[3*k+2] = c.Weight, c.Mean, c.Variance
	}
}

func (gaussianMixture) LogDensity(theta []float64, x complex128, field vector.Field) float64 {
	return components(theta).LogDensity(x, field)
}

// Start makes the components differ, since EM can never part equal ones: each is ten times
// as wide as the one before, and unknown means are spread about zero.
func (gaussianMixture) Start(theta []float64, power, _ float64) {
	count := len(theta) / 3
	var spread float64
	for k := range count {
		modelkit.Default(&theta[3*k], 1/float64(count))
		modelkit.Default(&theta[3*k+1], math.Sqrt(power)*float64(2*k+1-count)/float64(count))
		spread += theta[3*k] * math.Pow(10, float64(k))
	}
	for k := range count {
		modelkit.Default(&theta[3*k+2], power*math.Pow(10, float64(k))/spread)
	}
}

func (g gaussianMixture) Check(theta []float64, _ vector.Field) error {
	if count := len(theta) / 3; count < 1 || count > modelkit.MaxComponents {
		return fmt.Errorf("the mixture has %d components; use 1 to %d", count, modelkit.MaxComponents)
	}
	var total float64
	for k, c := range components(theta) {
		if g.List[3*k].Value.Learned() != g.List[0].Value.Learned() || math.IsNaN(c.Weight) != math.IsNaN(theta[0]) {
			return fmt.Errorf("%s is not given in the same way as the first weight; make them all known, all guessed or all unknown", g.List[3*k].Name)
		}
		if c.Variance == 0 {
			return fmt.Errorf("%s is 0; give a positive value, or use the Bernoulli-Gaussian prior", g.List[3*k+2].Name)
		}
		total += c.Weight
	}
	if math.Abs(total-1) > 1e-6 {
		return fmt.Errorf("the mixture's weights add up to %v; make them add up to 1", total)
	}
	return nil
}

func (gaussianMixture) Sample(dst vector.Vector, theta []float64, source model.Source) {
	mixture := components(theta)
	for i := range dst.Len() {
		dst.Set(i, mixture.Draw(source, dst.Field()))
	}
}

func (gaussianMixture) MMSE(theta []float64, field vector.Field, u float64) (remaining, explained float64) {
	return components(theta).MMSE(field, u)
}
