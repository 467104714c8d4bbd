package solver

import (
	"fmt"
	"slices"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Rule is an M step.
type Rule string

// The EM rules.
const (
	// EMPosterior maximises the expected log density under the posterior itself.
	EMPosterior Rule = "posterior"
	// EMPaperExact does so under the paper's Gaussian belief, which overestimates the noise
	// when measurements are few. A model without a density learns as under EMPosterior.
	EMPaperExact Rule = "paper-exact"
	// EMPaper is EMPaperExact, but in the paper's high-SNR closed form for the magnitude channel.
	EMPaper Rule = "paper"
	// EMOff keeps every parameter at its first value.
	EMOff Rule = "off"
)

// Schedule says when M steps are made.
type Schedule string

// The schedules.
const (
	EveryIteration Schedule = "iteration"
	// InRounds makes one M step after each of Settings.Rounds full runs, then runs once more.
	InRounds Schedule = "rounds"
)

// Start is a way to begin.
type Start string

// The starts.
const (
	// StartAuto is StartPrior unless y loses the phase. Then it is the first of these that applies: under
	// an image prior or in ptychography, a flat image that predicts y better than zero does; under a sparse
	// prior and few measurements, a search for the largest entries; StartPrior if the prior's mean is not
	// zero; and StartSpectral.
	StartAuto Start = "auto"
	// StartSpectral is the leading eigenvector of AᴴTA, where T grows with y. It needs a
	// phaseless channel and M > N, and falls back to StartPrior or StartRandom without them.
	StartSpectral Start = "spectral"
	StartRandom   Start = "random"
	StartPrior    Start = "prior"
)

// Variances says how many variances each message has.
type Variances string

// The choices of variances.
const (
	// SharedVariances is the paper's algorithm, with one variance for all entries of x and one for
	// all of z. It is exact for large random matrices, and for a Gaussian prior with Gaussian noise.
	SharedVariances Variances = "shared"
	// EntrywiseVariances gives each entry its own. That suits any matrix, and costs a factorization
	// in each iteration: O(MN·min(M, N)).
	EntrywiseVariances Variances = "entrywise"
	// AutoVariances is EntrywiseVariances where the problem needs them, and M·N·min(M, N) is at
	// most 1e10, or a third of that if z is complex.
	AutoVariances Variances = "auto"
)

// Settings tune a solve. Begin from DefaultSettings.
type Settings struct {
	EM       Rule
	Schedule Schedule
	Rounds   int // at least 1; default 3

	// Variances are shared by default, and if this is empty.
	Variances Variances

	Start Start
	// Restarts is the most further starts to try while a fit looks bad. Default 7.
	Restarts int
	// Seed decides the random starts.
	Seed uint64

	// Damping is the weight of the new message, in (0, 1]. Default 0.9.
	Damping float64
	// AdaptDamping lowers the weight while the iteration oscillates, and speeds up one that creeps.
	// Default true.
	AdaptDamping bool
	// Tolerance is the relative change in x at which to stop, in (0, 1); learned parameters get
	// ten times as much. A fit whose error is below 100·Tolerance runs on until that error
	// settles, or the change falls to Tolerance². Default 1e-4.
	Tolerance float64
	// MaxIterations limits each start, or each round. Default 200.
	MaxIterations int

	// ErrorBars gives each entry its own variance even though the iteration shares them, which
	// costs about one factorization for each problem. Where AutoVariances would be entrywise, it is
	// one such step, and also makes the leave-one-out predictions each measurement's own. Otherwise
	// it applies only to an operator.Resolver, such as a dense one, and to an image prior or a denoiser.
	// Without it, shared variances take all entries as equally well measured. Default false.
	ErrorBars bool
	// Trace, if not nil, is called after each iteration. In a batch, calls for different
	// problems can be concurrent.
	Trace func(Step)
	// Spell, if not nil, words each setting that a warning names, so that a program can give its own flag.
	// It is told the sweep key, and a value that is empty if none is meant, or "learned" for a parameter to learn.
	Spell func(key, value string) string
}

// DefaultSettings returns the settings that a Problem has if it gives none.
func DefaultSettings() *Settings {
	return &Settings{
		EM: EMPosterior, Schedule: EveryIteration, Rounds: 3, Variances: SharedVariances, Start: StartAuto, Restarts: 7,
		Damping: 0.9, AdaptDamping: true, Tolerance: 1e-4, MaxIterations: 200,
	}
}

// Step is the state after one iteration.
type Step struct {
	Start          int           // 1, or more after a restart
	Iteration      int           // from 1, over all starts
	X              vector.Vector // valid during the call only, and not to be changed
	ReportedNMSEdB float64
	Change         float64 // what Settings.Tolerance is compared with
	Damping        float64
	Parameters     map[string]float64
}

func (s *Settings) check() error {
	var field, want string
	var value any
	switch {
	case !slices.Contains([]Rule{EMPosterior, EMPaper, EMPaperExact, EMOff}, s.EM):
		field, value, want = "EM", s.EM, "one of the EM constants"
	case s.Schedule != EveryIteration && s.Schedule != InRounds:
		field, value, want = "Schedule", s.Schedule, "EveryIteration or InRounds"
	case s.Schedule == InRounds && s.Rounds < 1:
		field, value, want = "Rounds", s.Rounds, "at least 1"
	case !slices.Contains([]Start{StartAuto, StartSpectral, StartRandom, StartPrior}, s.Start):
		field, value, want = "Start", s.Start, "one of the Start constants"
	case !slices.Contains([]Variances{"", SharedVariances, EntrywiseVariances, AutoVariances}, s.Variances):
		field, value, want = "Variances", s.Variances, "one of the Variances constants"
	case s.Restarts < 0:
		field, value, want = "Restarts", s.Restarts, "at least 0"
	case !(s.Damping > 0 && s.Damping <= 1):
		field, value, want = "Damping", s.Damping, "above 0 and at most 1"
	case !(s.Tolerance > 0 && s.Tolerance < 1):
		field, value, want = "Tolerance", s.Tolerance, "between 0 and 1"
	case s.MaxIterations < 1:
		field, value, want = "MaxIterations", s.MaxIterations, "at least 1"
	default:
		return nil
	}
	return fmt.Errorf("the setting %s is %q, and must be %s; begin from DefaultSettings", field, fmt.Sprint(value), want)
}
