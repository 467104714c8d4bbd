package jobs

import (
	"context"
	"fmt"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// noteOutdated tells of trials that will be computed again because the numerics have changed.
func (s *Sweep) noteOutdated(ctx context.Context) error {
	outdated, err := s.results.Outdated(ctx)
	if outdated > 0 {
		s.notes = append(s.notes, fmt.Sprintf("an earlier release stored %d of the %s, with other numerics; "+
			"this release computes them again, and keeps the earlier results", outdated, units.Count(s.grid.Sweep.Trials(), "trial")))
	}
	return err
}

// keepEarlier is called before the sweep takes its name in the store.
func (s *Sweep) keepEarlier(ctx context.Context) error {
	name, err := s.scheduler.store.KeepEarlier(ctx, s.Name())
	if name != "" && err == nil {
		s.notes = append(s.notes, fmt.Sprintf("the earlier release's sweep is now named %s; `scheduler aggregate %[1]s` writes its tables", name))
	}
	return err
}

// manyLoosePacks take a second request to list.
const manyLoosePacks = 1000

// releaseNotes tells of what an earlier release left in the store.
func (s *Sweep) releaseNotes() (notes []string) {
	if s.grid.Numerics < trial.NumericsVersion {
		notes = append(notes, fmt.Sprintf("these results are from an earlier release, with numerics version %d; "+
			"running the sweep's file now computes all %s anew, and keeps these", s.grid.Numerics, units.Count(s.grid.Sweep.Trials(), "trial")))
	}
	if loose := s.results.Loose(); loose > manyLoosePacks {
		notes = append(notes, fmt.Sprintf("the store has %d packs of an earlier release beside this sweep's, which slow it down; `scheduler compact` merges them", loose))
	}
	return notes
}
