package resultstore

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/emgvamp/emgvamp/storage"
)

const (
	// mergedFolder sorts before the point sets, as the loose packs did, so the same copy of a trial counts.
	mergedFolder = "merged/"
	mergedLines  = 2000
	// idDigits of an id tell the merged packs of one seed apart.
	idDigits = 8
	// roundBytes of packs are held in memory at once, unless their seeds overlap.
	roundBytes = 64 << 20
)

// Compaction is what Compact did.
type Compaction struct {
	Merged  int      `json:"merged_packs"`
	Written int      `json:"written_packs"`
	Trials  int      `json:"trials"`
	Damaged []string `json:"damaged"` // left where they are
}

// Compact merges the loose packs, which lie directly in a partition and which every sweep has to
// list and most to read, into few packs that are sorted by seed and id. A pack is deleted only once its
// lines have been read back from another, so it is safe to interrupt, and to use the store meanwhile.
func (s *Store) Compact(ctx context.Context) (Compaction, error) {
	done := Compaction{Damaged: []string{}}
	_, partitions, err := s.listFolder(ctx, resultsPrefix)
	if err != nil {
		return done, err
	}
	for _, partition := range partitions {
		objects, _, err := s.listFolder(ctx, partition)
		if err != nil {
			return done, err
		}
		for _, suffix := range []string{solvedSuffix, failedSuffix} {
			for _, keys := range rounds(objects, suffix) {
				if err := s.merge(ctx, partition+mergedFolder, keys, suffix, &done); err != nil {
					return done, err
				}
			}
		}
	}
	slices.Sort(done.Damaged)
	return done, nil
}

// rounds groups the keys of one kind of pack so that all the copies of a trial are in one group.
func rounds(objects []storage.Object, suffix string) (groups [][]string) {
	type pack struct {
		storage.Object
		span
	}
	var packs []pack
	for _, object := range objects {
		if bounds, ok := parsePackKey(object.Key); ok && strings.HasSuffix(object.Key, failedSuffix) == (suffix == failedSuffix) {
			packs = append(packs, pack{object, bounds})
		}
	}
	slices.SortFunc(packs, func(a, b pack) int { return a.lowest - b.lowest })
	size, highest := int64(roundBytes), -1
	for _, p := range packs {
		if len(groups) == 0 || size >= roundBytes && p.lowest > highest {
			groups, size = append(groups, nil), 0
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], p.Key)
		size, highest = size+p.Size, max(highest, p.highest)
	}
	return groups
}

func (s *Store) merge(ctx context.Context, folder string, keys []string, suffix string, done *Compaction) error {
	var mu sync.Mutex
	packs := map[string]rawPack{}
	err := forEach(ctx, keys, func(ctx context.Context, key string) error {
		p, err := s.readRaw(ctx, key, func(string) bool { return true })
		mu.Lock()
		defer mu.Unlock()
		switch {
		case err == nil:
			packs[key] = p
		case errors.Is(err, ErrDamaged):
			done.Damaged = append(done.Damaged, key)
		case !unreadable(err):
			return err
		}
		return nil
	})
	if err != nil {
		return err
	}
	keys = slices.Sorted(maps.Keys(packs))
	byHeader, seen := map[string][]line{}, map[string]bool{}
	for _, key := range keys { // of two copies, that in the first pack counts
		for _, l := range packs[key].lines {
			header := string(packs[key].header)
			if !seen[l.id] {
				seen[l.id], byHeader[header] = true, append(byHeader[header], l)
			}
		}
	}
	for header, lines := range byHeader {
		slices.SortFunc(lines, func(a, b line) int { return cmp.Or(a.seed-b.seed, strings.Compare(a.id, b.id)) })
		for lines := range slices.Chunk(lines, mergedLines) {
			first, last := lines[0], lines[len(lines)-1]
			bounds := span{first.seed, last.seed, first.id[:min(idDigits, len(first.id))], last.id[:min(idDigits, len(last.id))]}
			key, err := s.putPack(ctx, folder, rawPack{[]byte(header), lines}, bounds, suffix)
			if err == nil {
				_, err = s.getSealed(ctx, key)
			}
			if err != nil {
				return err
			}
			done.Written++
		}
	}
	done.Merged, done.Trials = done.Merged+len(keys), done.Trials+len(seen)
	return forEach(ctx, keys, s.objects.Delete)
}
