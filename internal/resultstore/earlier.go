package resultstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

// Outdated counts the sweep's trials that the store has only under an earlier numerics version.
func (r *Results) Outdated(ctx context.Context) (int, error) {
	outdated := map[int]bool{}
	for numerics := 1; numerics < r.Numerics && r.Stored() < len(r.Entries); numerics++ {
		earlier := &Definition{Numerics: numerics, Sweep: r.Sweep}
		// Most stores have no such pack, and a listing shows that sooner than the ids can be made.
		if packs, err := newFinder(r.store, earlier).packs(ctx); err != nil {
			return 0, err
		} else if len(packs) == 0 {
			continue
		}
		results, err := r.store.Results(ctx, earlier)
		if err != nil {
			return 0, err
		}
		for number, entry := range results.Entries {
			if entry != nil && r.Entries[number] == nil {
				outdated[number] = true
			}
		}
	}
	return len(outdated), nil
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
