package solver

import (
	"fmt"

	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/solver/internal/modelkit"
)

// varianceChoice is which variances a fit has, and why.
type varianceChoice struct {
	entrywise bool
	reason    string // empty unless the solver chose
}

const (
	// One variance for all entries is a law of large numbers, which needs this many rows and columns.
	largeEnough = 100
	// affordableEntries bounds M·N, at a gigabyte or so.
	affordableEntries = 5e7
	// Measurements weigh unevenly if fewer than this share of them in effect carry the information.
	evenShare = 0.25
)

func (s *setup) entrywiseWork() float64 { return linalg.GramWork(s.a.Rows, s.a.Cols, s.a.Output) }

func (s *setup) affordsEntrywise() bool {
	return s.entrywiseWork() <= linalg.SecondOfWork && float64(s.a.Rows)*float64(s.a.Cols) <= affordableEntries
}

// isGaussian reports whether the posterior is, so that shared variances give its mean exactly.
func (s *setup) isGaussian() bool {
	return modelkit.IsGaussian(s.Prior) && modelkit.IsGaussian(s.Channel) && s.y.alike()
}

// The faults of a matrix that both choose entrywise variances and warn against shared ones.
const (
	unequalColumns = "the columns of the matrix differ widely in length"
	unequalRows    = "the rows of the matrix differ widely in length"
	likeColumns    = "some columns of the matrix are much alike"
)

// irregularity says what is not random about A, or is empty.
func (s *setup) irregularity() string {
	switch {
	case s.a.UnequalColumns:
		return unequalColumns
	case s.a.UnequalRows:
		return unequalRows
	case s.a.Uneven:
		return "a few entries of the matrix are far larger than the rest"
	case s.a.coherent():
		return likeColumns
	}
	return ""
}

// needForEntrywise says why one variance for all entries would be wrong, or is empty.
func (f *fit) needForEntrywise() string {
	if min(f.a.Rows, f.a.Cols) < largeEnough {
		return "the problem is too small for one variance to describe all its entries"
	}
	if irregularity := f.irregularity(); irregularity != "" {
		return irregularity
	}
	if f.weighsUnevenly() {
		return "some measurements tell far more than others"
	}
	return ""
}

// weighsUnevenly looks at the precision that each measurement would add to the prior alone.
func (f *fit) weighsUnevenly() bool {
	var sum, squares float64
	add := func(precision float64) { sum, squares = sum+precision, squares+precision*precision }
	if f.y.traits.Phaseless || f.y.follows() { // the precision is that of the weight, or nothing is known of it yet
		for i := range f.a.Rows {
			add(f.y.weight(i))
		}
		return sum*sum < evenShare*float64(f.a.Rows)*squares
	}
	z := newChannelSide(f.setup, newArena(f.a.Info, 1, false))
	copy(z.theta, f.z.first)
	z.cavity.variance, z.variances = f.zPower, make([]float64, z.length)
	z.denoise()
	for _, variance := range z.variances {
		add(max(1/max(variance, entrywiseAlphaMargin*entrywiseAlphaMargin*f.zPower)-1/f.zPower, 0))
	}
	return sum*sum < evenShare*float64(f.a.Rows)*squares
}

func (f *fit) chooseVariances() varianceChoice {
	if f.settings.Variances != AutoVariances {
		return varianceChoice{entrywise: f.settings.Variances == EntrywiseVariances}
	}
	if f.plugIn != nil {
		return varianceChoice{false, "a denoiser takes one noise variance for all of x"}
	}
	if f.isGaussian() {
		return varianceChoice{false, "they are exact for a Gaussian prior and Gaussian noise"}
	}
	switch need := f.needForEntrywise(); {
	case need == "":
		return varianceChoice{false, "the matrix is large and looks random"}
	case f.affordsEntrywise():
		return varianceChoice{true, need}
	default:
		return varianceChoice{false, fmt.Sprintf("entrywise ones would cost too much at %d×%d; but %s, so x may be worse than it could be, and its error understated",
			f.a.Rows, f.a.Cols, need)}
	}
}

// useShared gives the fit the paper's linear step.
func (f *fit) useShared(vectors *arena) {
	if vectors.refined {
		f.linear = newRefinedStep(f.setup, vectors.likeZ.take())
	} else {
		f.linear = newRidgeStep(f.setup)
	}
	f.x.sites, f.z.sites = sharedSites{f.x}, sharedSites{f.z}
}

// useEntrywise gives the fit a variance for each entry.
func (f *fit) useEntrywise() {
	for _, s := range []*side{f.x, f.z} {
		s.cavity.variances, s.site.variances, s.variances = make([]float64, s.length), make([]float64, s.length), make([]float64, s.length)
	}
	step := &entrywiseStep{setup: f.setup, design: f.a.design[f.Intercept]()}
	f.linear, f.x.sites, f.z.sites = step, newPriorSites(step, f.x), newChannelSites(f.z, f.y)
}
