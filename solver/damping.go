package solver

import "github.com/emgvamp/emgvamp/solver/vector"

// stepWeights say how far a site moves towards its new value: in general, and along its old mean.
// An entry's own variance moves by only varianceShare of that.
type stepWeights struct{ weight, radial, varianceShare float64 }

var undamped = stepWeights{1, 1, 1}

// damping lowers the weight of new messages while the iteration oscillates.
type damping struct {
	adaptive bool
	// maxRadial bounds the weight of a change in the length of z's site.
	maxRadial, varianceCut float64

	weight, ceiling float64
	varianceShare   float64
	wavering        int // steps since the last record that turned away from the one before
}

const (
	// In complex phase retrieval an error in the length of z's site comes back reversed and about
	// as large. Half a step removes it, where the other errors shrink fastest with little damping.
	phaselessRadialWeight = 0.5
	// Below minWeight a fit would need more iterations than it is given.
	minWeight = 0.05
	// A fit that wavers for long has its ceiling cut by this factor, down to minCeiling.
	ceilingCut, minCeiling = 0.7, 3 * minWeight
	// Under a sparse prior, like columns can hand an entry back and forth for ever, by way of their
	// sites' variances. So while a fit sets no record, those move less and less, by this factor in
	// each iteration, and come to rest at their average.
	varianceCut = 0.8
	// Steps at a smaller cosine than this waver.
	waveringCosine = 0.7
	// A step that undoes more than this share of the one before shows an overshoot, and the weight
	// is then cut by at most this factor.
	overshoot, deepestCut = 0.5, 0.6
	// Steps at a larger cosine than this let the weight recover by this factor.
	steadyCosine, recovery = 0.5, 1.1
	// firstAdaptedIteration is the first with two steps that do not come from the start.
	firstAdaptedIteration = 3
)

func newDamping(s *setup) *damping {
	d := &damping{adaptive: s.settings.AdaptDamping, maxRadial: 1, varianceCut: varianceCut}
	if d.adaptive && s.y.traits.Phaseless && s.a.Output == vector.Complex {
		d.maxRadial = phaselessRadialWeight
	}
	return d
}

func (d *damping) reset(weight float64) { d.weight, d.ceiling, d.varianceShare = weight, weight, 1 }

func (d *damping) ofX() stepWeights { return stepWeights{d.weight, d.weight, d.varianceShare} }

func (d *damping) ofZ() stepWeights {
	return stepWeights{d.weight, min(d.weight, d.maxRadial), d.varianceShare}
}

func (d *damping) adapt(m *motion) {
	if m.stalled == 0 {
		d.wavering = 0
	} else if m.cosine < waveringCosine {
		d.wavering++
	}
	if d.adaptive && m.stalled >= patience {
		d.varianceShare *= d.varianceCut
	}
	switch undone := -m.cosine * m.growth; {
	case !d.adaptive || m.iteration < firstAdaptedIteration:
	case d.wavering >= patience:
		d.ceiling = max(ceilingCut*d.ceiling, min(d.ceiling, minCeiling))
		d.weight, d.wavering = min(d.weight, d.ceiling), 0
	case undone > overshoot: // a weight of 1/(1+undone) would have cancelled it
		d.weight = max(d.weight*max(1/(1+undone), deepestCut), min(d.weight, minWeight))
	case m.cosine > steadyCosine:
		d.weight = min(recovery*d.weight, d.ceiling)
	}
}
