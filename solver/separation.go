package solver

import "github.com/emgvamp/emgvamp/solver/model"

// vanishedNoise is the share of the error in z below which noise no longer shows in labels.
const vanishedNoise = 0.1

// separated reports whether the fit puts every label on its own side, while it is learning the
// scale of x. The evidence then grows for ever with that scale.
func (f *fit) separated() bool {
	scales := f.x.scales()
	learnsScale := scales.widest >= 0 && scales.known == 0 && f.scale.owner != f.x.parameters
	if !f.hasNoisyLabels() || !learnsScale {
		return false
	}
	for i := range f.z.length {
		cavity, site := f.z.cavity.at(i), f.z.site.at(i)
		fitted := cavity.mean + times(cavity.variance/(cavity.variance+site.variance), site.mean-cavity.mean) + f.y.offsetAt(i)
		if label := f.y.y.At(i); f.y.weight(i) > 0 && (real(fitted)*real(label) < 0 || imag(fitted)*imag(label) < 0) {
			return false
		}
	}
	// Any labels can be separated where there are under two for each unknown (Cover, 1965).
	return f.y.used*int(f.a.Output) > 2*f.a.Cols*int(f.a.Signal) || f.z.theta[0] < vanishedNoise*f.z.cavity.variance
}

func (f *fit) hasNoisyLabels() bool {
	return f.y.traits.Measures == model.Labels && len(f.z.theta) > 0 && f.z.theta[0] > 0
}

// outgrewNoise reports whether x has grown until the noise is within the tolerance of none. More
// iterations would only scale it further, and in the end overflow. An anchor keeps x from growing.
func (f *fit) outgrewNoise() bool {
	return f.scale.owner == nil && f.hasNoisyLabels() && f.z.theta[0] < f.settings.Tolerance*f.z.cavity.variance && f.separated()
}
