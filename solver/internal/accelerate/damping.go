package accelerate

import "github.com/emgvamp/emgvamp/solver/internal/message"

// Damping lowers the weight of new messages while the iteration oscillates.
type Damping struct {
	adaptive bool
	// maxRadial bounds the weight of a change in the length of z's site.
	maxRadial float64

	Weight, ceiling float64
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

// NewDamping keeps the first weight unless it is adaptive.
func NewDamping(adaptive, complexPhaseless bool) *Damping {
	d := &Damping{adaptive: adaptive, maxRadial: 1}
	if adaptive && complexPhaseless {
		d.maxRadial = phaselessRadialWeight
	}
	return d
}

// Reset begins from that weight, and never goes above it.
func (d *Damping) Reset(weight float64) { d.Weight, d.ceiling, d.varianceShare = weight, weight, 1 }

// OfX returns the weights for the site of x.
func (d *Damping) OfX() message.Weights {
	return message.Weights{Weight: d.Weight, Radial: d.Weight, VarianceShare: d.varianceShare}
}

// OfZ returns those for the site of z.
func (d *Damping) OfZ() message.Weights {
	return message.Weights{Weight: d.Weight, Radial: min(d.Weight, d.maxRadial), VarianceShare: d.varianceShare}
}

// Adapt takes the latest step into account.
func (d *Damping) Adapt(m *Motion) {
	if m.stalled == 0 {
		d.wavering = 0
	} else if m.cosine < waveringCosine {
		d.wavering++
	}
	if d.adaptive && m.stalled >= patience {
		d.varianceShare *= varianceCut
	}
	switch undone := -m.cosine * m.growth; {
	case !d.adaptive || m.Iteration < firstAdaptedIteration:
	case d.wavering >= patience:
		d.ceiling = max(ceilingCut*d.ceiling, min(d.ceiling, minCeiling))
		d.Weight, d.wavering = min(d.Weight, d.ceiling), 0
	case undone > overshoot: // a weight of 1/(1+undone) would have cancelled it
		d.Weight = max(d.Weight*max(1/(1+undone), deepestCut), min(d.Weight, minWeight))
	case m.cosine > steadyCosine:
		d.Weight = min(recovery*d.Weight, d.ceiling)
	}
}
