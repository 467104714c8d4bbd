package resultstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

// Outdated counts the sweep's trials that the store has only under an earlier numerics version.
func (r *Results) Outdated(ctx context.Context) (int, error) {
	var earlier []*Results
	for numerics := 1; numerics < r.Numerics && r.stored < len(r.chosen); numerics++ {
		results, err := r.store.Results(ctx, &Definition{Numerics: numerics, Sweep: r.Sweep})
		if err != nil {
			return 0, err
		}
		if results.stored > 0 {
			earlier = append(earlier, results)
		}
	}
	if len(earlier) == 0 { // as in most stores
		return 0, nil
	}
	outdated := 0
	for number := range r.chosen {
		if !r.Has(number) && slices.ContainsFunc(earlier, func(e *Results) bool { return e.Has(number) }) {
			outdated++
		}
	}
	return outdated, nil
}

// KeepEarlier gives a further name to the sweep with that slug, if it has an earlier numerics version. Its
// results then stay within reach when a new run takes its name. It returns that name, or "".
func (s *Store) KeepEarlier(ctx context.Context, slug string) (string, error) {
	current, err := s.Current(ctx, slug)
	if err != nil || current.Key == "" {
		return "", err
	}
	d, err := s.Definition(ctx, current.Key)
	switch {
	case errors.Is(err, ErrDamaged):
		return "", nil
	case err != nil || d.Numerics >= trial.NumericsVersion:
		return "", err
	}
	d.Sweep.Name = fmt.Sprintf("%s-numerics-%d", slug, d.Numerics)
	return d.Sweep.Slug(), s.Publish(ctx, d)
}

// earlierWarnings has a phrase of each sentence that the first two releases stored without a code. It is frozen:
// it does not follow the solver's wording, and a new warning needs no line.
var earlierWarnings = []struct{ phrase, code string }{
	// Both releases.
	{"every start diverged, so x is only the prior's mean", "diverged"},
	{"the iteration did not settle; there may be too few", "not_settled"},
	{"times the power that the model expects", "residual_size"},
	{"the measurements say little about x", "uninformative"},
	{"the measurements pull x far from where the prior allows it", "prior_misfit"},
	{"of the matrix differ widely in length", "shared_variances"},
	{"every start ended somewhere else", "unconfirmed"},
	{"the matrix does not measure the mean of x", "unseen_mean"},
	{"the magnitudes of one Fourier transform do not change", "fourier_ambiguity"},
	{"at the iteration limit; raise max_iterations", "iteration_limit"},

	// The first.
	{"the matrix passes signal and noise alike", "signal_or_noise"},
	{"x lies mostly in directions that the matrix does not measure", "uninformative"},
	{"too few measurements for the estimate of the error", "few_measurements"},
	{"the accuracy asked for is beyond single precision", "single_precision"},
	{"rows or columns of the matrix are combinations of others", "rank_deficient"}, // the solver has no such check now

	// The second.
	{"the classes are separable", "separable_classes"},
	{"counts are 0, which is more than the channel allows", "pile_up"},
	{"magnitudes are exactly 0", "pile_up"},
	{"measurements are piled up at the", "pile_up"},
	{"some columns of the matrix are much alike", "shared_variances"},
	{"too ill-conditioned for single precision", "ill_conditioned"},
	{"signal and noise cannot be told apart in these measurements", "signal_or_noise"},
	{"the residuals do not have the shape", "residual_shape"},
	{"there is so little light", "low_light"},
	{"another start ended at a different x", "rival_solution"},
	{"of the matrix, counted from 1, are the same", "repeated_columns"},
	{"too few measurements to learn the model's parameters", "few_measurements"},
	{"was still changing after the last round of EM", "iteration_limit"},
	{"rounding in single precision may limit", "single_precision"},
}

// upgrade gives a warning of an earlier release its code. An unknown sentence gets none.
func (r *Record) upgrade() {
	if r.Warning == "" || len(r.WarningCodes) > 0 {
		return
	}
	for _, w := range earlierWarnings {
		if strings.Contains(r.Warning, w.phrase) {
			r.WarningCodes = []string{w.code}
			return
		}
	}
}
